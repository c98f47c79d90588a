"""Compiling hot loops. Only `machine_code` imports numba; the rest is its fence."""
