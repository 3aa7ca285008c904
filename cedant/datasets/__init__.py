"""Losses from users' files: CSV, spreadsheets, Parquet and Arrow.

bytes -> container (gzip, format) -> grid (header, columns of cells) -> numbers -> lines -> years
"""

from cedant.datasets.dataset import Dataset, DatasetProfile, LineProfile
from cedant.datasets.options import ReadLimits, ReadOptions, TooLarge

__all__ = ["Dataset", "DatasetProfile", "LineProfile", "ReadLimits", "ReadOptions", "TooLarge"]
