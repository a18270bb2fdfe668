format: jb-book
root: book/index
parts:
  - caption: Background
    chapters:
      - file: book/lessons/records
      - file: book/lessons/wavelets
      - file: book/lessons/models
      - file: book/lessons/calibration
  - caption: Towler and McCreight (2021)
    chapters:
      - file: book/lessons/timing
      - file: book/papers/towler-mccreight
      - file: book/papers/towler-mccreight-scorecard
      - file: book/papers/towler-mccreight-rivers
      - file: book/coursework/assignment-timing
  - caption: Lerat and Anderssen (2015)
    chapters:
      - file: book/lessons/offsets
      - file: book/papers/lerat-anderssen
      - file: book/papers/lerat-anderssen-scorecard
      - file: book/papers/lerat-anderssen-rivers
      - file: book/coursework/assignment-offsets
  - caption: Smith, Marshall and McGlynn (2014)
    chapters:
      - file: book/lessons/flow-time
      - file: book/papers/smith-marshall-mcglynn
      - file: book/papers/smith-marshall-mcglynn-scorecard
      - file: book/papers/smith-marshall-mcglynn-rivers
      - file: book/coursework/assignment-flow-time
  - caption: Brunner and Gilleland (2020)
    chapters:
      - file: book/lessons/simulation
      - file: book/papers/brunner-gilleland
      - file: book/papers/brunner-gilleland-scorecard
      - file: book/papers/brunner-gilleland-rivers
      - file: book/coursework/assignment-simulation
  - caption: The four papers together
    chapters:
      - file: book/scorecards
  - caption: Our extensions (not peer reviewed)
    chapters:
      - file: book/lessons/verdict
      - file: book/lessons/evaluate
      - file: book/lessons/generator
      - file: book/lessons/planning
      - file: book/lessons/spatial
      - file: book/lessons/synthesis
  - caption: Our reports on any gauge
    chapters:
      - file: book/methods/records
      - file: book/methods/wavelets
      - file: book/methods/timing
      - file: book/methods/models
      - file: book/methods/offsets
      - file: book/methods/flow-time
      - file: book/methods/evaluate
      - file: book/methods/simulation
      - file: book/methods/spatial
      - file: book/methods/synthesis
  - caption: Our trials (not peer reviewed)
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
  - caption: Teaching
    chapters:
      - file: book/teaching
      - file: book/coursework/assignment-models
      - file: book/coursework/assignment-capstone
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
