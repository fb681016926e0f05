"""Training: LP (25) as a scikit-learn regressor, and the methods that it is compared with."""

from vppbook.operation import TARGETS as TARGETS
from vppbook.training._base import FeasibilityWarning
from vppbook.training._base import forecaster_in as forecaster_in
from vppbook.training._base import least_squares as least_squares
from vppbook.training._base import routed_to as routed_to
from vppbook.training._estimator import LIMITS as LIMITS
from vppbook.training._estimator import CVaRForecaster
from vppbook.training._loss import cvar_loss
from vppbook.training._margin import MarginForecaster
from vppbook.training._scenarios import NeighbourScheduler, ResidualScheduler, optimal_schedule
from vppbook.training._scorer import cost_scorer
from vppbook.training.solver import InfeasibleError, UnboundedError

__all__ = [
    "CVaRForecaster",
    "FeasibilityWarning",
    "InfeasibleError",
    "MarginForecaster",
    "NeighbourScheduler",
    "ResidualScheduler",
    "UnboundedError",
    "cost_scorer",
    "cvar_loss",
    "optimal_schedule",
]
