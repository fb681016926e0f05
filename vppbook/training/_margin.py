"""An accurate forecast plus one margin, which LP (25) chooses."""

import warnings
from collections.abc import Mapping
from functools import cache
from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn import config_context
from sklearn.base import BaseEstimator, clone
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_consistent_length, check_is_fitted, validate_data

from vppbook._checks import Floats, Indices, check_beta, check_choice, finite_vector, in_order_of
from vppbook._periods import period_numbers
from vppbook.operation import TARGETS, Fleet, Prices, fleet_or_paper, stages_of
from vppbook.training._base import CostRegressor, least_squares, routed_to, warn_if_out_of_range
from vppbook.training._cuts import minimise
from vppbook.training._margin_risk import Scenarios, paired_scenarios
from vppbook.training.solver import check_capacity

_BINS = 10
_FOLDS = 5


class MarginForecaster(CostRegressor):
    """An accurate forecast, shifted by the number of typical errors that minimises the CVaR.

    At real prices a few spikes make up the tail, and a `CVaRForecaster` can fit them with its many
    coefficients. Here LP (25) has one. The *typical error* is the mean absolute error in ten
    equally full bins of the forecast, interpolated between the bins' means.

    Parameters
    ----------
    regressor : scikit-learn regressor, default: least squares
        The accurate forecast. It is cloned, and judged by its errors on five consecutive folds that
        it was not fitted to. The default is judged by its in-sample errors. A regressor gets `X` as
        given, so `X` may hold whatever it accepts. It gets `prices` and `periods` if it asks
        for them.
    fleet : Fleet, default: the paper's
        The resources whose cost is minimised.
    beta : float in [0, 1), default=0.9
        Risk level.
    target : {"imbalance", "cost", "regret"}, default="imbalance"
        What the CVaR is taken of, as in `Fleet.cost`.
    weeks : int, default=8
        Each period's errors are also costed at the prices of the periods 7, 14, ... ``7 * weeks``
        places before and after, so that one storm cannot decide the margin. With ``weeks=1``, a
        Monday's errors are costed at its own prices, last Monday's and next Monday's, unless days
        are missing. A period's weight is shared equally among its pairings. Rows are paired by
        their place in the period, and one without a counterpart keeps its own prices. If the
        periods are not days, use 0, which leaves every error with its own prices.
    reach : float, default=2.0
        The largest margin, in typical errors, in either direction.

    Attributes
    ----------
    regressor_ : scikit-learn regressor
        The accurate forecast, fitted to all rows.
    margin_ : float
        The margin, in typical errors. A positive one buys more, or sells less, a day ahead.
    levels_, typical_errors_ : ndarray
        Each bin's mean forecast, and its mean absolute error.
    objective_ : float
        The training CVaR over all pairings. As in LP (25), schedules are not clipped here.
    gap_ : float
        No margin within `reach` has a CVaR lower than `objective_` by more than this.

    Warns
    -----
    FeasibilityWarning
        If the fleet's day-ahead range cuts off over a quarter of all net demand.
    UserWarning
        If prices are paired without `periods`, so that rows are taken for days.

    Examples
    --------
    The mean is 40 and the typical error is 12. A deficit costs 30 extra and a surplus 7, so the
    schedule leans high:

    >>> X, y = [[0]] * 5, [20, 30, 40, 50, 60]
    >>> model = MarginForecaster(fleet=Fleet.paper(), beta=0.8).fit(X, y)
    >>> round(model.margin_, 3), model.predict([[0]]).round(1)
    (1.036, array([52.4]))
    """

    __metadata_request__fit: ClassVar[dict[str, Any]] = {"prices": True, "periods": True}

    def __init__(
        self,
        regressor: BaseEstimator | None = None,
        *,
        fleet: Fleet | None = None,
        beta: float = 0.9,
        target: str = "imbalance",
        weeks: int = 8,
        reach: float = 2.0,
    ) -> None:
        self.regressor = regressor
        self.fleet = fleet
        self.beta = beta
        self.target = target
        self.weeks = weeks
        self.reach = reach

    def fit(
        self, X: ArrayLike, y: ArrayLike, *, prices: Prices = None, periods: ArrayLike | None = None
    ) -> Self:
        """Fit the accurate forecast, and then the margin.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
            What is known at the gate, with the rows in time order.
        y : array-like of shape (n_rows,)
            Net demand itself, as in `CVaRForecaster.fit`.
        prices : DataFrame or mapping of arrays, optional
            The values of the fleet's named prices, matched as in `CVaRForecaster.fit`.
        periods : array-like of shape (n_rows,), optional
            Each row's day. Without it, every row is a period of its own.

        Returns
        -------
        MarginForecaster
            This model, fitted.
        """
        fleet, beta = fleet_or_paper(self.fleet), check_beta(self.beta)
        self._check_settings()
        X, prices, periods = in_order_of(y, X=X, prices=prices, periods=periods)
        X, actual = self._checked_data(X, y)
        rows = len(actual)
        stages = stages_of(fleet, prices, actual.shape)
        check_capacity(stages)
        period = np.arange(rows) if periods is None else period_numbers(periods, rows)
        # The shape is empty if all rows have the same prices, which need no pairing.
        weeks = self.weeks if stages.shape else 0
        if weeks and periods is None:
            warnings.warn(
                "without periods each row is taken for a day, and is also costed at the prices 7, "
                "14, ... rows away; pass each row's day as periods, or set weeks=0",
                stacklevel=2,
            )

        if self.regressor is None:
            regressor = least_squares().fit(X, actual)
            forecast = regressor.predict(X)
        else:
            outcomes = {"prices": prices, "periods": None if periods is None else period}
            regressor, forecast = _fit_and_cross_predict(self.regressor, X, actual, outcomes)
        levels, typical_errors = _typical_errors(forecast, actual)

        scenarios = paired_scenarios(
            fleet,
            {name: _for_each_row(prices[name], rows) for name in fleet.price_columns},
            actual=actual,
            forecast=forecast,
            typical_error=np.interp(forecast, levels, typical_errors),
            period=period,
            target=self.target,
            weeks=weeks,
            reach=self.reach,
        )
        self.margin_, self.objective_, self.gap_ = _best_margin(scenarios, beta, self.reach)
        self.regressor_, self.levels_, self.typical_errors_ = regressor, levels, typical_errors
        self._range, self._by_period = fleet.schedule_range, period.max() + 1 < rows
        warn_if_out_of_range(actual, *self._range)
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """The accurate forecast plus the margin, clipped to what the fleet can schedule."""
        check_is_fitted(self)
        if self.regressor is None:
            X = _frame_or(X, self._features(X))
        forecast = np.ravel(self.regressor_.predict(X))
        typical_error = np.interp(forecast, self.levels_, self.typical_errors_)
        return np.clip(forecast + self.margin_ * typical_error, *self._range)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        if isinstance(self.regressor, BaseEstimator):
            tags.input_tags = get_tags(self.regressor).input_tags
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "margin_")

    def _check_settings(self) -> None:
        check_choice(self.target, TARGETS, "target")
        weeks, reach, regressor = self.weeks, self.reach, self.regressor
        if isinstance(weeks, bool) or not isinstance(weeks, Integral) or weeks < 0:
            raise ValueError(f"weeks must be a whole number, 0 or more, got {weeks!r}")
        if isinstance(reach, bool) or not isinstance(reach, Real) or not 0 <= reach < np.inf:
            raise ValueError(f"reach must be a finite number, 0 or more, got {reach!r}")
        if regressor is not None and (
            isinstance(regressor, type) or not hasattr(regressor, "predict")
        ):
            raise ValueError(f"regressor must be a scikit-learn regressor, got {regressor!r}")

    def _checked_data(self, X: Any, y: Any) -> tuple[Any, Floats]:
        """`X` for the regressor, and `y` as floats. A user's regressor checks `X` itself."""
        if self.regressor is None:
            features, actual = self._training_data(X, y)
            return _frame_or(X, features), actual
        actual = finite_vector(validate_data(self, y=y, y_numeric=True), "y")
        validate_data(self, X, skip_check_array=True)
        try:
            check_consistent_length(X, actual)
        except ValueError as error:
            raise ValueError(f"X and y differ in length: {error}") from None
        return X, actual


