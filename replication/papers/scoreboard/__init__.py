"""The verdicts of all the papers together, as tables, DVC metrics and pictures."""
