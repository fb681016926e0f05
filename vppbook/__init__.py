"""Risk-aware, value-oriented net demand forecasting.

An independent companion to Zhang, Han and Shi (arXiv:2406.10434). Equation numbers are the paper's.
"""

from importlib.metadata import version

from vppbook.operation import Fleet
from vppbook.risk import cvar
from vppbook.training import CVaRForecaster, cost_scorer

__all__ = ["CVaRForecaster", "Fleet", "cost_scorer", "cvar"]
__version__ = version("vppbook")
