"""The methods that are compared: their names, and how each is trained on one split."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn import config_context
from sklearn.base import BaseEstimator, clone

from vppbook._checks import Floats, check_choice
from vppbook.evaluation._costs import penalties
from vppbook.evaluation._splits import Split, at_times, naming
from vppbook.operation import Fleet
from vppbook.training import (
    CVaRForecaster,
    MarginForecaster,
    NeighbourScheduler,
    ResidualScheduler,
    least_squares,
    routed_to,
)

# What the code calls each method, and the label that users pass and tables show.
PROPOSED = "Proposed"
LEAST_SQUARES = "Qua-E"
RISK_NEUTRAL = "Val-N"
NEIGHBOURS = "Sto-OPT"
CONSTANT = "Constant"
RESIDUAL = "Residual"
QUANTILE = "Quantile"
MARGIN = "Margin"
REGRET = "Regret"
MEAN_CVAR = "Mean-CVaR"
PERFECT = "Perfect foresight"

PAPER_METHODS = (PROPOSED, LEAST_SQUARES, RISK_NEUTRAL, NEIGHBOURS)
# Searching every training row for every test row would make long backtests quadratic.
NEIGHBOUR_POOL = 20_000
_FORECASTERS = (CVaRForecaster, MarginForecaster)


@dataclass(frozen=True)
class Setting:
    """What the methods of one comparison share. `schedule_methods` describes each field."""

    fleet: Fleet
    beta: float
    prices: pd.DataFrame | None = None
    periods: pd.Series | None = None
    target: str = "cost"
    limits: str = "ignore"
    risk_weight: float = 1.0

    def forecaster(self, **changes: Any) -> CVaRForecaster:
        """An unfitted LP (25) with these settings, apart from the `changes`."""
        shared = ("fleet", "beta", "target", "limits", "risk_weight")
        return CVaRForecaster(**{name: getattr(self, name) for name in shared} | changes)


def _quantile_regression(setting: Setting, actual: pd.Series) -> CVaRForecaster:
    """Quantile regression at the training rows' penalty ratio.

    With one price for each stage and direction, the mean cost is the pinball loss.
    """
    mean = penalties(setting.fleet, actual, at_times(setting.prices, actual.index, "prices"))
    grid = [(mean.day_ahead_price, np.inf)]
    newsvendor = Fleet(
        day_ahead=grid,
        export=grid,
        up=[(mean.day_ahead_price + mean.deficit, np.inf)],
        down=[(mean.day_ahead_price - mean.surplus, np.inf)],
    )
    return CVaRForecaster(fleet=newsvendor, beta=0)


# Each method's unfitted estimator, given the setting and the training rows' net demand.
_ESTIMATORS: dict[str, Callable[[Setting, pd.Series], BaseEstimator]] = {
    PROPOSED: lambda setting, _: setting.forecaster(),
    LEAST_SQUARES: lambda setting, _: least_squares(),
    RISK_NEUTRAL: lambda setting, _: setting.forecaster(beta=0, target="cost", risk_weight=1.0),
    NEIGHBOURS: lambda setting, _: NeighbourScheduler(fleet=setting.fleet, beta=setting.beta),
    CONSTANT: lambda setting, _: setting.forecaster(),
    RESIDUAL: lambda setting, _: ResidualScheduler(fleet=setting.fleet, beta=setting.beta),
    QUANTILE: _quantile_regression,
    MARGIN: lambda setting, _: _margin(setting),
    REGRET: lambda setting, _: setting.forecaster(target="regret"),
    MEAN_CVAR: lambda setting, _: setting.forecaster(risk_weight=0.5),
}
ALL_METHODS = (*_ESTIMATORS, PERFECT)


def _margin(setting: Setting) -> MarginForecaster:
    """An unfitted margin. Only days can be paired with the same weekday in other weeks."""
    margin = MarginForecaster(fleet=setting.fleet, beta=setting.beta, target=setting.target)
    return margin.set_params(weeks=0) if setting.periods is None else margin


@dataclass(frozen=True)
class Trained:
    """A method that has been fitted to one split. Calling it predicts the test rows, unclipped."""

    model: Any
    """The fitted regressor, or None for perfect foresight."""
    X_test: Any
    """The test rows, in the form in which the model was given the training rows."""
    split: Split
    setting: Setting

    def __call__(self) -> Floats:
        fleet, actual = self.setting.fleet, self.split.y_test
        if self.model is None:
            prices = at_times(self.setting.prices, actual.index, "prices")
            return fleet.best_schedule(actual, prices)
        return self.model.predict(self.X_test)


def train(method: Any, split: Split, setting: Setting) -> Trained:
    """Fit one of `ALL_METHODS`, or a copy of a regressor, to a split's training rows."""
    if not isinstance(method, str):
        return _train_regressor(method, split, setting)
    check_choice(method, ALL_METHODS, "method")
    if method == PERFECT:
        return Trained(None, split.X_test, split, setting)
    X, y, X_test = split.X_train.to_numpy(), split.y_train, split.X_test.to_numpy()
    if method == CONSTANT:
        X, X_test = np.zeros((len(X), 1)), np.zeros((len(X_test), 1))
    if method == NEIGHBOURS and len(y) > NEIGHBOUR_POOL:
        pool = np.sort(np.random.default_rng(0).choice(len(y), NEIGHBOUR_POOL, replace=False))
        X, y = X[pool], y.iloc[pool]
    return Trained(_fit(_ESTIMATORS[method](setting, y), X, y, setting), X_test, split, setting)


