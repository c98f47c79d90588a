"""Read one series from a file as people save it.

source, text, workbook: bytes -> rows of text      layout, columns: which cells matter
numbers, stamps: text -> values                    order, readings: the series and its notes
"""

from replication.files.readings import FileWarning, Readings, read_readings, read_series

__all__ = ["FileWarning", "Readings", "read_readings", "read_series"]
