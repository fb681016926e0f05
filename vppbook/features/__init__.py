"""What is known at the gate: lags and the calendar."""

from typing import TYPE_CHECKING

from vppbook._lazy import on_first_use
from vppbook.features._context import WEATHER as WEATHER
from vppbook.features._context import check_hours as check_hours
from vppbook.features._context import noon_context, paper_context
from vppbook.features._gate import NOON as NOON
from vppbook.features._gate import Gate as Gate
from vppbook.features._gate import calendar_terms as calendar_terms

if TYPE_CHECKING:
    from vppbook.own_data.history import Recipe

__all__ = ["Recipe", "noon_context", "paper_context"]

# Released under this address.
__getattr__ = on_first_use(__name__, {"own_data.history": ["Recipe"]})