def _frame_or(X: Any, features: Floats) -> Any:
    """`X` if it is a DataFrame, so that ``regressor_`` knows the names, or else `features`."""
    return X if hasattr(X, "columns") else features


def _for_each_row(values: ArrayLike, rows: int) -> Floats:
    return np.broadcast_to(np.asarray(values, dtype=float), rows)


def _fit_and_cross_predict(
    regressor: BaseEstimator, X: Any, y: Floats, outcomes: Mapping[str, Any]
) -> tuple[BaseEstimator, Floats]:
    """A clone fitted to all rows, and each row's forecast by a clone that did not see it.

    Each fit also gets those of the `outcomes`, prices and periods, that the regressor asks for.
    """
    if len(y) < 2:
        raise ValueError("X has 1 sample, but a regressor's out-of-fold errors need at least 2")
    given = [name for name, values in outcomes.items() if values is not None]
    params = {name: outcomes[name] for name in routed_to(regressor, given)} if given else {}
    if isinstance(params.get("prices"), Mapping):
        # Cross-validation can divide a DataFrame, but not a mapping.
        columns = {name: np.asarray(values) for name, values in params["prices"].items()}
        params["prices"] = pd.DataFrame(columns, index=range(len(y)))
    # The folds are not shuffled, since neighbouring hours are too alike to count as unseen.
    folds = KFold(min(_FOLDS, len(y)))
    routing = True if params else None  # None leaves the user's own choice.
    with config_context(enable_metadata_routing=routing):
        # This fit comes first, so that an error about one row gives its number among all rows.
        fitted = clone(regressor).fit(X, y, **params)
        unseen = cross_val_predict(regressor, X, y, cv=folds, params=params)
    return fitted, finite_vector(np.ravel(unseen), "regressor's forecast")


