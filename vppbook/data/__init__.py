"""Published data sets, the synthetic year, and the features built from them."""

from vppbook.data._context import noon_context, paper_context
from vppbook.data._datasets import Dataset, load_paper_data, load_rts_gmlc, published_files
from vppbook.data._download import DataUnavailableError

__all__ = [
    "DataUnavailableError",
    "Dataset",
    "load_paper_data",
    "load_rts_gmlc",
    "noon_context",
    "paper_context",
    "published_files",
]
