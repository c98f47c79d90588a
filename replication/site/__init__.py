"""The static site, built from the committed notebooks and the manual."""
