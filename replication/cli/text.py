"""Keeping text from a user's file as text, wherever it is shown."""

import re

_NUMBER = re.compile(r"[+-]?[\d.,]+([eE][+-]?\d+)?")


def printable(text: str) -> str:
    """With control characters spelt out, so that a terminal does not obey them."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def inert(cell: str) -> str:
    """With a leading quote if a spreadsheet would take the cell for a formula."""
    risky = cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
    return f"'{cell}" if risky and not _NUMBER.fullmatch(cell) else cell
