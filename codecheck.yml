---
# `make` writes every file listed here. `make refresh` rewrites the list.
version: https://codecheck.org.uk/spec/config/1.0/
paper:
  title: 'vppbook: an executable companion to "Risk-Aware Value-Oriented Net Demand Forecasting for Virtual
    Power Plants"'
  authors:
  - name: The vppbook contributors
  reference: An independent companion to arXiv:2406.10434v1
source: The data are downloaded from the pinned commits in vppbook/data/pins.csv. book/rerun.md gives
  their publishers and terms.
manifest:
- file: _build/results/results.csv
  comment: The costs and RMSEs of the paper's Tables I and II, unrounded
- file: _build/results/figure4.png
  comment: The paper's Figure 4
- file: _build/results/data.txt
  comment: Whether those two used the authors' data or a synthetic year
- file: _build/results/provenance.json
  comment: The commit, data checksums and libraries behind those
- file: _build/results/chapters/provenance.json
  comment: The same for the chapters' figures and tables
- file: _build/results/chapters/00_one_page/table1.md
  comment: A table under "Every cost matches the paper's"
- file: _build/results/chapters/00_one_page/table2.md
  comment: A table under "Every cost matches the paper's"
- file: _build/results/chapters/00_one_page/figure1.png
  comment: A figure under "The risk term raises the low schedules"
- file: _build/results/chapters/01_accuracy/table1.md
  comment: A table under "Three sensible forecasts for one hour"
- file: _build/results/chapters/01_accuracy/table2.md
  comment: A table under "Three sensible forecasts for one hour"
- file: _build/results/chapters/01_accuracy/figure1.png
  comment: A figure under "Three sensible forecasts for one hour"
- file: _build/results/chapters/01_accuracy/table3.md
  comment: A table under "The penalty ratio says how much leaning saves"
- file: _build/results/chapters/01_accuracy/table4.md
  comment: A table under "The result that the book will reach"
- file: _build/results/chapters/02_day_ahead/figure1.png
  comment: A figure under "The operator buys the forecast as cheaply as possible"
- file: _build/results/chapters/03_real_time/figure1.png
  comment: A figure under "Flexible resources absorb the deviation"
- file: _build/results/chapters/03_real_time/figure2.png
  comment: A figure under "Two prices give the slope of the cost"
- file: _build/results/chapters/04_partitions/figure1.png
  comment: A figure under "The duals are stepwise"
- file: _build/results/chapters/04_partitions/table1.md
  comment: A table under "One sample per partition gives its line"
- file: _build/results/chapters/04_partitions/figure2.png
  comment: A figure under "The cost is a valley along the perfect forecast"
- file: _build/results/chapters/05_convexity/figure1.png
  comment: A figure under "A sum of two maxima is convex"
- file: _build/results/chapters/05_convexity/figure2.png
  comment: A figure under "Crossing prices break the partitions, but not convexity"
- file: _build/results/chapters/05_convexity/figure3.png
  comment: A figure under "A minimum generation level breaks convexity itself"
- file: _build/results/chapters/06_risk/figure1.png
  comment: A figure under "VaR is where the tail starts, and CVaR is its mean"
- file: _build/results/chapters/06_risk/figure2.png
  comment: A figure under "CVaR is the value of a minimisation"
- file: _build/results/chapters/06_risk/table1.md
  comment: A table under "Mean-CVaR counts every hour"
- file: _build/results/chapters/07_training/figure1.png
  comment: A figure under "One feature shows what the LP does"
- file: _build/results/chapters/07_training/table1.md
  comment: A table under "The CVaR puts a floor under the schedule"
- file: _build/results/chapters/07_training/table2.md
  comment: A table under "The CVaR puts a floor under the schedule"
- file: _build/results/chapters/07_training/table3.md
  comment: A table under "The mixed-integer form finds the same optimum"
- file: _build/results/chapters/08_fast_solver/table1.md
  comment: A table under "The benchmark"
- file: _build/results/chapters/08_fast_solver/figure1.png
  comment: A figure under "The benchmark"
- file: _build/results/chapters/09_case_study/figure1.png
  comment: A figure under "The data and where they come from"
- file: _build/results/chapters/09_case_study/table1.md
  comment: A table under "Every cost in Tables I and II matches"
- file: _build/results/chapters/09_case_study/table2.md
  comment: A table under "Every cost in Tables I and II matches"
- file: _build/results/chapters/09_case_study/figure2.png
  comment: A figure under "The risk-aware forecast leans high"
