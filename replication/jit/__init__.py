"""Compiling hot loops. Only `machine_code` and `lanes` import numba; the rest is its fence."""
