format: jb-book
root: book/intro
parts:
  - caption: Try it first
    chapters:
      - file: notebooks/00_one_page
      - file: book/explorer
      - file: notebooks/your_method
  - caption: The paper, step by step
    numbered: 1
    chapters:
      - file: notebooks/01_accuracy
      - file: notebooks/02_day_ahead
      - file: notebooks/03_real_time
      - file: notebooks/04_partitions
      - file: notebooks/05_convexity
      - file: notebooks/06_risk
      - file: notebooks/07_training
      - file: notebooks/08_fast_solver
      - file: notebooks/09_case_study
  - caption: Whether and when it pays
    numbered: 1
    chapters:
      - file: notebooks/10_does_it_hold
      - file: notebooks/11_better_forecasts
      - file: notebooks/12_transfer
  - caption: In practice
    numbered: 1
    chapters:
      - file: notebooks/13_own_data
      - file: notebooks/14_real_prices
      - file: notebooks/15_coupled_hours
      - file: notebooks/16_markets
  - caption: In closing
    chapters:
      - file: book/conclusion
      - file: book/related_work
  - caption: Reference
    chapters:
      - file: notebooks/report
      - file: book/findings
      - file: book/protocol_sites
      - file: book/protocol
      - file: book/paper_map
      - file: book/notation
      - file: book/install
      - file: book/rerun
      - file: book/commands
      - file: book/files
      - file: book/api
      - file: book/references
      - file: book/cite
      - file: book/status