- file: _build/results/chapters/09_case_study/figure3.png
  comment: A figure under "It pays a premium in cheap hours to cut the expensive ones"
- file: _build/results/chapters/10_does_it_hold/figure1.png
  comment: A figure under "On seven new plants, the paper replicates"
- file: _build/results/chapters/10_does_it_hold/figure2.png
  comment: A figure under "The gain grows with the risk level, and so does the premium"
- file: _build/results/chapters/10_does_it_hold/table1.md
  comment: A table under "The gain grows with the risk level, and so does the premium"
- file: _build/results/chapters/10_does_it_hold/figure3.png
  comment: A figure under "A constant comes close"
- file: _build/results/chapters/10_does_it_hold/table2.md
  comment: A table under "A constant comes close"
- file: _build/results/chapters/10_does_it_hold/figure4.png
  comment: A figure under "The first steps of risk aversion are nearly free"
- file: _build/results/chapters/11_better_forecasts/table1.md
  comment: A table under "The training days choose the features"
- file: _build/results/chapters/11_better_forecasts/figure1.png
  comment: A figure under "Smaller errors leave less for leaning to save"
- file: _build/results/chapters/11_better_forecasts/figure2.png
  comment: A figure under "The trees match the LP, but do not beat it"
- file: _build/results/chapters/12_transfer/figure1.png
  comment: A figure under "The saving follows the penalty ratio"
- file: _build/results/chapters/12_transfer/table1.md
  comment: A table under "The saving follows the penalty ratio"
- file: _build/results/chapters/12_transfer/table2.md
  comment: A table under "The risk term's premium is paid below the floor"
- file: _build/results/chapters/12_transfer/table3.md
  comment: A table under "The risk term's premium is paid below the floor"
- file: _build/results/chapters/13_own_data/table1.md
  comment: A table under "Where a deficit costs more, training on cost pays"
- file: _build/results/chapters/13_own_data/figure1.png
  comment: A figure under "Where a deficit costs more, training on cost pays"
- file: _build/results/chapters/13_own_data/table2.md
  comment: A table under "Schedule tomorrow"
- file: _build/results/chapters/13_own_data/table3.md
  comment: A table under "Under one price, the usual answer is to keep your forecast"
- file: _build/results/chapters/13_own_data/figure2.png
  comment: A figure under "Under one price, the usual answer is to keep your forecast"
- file: _build/results/chapters/14_real_prices/figure1.png
  comment: A figure under "Under one price, the risk-neutral offer is a bet"
- file: _build/results/chapters/14_real_prices/figure2.png
  comment: A figure under "The paper's objective bets too"
- file: _build/results/chapters/14_real_prices/table1.md
  comment: A table under "The paper's objective bets too"
- file: _build/results/chapters/15_coupled_hours/table1.md
  comment: A table under "Bad hours are not bad days"
- file: _build/results/chapters/15_coupled_hours/table2.md
  comment: A table under "Training with the battery brings no reliable gain"
- file: _build/results/chapters/15_coupled_hours/figure1.png
  comment: A figure under "A shared resource breaks convexity"
- file: _build/results/chapters/16_markets/figure1.png
  comment: A figure under "On the sealed cases, no method beats least squares"
- file: _build/results/chapters/16_markets/table1.md
  comment: A table under "On the sealed cases, no method beats least squares"
- file: _build/results/chapters/16_markets/table2.md
  comment: A table under "On the sealed cases, no method beats least squares"
- file: _build/results/chapters/16_markets/table3.md
  comment: A table under "On the sealed cases, no method beats least squares"
- file: _build/results/chapters/16_markets/table4.md
  comment: A table under "On the sealed cases, no method beats least squares"
- file: _build/results/chapters/16_markets/table5.md
  comment: A table under "Neither side costs more on average"
- file: _build/results/chapters/16_markets/figure2.png
  comment: A figure under "Free coefficients fit the last storms"
- file: _build/results/chapters/report/table1.md
  comment: A table under "The paper's claims"
- file: _build/results/chapters/report/table2.md
  comment: A table under "The printed values"
- file: _build/results/chapters/report/table3.md
  comment: A table under "The printed values"
- file: _build/results/chapters/your_method/table1.md
  comment: A table under "The table to beat"
- file: _build/results/chapters/your_method/table2.md
  comment: A table under "A scikit-learn model"
- file: _build/results/chapters/your_method/table3.md
  comment: A table under "A network trained on the CVaR"
- file: _build/results/chapters/your_method/figure1.png
  comment: A figure under "What goes into your paper"
