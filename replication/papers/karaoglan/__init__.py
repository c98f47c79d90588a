"""Karaoglan and Bayhan (2014), "A regression control chart for autocorrelated processes"."""
