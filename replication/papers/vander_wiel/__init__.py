"""Vander Wiel (1995): monitoring processes that wander, by charts of IMA forecast errors."""
