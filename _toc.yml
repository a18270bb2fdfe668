format: jb-book
root: book/index
parts:
  - caption: Methods, on any gauge
    chapters:
      - file: book/methods/records
      - file: book/methods/wavelets
      - file: book/methods/timing
      - file: book/methods/offsets
      - file: book/methods/flow-time
      - file: book/methods/simulation
      - file: book/methods/spatial
  - caption: The papers, reproduced
    chapters:
      - file: book/papers/towler-mccreight
      - file: book/papers/lerat-anderssen
      - file: book/papers/smith-marshall-mcglynn
      - file: book/papers/brunner-gilleland
      - file: book/scorecards
  - caption: Reference
    chapters:
      - file: book/references
