"""A model and a scheme at work: monitoring, choosing, calibrating, plotting and saving."""
