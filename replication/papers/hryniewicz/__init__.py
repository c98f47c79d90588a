"""Hryniewicz and Kaczmarek-Majer (2016): the sXWAM control chart for residuals."""
