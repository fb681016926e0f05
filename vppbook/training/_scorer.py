"""The CVaR of cost as a scikit-learn scorer."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.metrics import make_scorer

from vppbook._checks import check_beta, check_choice, in_order_of, probabilities
from vppbook._periods import at_risk
from vppbook.operation import TARGETS, Fleet, Prices, fleet_or_paper
from vppbook.risk import check_risk_weight, mean_cvar
from vppbook.training._base import forecaster_in


def cost_scorer(
    fleet: Fleet, beta: float = 0.5, *, target: str = "cost", risk_weight: float = 1.0
) -> Callable[..., float]:
    """A scikit-learn scorer for any regressor: minus the CVaR of the target, so more is better.

    Forecasts are first clipped to the range that the fleet can schedule. The scorer asks for
    ``prices``, ``periods`` and ``sample_weight``. The first two reach it only where metadata
    routing is enabled, and cross-validation can divide ``prices`` only if it is a DataFrame. It
    warns if a model that was trained on periods is scored without them.

    Parameters
    ----------
    fleet : Fleet
        The resources whose cost is scored.
    beta, target, risk_weight
        As in `CVaRForecaster`. With a risk weight below 1, the score is minus the mean-CVaR.

    Returns
    -------
    callable
        ``scorer(estimator, X, y)``, for the ``scoring`` of a search or of cross-validation.

    Examples
    --------
    A search needs this scorer. The default, R², rewards accuracy, and so picks beta 0:

    >>> from sklearn.model_selection import GridSearchCV
    >>> from vppbook import CVaRForecaster
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(500, 1))
    >>> y = 60 + 5 * X[:, 0] + rng.normal(scale=10, size=500)
    >>> for scoring in (None, cost_scorer(Fleet.paper(), beta=0.8)):
    ...     search = GridSearchCV(CVaRForecaster(), {"beta": [0, 0.8]}, scoring=scoring)
    ...     print(search.fit(X, y).best_params_)
    {'beta': 0}
    {'beta': 0.8}

    With hourly prices and the risk of days, keep each day within one fold:

    >>> import pandas as pd
    >>> from sklearn.model_selection import GroupKFold
    >>> grid = Fleet([("spot", 150)], up=[(90, np.inf)], down=[(0, np.inf)])
    >>> prices, day = pd.DataFrame({"spot": rng.uniform(20, 60, 500)}), np.arange(500) // 24
    >>> search = GridSearchCV(
    ...     CVaRForecaster(fleet=grid), {"target": ["cost", "imbalance"]},
    ...     scoring=cost_scorer(grid, beta=0.8), cv=GroupKFold(3),
    ... )
    >>> with config_context(enable_metadata_routing=True):
    ...     search = search.fit(X, y, prices=prices, periods=day, groups=day)
    >>> search.predict(X).shape
    (500,)
    """
    check_choice(target, TARGETS, "target")
    settings = {"fleet": fleet_or_paper(fleet), "beta": check_beta(beta), "target": target}
    settings["risk_weight"] = check_risk_weight(risk_weight)
    scorer = make_scorer(_forecast_cvar, greater_is_better=False, **settings)
    with config_context(enable_metadata_routing=True):
        return _Scorer(scorer.set_score_request(prices=True, periods=True, sample_weight=True))


class _Scorer:
    """scikit-learn's scorer, which also notices periods that reached the fit but not the score."""

    def __init__(self, scorer: Callable[..., float]) -> None:
        self._scorer = scorer

    def __call__(self, estimator: Any, X: Any, y_true: Any, **outcomes: Any) -> float:
        if getattr(forecaster_in(estimator), "_by_period", False) and "periods" not in outcomes:
            # A search would swallow an error, and then return its first candidate as the best.
            warnings.warn(
                "the model was trained on periods but is scored on single rows, because periods "
                "did not reach the scorer; call sklearn.set_config(enable_metadata_routing=True)",
                stacklevel=2,
            )
        return self._scorer(estimator, *in_order_of(y_true, X=X), y_true, **outcomes)

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "_scorer"), name)

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return _Scorer, (self._scorer,)


def _forecast_cvar(
    actual: Any,
    forecast: Any,
    *,
    fleet: Fleet,
    beta: float,
    target: str,
    risk_weight: float = 1.0,
    sample_weight: Any = None,
    prices: Prices = None,
    periods: Any = None,
) -> float:
    """The mean-CVaR of what these forecasts cost, once they are clipped to the fleet's range."""
    prices, periods, sample_weight = in_order_of(
        actual, prices=prices, periods=periods, sample_weight=sample_weight
    )
    schedule = np.clip(np.ravel(forecast), *fleet.schedule_range)
    costs = fleet.cost(schedule, np.ravel(actual), prices, target=target)
    totals, weights = at_risk(costs, periods, sample_weight)
    return mean_cvar(totals, beta, probabilities(weights, len(totals)), risk_weight)[1]
