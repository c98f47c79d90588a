"""The default chart's model: an average of small regressions that goes on learning."""
