# Every output is committed to git (cache: false), so it can be read without running anything.
vars:
  - run: python -m replication.study.run

stages:
  paper:
    foreach: [croux, hryniewicz, karaoglan, vander_wiel]
    do:
      cmd: ${run} ${item}
      params: ["${item}"]
      deps: [
        "notebooks/${item}.py", "replication/papers/${item}", "data/published/${item}.csv", data/raw,
        # What every notebook stands on. The command line is no part of it.
        requirements.txt, replication/charts, replication/examples, replication/files,
        replication/models, replication/runlength, replication/study, replication/__init__.pyi,
        replication/_scheme_kernels.py, replication/checks.py, replication/schemes.py,
        replication/shifts.py, replication/simulation.py, replication/style.py,
      ]
      outs:
        - notebooks/${item}.ipynb: {cache: false}
        - figures/${item}: {cache: false}
        - data/results/${item}.csv: {cache: false}
        - data/results/${item}: {cache: false}

  comparison:
    cmd: ${run} comparison
    params: [comparison]
    deps: [
      notebooks/comparison.py, replication/comparison,
      requirements.txt, replication/charts, replication/examples, replication/files,
      replication/models, replication/runlength, replication/study, replication/__init__.pyi,
      replication/_scheme_kernels.py, replication/checks.py, replication/schemes.py,
      replication/shifts.py, replication/simulation.py, replication/style.py,
    ]
    outs:
      - notebooks/comparison.ipynb: {cache: false}
      - figures/comparison: {cache: false}
      - data/results/comparison: {cache: false}

  lesson:
    foreach:
      1_why_charts_fail: {reads: replication/examples}
      2_fit_check_chart: {reads: replication/examples}
      3_run_lengths: {reads: replication/examples}
      4_trends_seasons_outliers: {reads: replication/examples}
      5_short_training: {reads: replication/examples}
      6_case_study: {reads: data/results}
    do:
      cmd: ${run} course/${key}
      params: [course]
      deps: [
        "notebooks/course/${key}.py", replication/course, "${item.reads}",
        requirements.txt, replication/charts, replication/files,
        replication/models, replication/runlength, replication/study, replication/__init__.pyi,
        replication/_scheme_kernels.py, replication/checks.py, replication/schemes.py,
        replication/shifts.py, replication/simulation.py, replication/style.py,
      ]
      outs:
        - notebooks/course/${key}.ipynb: {cache: false}
        - notebooks/course/student/${key}.ipynb: {cache: false}

  scoreboard:
    cmd: python -m replication.study.scoreboard
    deps:
      - data/results/croux.csv
      - data/results/hryniewicz.csv
      - data/results/karaoglan.csv
      - data/results/vander_wiel.csv
      - replication/study
      - replication/style.py
      - requirements.txt
    outs:
      - figures/scoreboard.png: {cache: false}
    metrics:
      - data/results/scoreboard.json: {cache: false}
