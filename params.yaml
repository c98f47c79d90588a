# The replicated papers. `reads` and `also` are the data that a paper's stage depends on.
papers:
  croux:
    authors: Croux, Gelper and Mahieu
    topic: robust Holt-Winters charts
    reads: data/raw/housing_starts.csv
    also: data/published/croux.csv
  hryniewicz:
    authors: Hryniewicz and Kaczmarek-Majer
    topic: charts that average models
    reads: data/search/hryniewicz.csv
    also: benchmarks/results/averaging.csv
  karaoglan:
    authors: Karaoglan and Bayhan
    topic: a regression chart for trends
    reads: data/published/karaoglan.csv
    also: data/published/karaoglan.csv
  vander_wiel:
    authors: Vander Wiel
    topic: charts for processes that wander
    reads: data/published/vander_wiel.csv
    also: data/published/vander_wiel.csv

# Seeds and sample sizes, injected into the notebook of the same name.
croux:
  seed: 1
  runs: 3000

vander_wiel:
  seed: 1
  runs: 100000
  design_runs: 10000
  wrong_lambda_runs: 10000
  direct_runs: 30000

hryniewicz:
  seed: 1
  independent_charts: 204000
  dependent_charts: 52000
  xwam_charts: 17000
  sxwam_charts: 32000
  runs_per_chart: 3
  comparison_charts: 4000
  checked_charts: 100
  runs_per_checked_chart: 300

# The grid of sXWAM's variants: python -m replication.papers.hryniewicz.search
search:
  seed: 2
  charts: 2000

karaoglan:
  seed: 1
  runs: 10000
  side_runs: 1000
  comparison_runs: 300
  arl0: 370

comparison:
  seed: 1
  arl0: 200
  runs: 400
  automatic_runs: 200
  known_runs: 1000
  averaging_runs: 800
  pattern_runs: 20000

course:
  seed: 1
