format: jb-book
root: index
parts:
  - caption: The papers
    chapters:
      - file: papers/noll_ghn
      - file: papers/extended_ghn
      - file: papers/noll_hl
      - file: papers/nhl
      - file: papers/tiihlel
      - file: causes
  - caption: The checks
    chapters:
      - file: manual/results
      - file: method
      - file: parity
      - file: references
  - caption: Three paths
    chapters:
      - file: manual/tutorial
      - file: manual/adding
      - file: manual/auditing
      - file: manual/other-tables
  - caption: Further
    chapters:
      - file: manual/regression
      - file: manual/cure
      - file: manual/counts
      - file: manual/supports
      - file: manual/simulation
      - file: manual/from-r
  - caption: Reference
    chapters:
      - file: manual/catalogue
      - file: manual/files
      - file: manual/commands
      - file: manual/api
      - file: manual/benchmarks
      - file: manual/layout