def _typical_errors(forecast: Floats, actual: Floats) -> tuple[Floats, Floats]:
    """Each bin's mean forecast and mean absolute error. Equal forecasts share a bin."""
    edges = np.quantile(forecast, np.arange(1, _BINS) / _BINS)
    below, up_to = edges.searchsorted(forecast, "left"), edges.searchsorted(forecast, "right")
    # Ordinary bins get even numbers. A forecast that equals several edges, as solar's does at
    # night, gets a number between its neighbours', and so a bin to itself. With the edges
    # 0, 0, 0 and 5, the forecasts -1, 0, 2 and 9 get the numbers 0, 3, 6 and 8.
    bins = np.where(up_to - below > 1, below + up_to, 2 * below)
    sizes = np.bincount(bins)
    filled = sizes > 0
    levels = np.bincount(bins, forecast)[filled] / sizes[filled]
    errors = np.bincount(bins, np.abs(actual - forecast))[filled] / sizes[filled]
    return levels, errors


def _best_margin(scenarios: Scenarios, beta: float, reach: float) -> tuple[float, float, float]:
    """The margin within reach that has the least CVaR, that CVaR, and its gap to a lower bound."""

    @cache
    def risk(margin: float) -> tuple[float, float]:
        return scenarios.risk(margin, beta)

    def tangent(_: Indices, points: Floats) -> Floats:
        margin = points.item()
        value, slope = risk(margin)
        return np.array([[margin], [value], [slope]])

    # Searching only downhill from zero leaves the forecast alone where nothing can be gained.
    value_at_zero, slope_at_zero = risk(0.0)
    if slope_at_zero == 0 or reach == 0:
        return 0.0, value_at_zero, 0.0
    lowest, highest = (0.0, reach) if slope_at_zero < 0 else (-reach, 0.0)
    # `minimise` takes many functions at once, one per column. Here there is one column.
    (margin,), (bound,) = minimise(tangent, np.array([[lowest], [highest]]))
    value, _ = risk(float(margin))
    return float(margin), value, float(abs(value - bound))
