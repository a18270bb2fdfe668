format: jb-book
root: book/index
parts:
  - caption: Methods, on any gauge
    chapters:
      - file: book/methods/records
      - file: book/methods/wavelets
      - file: book/methods/timing
  - caption: The papers, reproduced
    chapters:
      - file: book/papers/towler-mccreight
      - file: book/scorecards
  - caption: Reference
    chapters:
      - file: book/references
