"""Croux, Gelper and Mahieu: robust control charts for time series data."""
