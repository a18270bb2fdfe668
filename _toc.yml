format: jb-book
root: book/index
parts:
  - caption: Methods, on any gauge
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
  - caption: The papers, reproduced
    chapters:
      - file: book/papers/towler-mccreight
      - file: book/papers/lerat-anderssen
      - file: book/papers/smith-marshall-mcglynn
      - file: book/papers/brunner-gilleland
      - file: book/scorecards
      - file: book/papers/timing-verdict
      - file: book/papers/across-rivers
      - file: book/papers/generator-trial
  - caption: Coursework
    chapters:
      - file: book/coursework/assignment-timing
      - file: book/coursework/assignment-offsets
      - file: book/coursework/assignment-flow-time
      - file: book/coursework/assignment-simulation
      - file: book/teaching
  - caption: Manual
    chapters:
      - file: book/manual/install
      - file: book/manual/own-data
      - file: book/manual/many-gauges
      - file: book/manual/commands
      - file: book/manual/api
      - file: book/manual/methods
      - file: book/manual/speed
      - file: book/manual/limits
      - file: book/manual/contributing
  - caption: Reference
    chapters:
      - file: book/glossary
      - file: book/references
