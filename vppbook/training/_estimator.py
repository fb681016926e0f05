"""The paper's method as a scikit-learn regressor."""

import warnings
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from vppbook._checks import Floats, check_beta, check_choice, in_order_of, probabilities
from vppbook._periods import period_numbers, period_weights
from vppbook.operation import TARGETS, Fleet, Prices, Stages, fleet_or_paper, stages_of
from vppbook.risk import check_risk_weight, mean_cvar
from vppbook.training._base import CostRegressor, FeasibilityWarning, warn_if_out_of_range
from vppbook.training.solver import SOLVERS, check_prices, solve, standardise

LIMITS = ("ignore", "enforce")
# Interior-point solvers stop a hair beyond a limit that the exact optimum only touches.
_SLACK = 1e-7


class CVaRForecaster(CostRegressor):
    """The linear forecast that minimises the CVaR of overall cost: LP (25).

    Over the coefficients, it minimises the CVaR of ``cost(forecast, y) - baseline``, where
    ``forecast = X @ coef_ + intercept_``. The baseline is 0 for the target "cost", ``cost(y, y)``
    for "imbalance", and the least cost of any schedule for "regret".

    The forecast leans on purpose. So do not use it recursively, as its own lag: the lean adds up.

    Parameters
    ----------
    fleet : Fleet, default: the paper's
        The resources whose cost is minimised.
    beta : float in [0, 1), default=0.5
        Risk level. At 0 the mean cost is minimised, which is the paper's Val-N.
    solver : {"auto", "ECOS", "CLARABEL", "HIGHS"}, default="auto"
        "auto" exploits the LP's structure, and falls back to the full LP if it cannot prove its
        answer optimal. The others solve LP (25) as the paper writes it, through cvxpy.
    target : {"cost", "imbalance", "regret"}, default="cost"
        What the CVaR is taken of, as in `Fleet.cost`. "imbalance" leaves only the cost of the
        error. "regret" subtracts the best cost in hindsight, and is of no use under one imbalance
        price, where that is the cost of an all-or-nothing bet.
    limits : {"ignore", "enforce"}, default="ignore"
        "ignore" is LP (25). "enforce" also keeps each training row's schedule and deviation within
        capacity, which makes the LP equal to the bilevel program (8).
    risk_weight : float in [0, 1], default=1
        With weight w, the objective is ``(1 - w) * mean + w * CVaR``. The default is the paper's,
        which ignores how badly the rows outside the tail are scheduled. A weight of 0.5 keeps most
        of its gain in the tail, for a far smaller rise in the mean cost.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
        The forecast's coefficients, Theta.
    intercept_ : float
        Its constant term.
    objective_ : float
        The training objective, which by default is the CVaR of the target. It is in the fleet's
        money, per row or per period.
    var_ : float
        The training value-at-risk, alpha.
    gap_ : float
        `objective_` minus a dual bound computed on all rows, in the same money: no linear
        forecast is better by more than this, up to rounding.
    solver_ : str
        "structured" for the fast path, or else the name of the LP solver that was used.

    Warns
    -----
    FeasibilityWarning
        If a fitted schedule or deviation lies beyond the fleet's capacity, or if its day-ahead
        range cuts off over a quarter of all net demand.

    Examples
    --------
    A deficit costs more than a surplus, so the forecast leans high:

    >>> X, y = [[0]] * 5, [20, 30, 40, 50, 60]
    >>> model = CVaRForecaster(fleet=Fleet.paper(), beta=0.5).fit(X, y)
    >>> model.predict([[0]]).round(6), round(model.objective_, 6)
    (array([60.]), 1356.0)
    """

    # Asked for by default, so that routing needs no call of set_fit_request.
    __metadata_request__fit: ClassVar[dict[str, Any]] = {"prices": True, "periods": True}

    def __init__(
        self,
        *,
        fleet: Fleet | None = None,
        beta: float = 0.5,
        solver: str = "auto",
        target: str = "cost",
        limits: str = "ignore",
        risk_weight: float = 1.0,
    ) -> None:
        self.fleet = fleet
        self.beta = beta
        self.solver = solver
        self.target = target
        self.limits = limits
        self.risk_weight = risk_weight

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A model that was pickled before there was a risk weight has the paper's.
        super().__setstate__({"risk_weight": 1.0} | state)

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        prices: Prices = None,
        periods: ArrayLike | None = None,
    ) -> Self:
        """Train on contexts `X` and net demands `y`.

        Rows are matched by position. But any other argument that has the pandas index of `y` in
        another order is first put in its order.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
            What is known at the gate, which is the day-ahead deadline: at most 3,000 features.
        y : array-like of shape (n_rows,)
            Net demand itself. The fleet's prices mean nothing for a difference or a transform.
        sample_weight : array-like of shape (n_rows,), optional
            Relative probabilities. With `periods`, a weight is that of the row's whole period, so
            it must be the same throughout a period.
        prices : DataFrame or mapping of arrays, optional
            The values of the fleet's named prices. Like `y` they are outcomes: they are never used
            as features, and `predict` needs none.
        periods : array-like of shape (n_rows,), optional
            A label for each row, such as its day, in any order. The CVaR is then taken over the
            periods' total costs.

        Returns
        -------
        CVaRForecaster
            This model, fitted.

        Raises
        ------
        UnboundedError, InfeasibleError
            If there is no optimum. The message names the remedy.
        RuntimeError
            If a solver fails.
        """
        fleet, beta = fleet_or_paper(self.fleet), check_beta(self.beta)
        risk_weight = check_risk_weight(self.risk_weight)
        check_choice(self.solver, SOLVERS, "solver")
        check_choice(self.target, TARGETS, "target")
        check_choice(self.limits, LIMITS, "limits")
        enforce = self.limits == "enforce"
        prices, periods, sample_weight = in_order_of(
            y, prices=prices, periods=periods, sample_weight=sample_weight
        )
        features, actual = self._training_data(X, y)
        stages = stages_of(fleet, prices, actual.shape)
        check_prices(stages, enforce)
        if periods is None:
            period, weights = None, probabilities(sample_weight, len(actual))
        else:
            period = period_numbers(periods, len(actual))
            weights = period_weights(period, sample_weight)

        baseline = stages.baseline(self.target, actual)
        problem, units = standardise(
            features,
            actual,
            baseline,
            stages,
            period=period,
            weights=weights,
            beta=beta,
            enforce=enforce,
            risk_weight=risk_weight,
        )
        result = solve(problem, self.solver)

        self.coef_, self.intercept_ = units.linear_model(result.theta)
        forecast = features @ self.coef_ + self.intercept_
        costs = stages.cost(forecast, actual) - baseline
        totals = costs if period is None else np.bincount(period, costs).astype(float)
        self.var_, self.objective_ = mean_cvar(totals, beta, weights, risk_weight)
        self.gap_ = abs(self.objective_ - result.bound * units.money)
        self.solver_ = result.solver
        self._range = fleet.schedule_range
        self._by_period = len(totals) < len(actual)  # `cost_scorer` warns if it gets no periods.
        warn_if_out_of_range(actual, *self._range)
        if not enforce:
            row_weights = weights if period is None else weights[period]
            _warn_if_infeasible(stages, forecast, actual, has_weight=row_weights > 0)
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """Forecast net demand, clipped to the range that the fleet can schedule."""
        return np.clip(self._features(X) @ self.coef_ + self.intercept_, *self._range)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "coef_")


def _warn_if_infeasible(
    stages: Stages, forecast: Floats, actual: Floats, has_weight: np.ndarray
) -> None:
    """Warn if any row with weight has a schedule or a deviation beyond capacity."""
    slack = _SLACK * np.abs(actual).max()
    beyond = np.zeros(len(actual), dtype=bool)
    for order, quantity in ((stages.day_ahead, forecast), (stages.real_time, actual - forecast)):
        beyond |= (quantity < order.curve.lowest - slack) | (quantity > order.curve.highest + slack)
    if count := np.count_nonzero(beyond & has_weight):
        warning = FeasibilityWarning(
            f"on {count} of {len(actual)} training rows the optimum of LP (25) has a schedule or a "
            "deviation beyond the fleet's capacity. objective_ prices those rows as if the last "
            'resource were unlimited, and predict clips to the day-ahead range; limits="enforce" '
            "forbids this"
        )
        warning.rows = int(count)
        warnings.warn(warning, stacklevel=3)
