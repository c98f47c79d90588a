"""Models: each turns a series into one-step forecasts, and so into uncorrelated errors."""
