"""A result as tables, by year and by layer, and those tables as CSV, Parquet or xlsx."""

from cedant.exports.files import csv_chunks, read_parquet, write_csv, write_parquet, write_xlsx
from cedant.exports.vectors import has_vectors, restore_vectors, rows_table, to_frame, vector_table

__all__ = [
    "csv_chunks",
    "has_vectors",
    "read_parquet",
    "restore_vectors",
    "rows_table",
    "to_frame",
    "vector_table",
    "write_csv",
    "write_parquet",
    "write_xlsx",
]
