"""Risk-aware, value-oriented net demand forecasting.

An independent companion to Zhang, Han and Shi (arXiv:2406.10434). Equation numbers are the paper's.
"""

from typing import TYPE_CHECKING

from vppbook._lazy import on_first_use

if TYPE_CHECKING:
    from vppbook.operation import Fleet, Price
    from vppbook.risk import cvar
    from vppbook.training import CVaRForecaster, MarginForecaster, cost_scorer, cvar_loss

__all__ = [
    "CVaRForecaster",
    "Fleet",
    "MarginForecaster",
    "Price",
    "cost_scorer",
    "cvar",
    "cvar_loss",
]
__version__ = "0.5.0"

__getattr__ = on_first_use(
    __name__,
    {
        "operation": ["Fleet", "Price"],
        "risk": ["cvar"],
        "training": ["CVaRForecaster", "MarginForecaster", "cost_scorer", "cvar_loss"],
    },
)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