def _train_regressor(regressor: Any, split: Split, setting: Setting) -> Trained:
    """A user's regressor, fitted to the DataFrame or, if it cannot take one, to its values.

    A pipeline may select columns by name, or by a slice such as ``X[:, :2]``, and only trying tells
    which. If neither works, the error is that of the DataFrame.
    """

    def fitted_to(X: Any, X_test: Any) -> Trained:
        # The model gets copies, since the next method needs the rows as they were.
        model = _fit(clone(regressor, safe=False), X.copy(), split.y_train.copy(), setting)
        return Trained(model, X_test.copy(), split, setting)

    try:
        return fitted_to(split.X_train, split.X_test)
    except Exception as error:
        try:
            return fitted_to(split.X_train.to_numpy(), split.X_test.to_numpy())
        except Exception:
            raise error from error.__cause__


def _minimises_the_mean(model: BaseEstimator) -> bool:
    """Whether the model is LP (25) without a risk term."""
    return isinstance(model, CVaRForecaster) and (model.beta == 0 or model.risk_weight == 0)


def _fit(model: BaseEstimator, X: Any, y: pd.Series, setting: Setting) -> BaseEstimator:
    """The model, fitted with those of the prices and periods that some part of it uses."""
    # The mean of the periods' totals has the same optimum as that of the rows, which is quicker.
    periods = None if _minimises_the_mean(model) else setting.periods
    outcomes = {"prices": setting.prices, "periods": periods}
    given = {name for name, values in outcomes.items() if values is not None}
    wanted = given if isinstance(model, _FORECASTERS) or not given else _routed(model, given)
    rows = {name: at_times(outcomes[name], y.index, name) for name in sorted(wanted)}
    routing = True if rows else None  # None leaves the user's own choice.
    with naming("training", y.index), config_context(enable_metadata_routing=routing):
        model.fit(X, y.to_numpy(), **rows)
    return model


def _routed(model: BaseEstimator, given: set[str]) -> set[str]:
    """Those of the given names that scikit-learn would route to some part of `model`.

    A model is refused if it holds a forecaster that one of them would not reach.
    """
    wanted = routed_to(model, given)
    if wanted != given and _holds_forecaster(model):
        raise ValueError(
            f"{type(model).__name__} cannot pass {' and '.join(sorted(given - wanted))} on to the "
            "forecaster inside it; use the forecaster itself, or as the last step of a Pipeline "
            "or the estimator of a search"
        )
    return wanted


def _holds_forecaster(part: Any) -> bool:
    """Whether `part` is one of our forecasters, or has one among its parameters at any depth."""
    if isinstance(part, _FORECASTERS):
        return True
    if isinstance(part, BaseEstimator):
        part = part.get_params(deep=False)
    if isinstance(part, dict):
        part = list(part.values())
    return isinstance(part, list | tuple) and any(map(_holds_forecaster, part))
