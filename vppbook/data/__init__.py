"""Published data sets, the synthetic year, users' files, and features."""

from vppbook.data._context import noon_context, paper_context
from vppbook.data._datasets import Dataset, load_paper_data, load_rts_gmlc, published_files
from vppbook.data._download import DataUnavailableError
from vppbook.data._reading.options import ReadOptions
from vppbook.data._reading.table import Table, read_table
from vppbook.data._recipe import Recipe

__all__ = [
    "DataUnavailableError",
    "Dataset",
    "ReadOptions",
    "Recipe",
    "Table",
    "load_paper_data",
    "load_rts_gmlc",
    "noon_context",
    "paper_context",
    "published_files",
    "read_table",
]
