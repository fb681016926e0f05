"""The published data sets, and their synthetic stand-ins."""

from typing import TYPE_CHECKING

from vppbook._lazy import on_first_use
from vppbook.data._batch import download_batch as download_batch
from vppbook.data._cases import Cases, load_cases
from vppbook.data._cases import by_reason as by_reason
from vppbook.data._cases import case_names as case_names
from vppbook.data._catalogue import published_files
from vppbook.data._catalogue import sources_of as sources_of
from vppbook.data._checksums import as_pinned as as_pinned
from vppbook.data._choice import Dataset
from vppbook.data._datasets import load_paper_data, load_rts_gmlc
from vppbook.data._denmark import load_dk1_solar, load_dk2_wind
from vppbook.data._download import GONE as GONE
from vppbook.data._download import DataUnavailableError
from vppbook.data._download import Source as Source
from vppbook.data._markets import MARKETS as MARKETS
from vppbook.data._markets import Market, load_market
from vppbook.data._sites import PLANTS as PLANTS
from vppbook.data._sites import SITES as SITES
from vppbook.data._sites import Site, load_site
from vppbook.data._synthetic import synthetic_year as synthetic_year
from vppbook.features import noon_context, paper_context

if TYPE_CHECKING:
    from vppbook.own_data.history import Recipe
    from vppbook.own_data.reading import ReadOptions, Table, read_table

__all__ = [
    "Cases",
    "DataUnavailableError",
    "Dataset",
    "Market",
    "ReadOptions",
    "Recipe",
    "Site",
    "Table",
    "load_cases",
    "load_dk1_solar",
    "load_dk2_wind",
    "load_market",
    "load_paper_data",
    "load_rts_gmlc",
    "load_site",
    "noon_context",
    "paper_context",
    "published_files",
    "read_table",
]

# Released under this address too.
__getattr__ = on_first_use(
    __name__,
    {"own_data.history": ["Recipe"], "own_data.reading": ["ReadOptions", "Table", "read_table"]},
)
