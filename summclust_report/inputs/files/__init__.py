"""Data files in, data frames out. Nothing is dropped, retyped or guessed without a note or an error."""

from .data_file import version_of
from .reader import can_stream, column_names, declared_dates, estimated_rows, read_chunks, read_data

__all__ = [
    "can_stream",
    "column_names",
    "declared_dates",
    "estimated_rows",
    "read_chunks",
    "read_data",
    "version_of",
]
