"""Training on a user's file."""

import warnings
from dataclasses import replace

import pandas as pd

from vppbook._files import PathLike
from vppbook.data import ReadOptions, Recipe, read_table
from vppbook.data._recipe import values_of
from vppbook.training import CVaRForecaster, FeasibilityWarning
from vppbook.workflow._fleet_file import NamedFleet
from vppbook.workflow._history import usable_history
from vppbook.workflow._model import Model


def fit_model(
    path: PathLike,
    fleet: NamedFleet,
    recipe: Recipe,
    options: ReadOptions | None = None,
    *,
    beta: float = 0.5,
    target: str = "cost",
) -> Model:
    """Train `CVaRForecaster` on every usable row of a file. It needs two weeks of rows."""
    options = options or ReadOptions()
    table = read_table(path, options, columns=recipe.columns)
    history = usable_history(table, recipe, fleet.fleet, least_days=7)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FeasibilityWarning)
        forecaster = CVaRForecaster(fleet=fleet.fleet, beta=beta, target=target)
        forecaster.fit(history.X, history.y)

    times, hours = history.y.index, table.step / pd.Timedelta(hours=1)
    return Model(
        fleet=fleet,
        recipe=replace(recipe, values=values_of(recipe, table)),
        reading=replace(options, timezone=str(times.tz) if times.tz else None),
        step_minutes=round(60 * hours),
        beta=float(beta),
        target=target,
        intercept=forecaster.intercept_,
        coefficients=dict(zip(history.X, forecaster.coef_.tolist(), strict=True)),
        training={
            "rows": len(times),
            "start": times[0].isoformat(),
            "end": times[-1].isoformat(),
            "cvar_per_step": forecaster.objective_ * hours,
            "gap_per_step": forecaster.gap_ * hours,
            "notes": [*history.notes, *(f"Warning: {warning.message}." for warning in caught)],
        },
    )
