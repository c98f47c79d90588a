# Seeds and sample sizes, injected into the notebook of the same name.
croux:
  seed: 1
  runs: 10000

vander_wiel:
  seed: 1

hryniewicz:
  seed: 1

karaoglan:
  seed: 1
