"""Users' files, to a table of numbers over time.

`_read` runs the stages, each of which is a folder: `formats` turns bytes into cells, `layout` turns
one file's cells into numbers with the help of `times`, and `series` makes one table of all files.
"""

from vppbook.own_data.reading._cells import as_typed as as_typed
from vppbook.own_data.reading._options import ReadOptions
from vppbook.own_data.reading._options import check_kind as check_kind
from vppbook.own_data.reading._read import read_as as read_as
from vppbook.own_data.reading._read import read_table
from vppbook.own_data.reading._table import FileSummary as FileSummary
from vppbook.own_data.reading._table import Table
from vppbook.own_data.reading._units import WATTS as WATTS
from vppbook.own_data.reading._units import Money as Money
from vppbook.own_data.reading._units import money_in as money_in
from vppbook.own_data.reading._units import power_unit as power_unit
from vppbook.own_data.reading.formats import marked_encoding as marked_encoding
from vppbook.own_data.reading.series import Roles as Roles
from vppbook.own_data.reading.series import Suspect as Suspect

__all__ = ["ReadOptions", "Table", "read_table"]
