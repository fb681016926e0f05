"""From features to a model's schedule of net demand, for tomorrow and for past days alike."""

import numpy as np
import pandas as pd

from vppbook.own_data.history import HOLIDAY, OLD_HOLIDAY, History, with_curves
from vppbook.own_data.model._idle import without_idle_sales
from vppbook.own_data.model._margin import with_margin
from vppbook.own_data.model._model import Model

_ROUNDING = 1e-9


def features_for(
    model: Model, history: History, times: pd.DatetimeIndex
) -> tuple[list[pd.DataFrame], pd.DataFrame]:
    """The lags of each actual column and the other features, as the model was trained on them."""
    return history.features(times, OLD_HOLIDAY if OLD_HOLIDAY in model.coefficients else HOLIDAY)


def forecast_from(
    model: Model, history: History, lags: list[pd.DataFrame], known: pd.DataFrame
) -> pd.DataFrame:
    """Each step's ``schedule``, whether it ``is_clipped``, and any sale ``withheld`` as idle.

    A gap in last week's data should not cancel tomorrow, so the mean of a column's other lags
    stands in for one that is missing.
    """
    filled = [part.mask(part.isna(), part.mean(axis=1), axis=0) for part in lags]
    X = with_curves(pd.concat([*filled, known], axis=1).dropna(), model.knots)
    if set(X) != set(model.coefficients):
        raise ValueError("the model is damaged: its coefficients do not match its recipe")
    linear = X.to_numpy() @ np.array([model.coefficients[name] for name in X]) + model.intercept
    trained = pd.Series(with_margin(linear, model.margin), X.index)
    wanted = without_idle_sales(trained, history) if model.no_idle_sales else trained
    schedule = wanted.clip(*model.fleet.fleet.schedule_range)
    is_clipped = (wanted - schedule).abs() > _ROUNDING * wanted.abs().max()
    return pd.DataFrame(
        {"schedule": schedule, "is_clipped": is_clipped, "withheld": wanted - trained}
    )
