"""Reading users' files: bytes to cells, cells to a table, and text to numbers and dates."""

from replib.data.files.reader import read_table

__all__ = ["read_table"]
