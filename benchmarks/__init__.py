"""What the manual measures. `python -m benchmarks --help` says how to rerun it."""
