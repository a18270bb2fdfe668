format: jb-book
root: book/index
parts:
  - caption: Lessons
    chapters:
      - file: book/lessons/records
      - file: book/lessons/wavelets
      - file: book/lessons/timing
      - file: book/lessons/models
      - file: book/lessons/offsets
      - file: book/lessons/flow-time
      - file: book/lessons/evaluate
      - file: book/lessons/simulation
      - file: book/lessons/spatial
      - file: book/lessons/synthesis
  - caption: Towler and McCreight
    chapters:
      - file: book/papers/towler-mccreight
      - file: book/papers/towler-mccreight-scorecard
      - file: book/papers/towler-mccreight-rivers
  - caption: Lerat and Anderssen
    chapters:
      - file: book/papers/lerat-anderssen
      - file: book/papers/lerat-anderssen-scorecard
      - file: book/papers/lerat-anderssen-rivers
  - caption: Smith, Marshall and McGlynn
    chapters:
      - file: book/papers/smith-marshall-mcglynn
      - file: book/papers/smith-marshall-mcglynn-scorecard
      - file: book/papers/smith-marshall-mcglynn-rivers
  - caption: Brunner and Gilleland
    chapters:
      - file: book/papers/brunner-gilleland
      - file: book/papers/brunner-gilleland-scorecard
      - file: book/papers/brunner-gilleland-rivers
  - caption: The four papers together
    chapters:
      - file: book/scorecards
  - caption: Methods, on any gauge
    chapters:
      - file: book/methods/records
        title: "records: what kind of river?"
      - file: book/methods/wavelets
        title: "wavelets: which timescales?"
      - file: book/methods/timing
        title: "timing: early or late?"
      - file: book/methods/models
        title: "models: calibrate one"
      - file: book/methods/offsets
        title: "offsets: forgive lateness?"
      - file: book/methods/flow-time
        title: "flow-time: weight the floods?"
      - file: book/methods/evaluate
        title: "evaluate: how good a model?"
      - file: book/methods/simulation
        title: "simulation: floods and storage"
      - file: book/methods/spatial
        title: "spatial: regional risk"
      - file: book/methods/synthesis
        title: "synthesis: which objective?"
  - caption: Beyond the papers
    chapters:
      - file: book/trials/many-timescales
      - file: book/trials/timing-verdict
      - file: book/trials/diagnosis-trial
      - file: book/trials/great-lakes
      - file: book/trials/across-rivers
      - file: book/trials/australian-rivers
      - file: book/trials/flow-time-intervals
      - file: book/trials/generator-trial
      - file: book/trials/odds-trial
  - caption: Coursework
    chapters:
      - file: book/coursework/assignment-timing
      - file: book/coursework/assignment-offsets
      - file: book/coursework/assignment-flow-time
      - file: book/coursework/assignment-simulation
      - file: book/coursework/assignment-models
      - file: book/coursework/assignment-capstone
      - file: book/teaching
  - caption: Manual
    chapters:
      - file: book/manual/install
      - file: book/manual/own-data
      - file: book/manual/many-gauges
      - file: book/manual/commands
      - file: book/manual/own-code
      - file: book/manual/api
      - file: book/manual/methods
      - file: book/manual/speed
      - file: book/manual/limits
      - file: book/manual/contributing
  - caption: Reference
    chapters:
      - file: book/glossary
      - file: book/references
