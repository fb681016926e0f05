"""Training on a user's files."""

import warnings
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import pandas as pd

from vppbook.own_data.history import Paths, Recipe, knots_of, read_history, usable_rows, with_curves
from vppbook.own_data.model._bets import is_bet
from vppbook.own_data.model._fleet_file import NamedFleet, check_named
from vppbook.own_data.model._idle import is_pure_producer
from vppbook.own_data.model._known_ranges import known_ranges
from vppbook.own_data.model._margin import margin_of
from vppbook.own_data.model._model import Model
from vppbook.own_data.model._objective import LEAST_SQUARES, Objective
from vppbook.own_data.model._train import Trained, risk_at_own_prices, train
from vppbook.own_data.reading import ReadOptions
from vppbook.risk import rmse
from vppbook.training import FeasibilityWarning


class _DefaultNumber(float):
    """Shows the LP's default in a signature, and can be told from the same value given."""


class _DefaultText(str):
    """The same as `_DefaultNumber`, for text."""


def fit_model(
    path: Paths,
    fleet: NamedFleet,
    recipe: Recipe,
    options: ReadOptions | None = None,
    *,
    beta: float = _DefaultNumber(0.5),
    target: str = _DefaultText("cost"),
    risk_over: str = _DefaultText("step"),
    limits: str = _DefaultText("ignore"),
    method: str = "lp",
    risk_weight: float = _DefaultNumber(1),
) -> Model:
    """Train on every usable row of a file, or of several. It needs two weeks.

    The defaults shown are the LP's. The margin's are beta 0.9 and the imbalance target, over days,
    and it takes no `limits` or `risk_weight`. Least squares takes none of the five settings.

    Parameters
    ----------
    path : path-like, or a sequence of them
        Files with the actuals, the known-ahead columns, and any prices that the fleet names.
    fleet : NamedFleet
        From `read_fleet`.
    recipe : Recipe
        Which columns mean what.
    options : ReadOptions, optional
        How to read the files.
    beta : float, default=0.5
        The risk level, from 0 to below 1.
    target : {"cost", "imbalance", "regret"}, default="cost"
        The cost whose tail is guarded, as in `CVaRForecaster`.
    risk_over : {"step", "day"}, default="step"
        Whether the CVaR is of single steps, or of the totals of the nearly whole local days.
    limits : {"ignore", "enforce"}, default="ignore"
        Whether training keeps within the fleet's capacities. Where ignoring them is unbounded,
        they are enforced, and a note says so.
    method : {"lp", "margin", "least-squares"}, default="lp"
        `CVaRForecaster`, `MarginForecaster`, or least squares.
    risk_weight : float, default=1
        The LP minimises ``(1 - risk_weight) * mean + risk_weight * CVaR``.

    Returns
    -------
    Model
        Ready for `predict_day` and `Model.save`. Read the notes in ``training["notes"]``.
    """
    check_named(fleet)
    settings = {
        "beta": beta,
        "target": target,
        "risk_over": risk_over,
        "limits": limits,
        "risk_weight": risk_weight,
    }
    unset = (_DefaultNumber, _DefaultText)
    given = {name: value for name, value in settings.items() if not isinstance(value, unset)}
    asked = Objective.of(method, **given)
    history = read_history(path, recipe, options, fleet.fleet, pricing=fleet.pricing)
    rows = usable_rows(history, least_days=7)
    knots = knots_of(recipe, rows.X)
    X = with_curves(rows.X, knots)
    data = (fleet.fleet, X, rows.y, rows.prices, history.gate.step)
    with warnings.catch_warnings(
        record=True, action="always", category=FeasibilityWarning
    ) as caught:
        trained = train(asked, *data)
    regressor, times = trained.regressor, trained.times
    notes = [*history.notes, rows.account, *history.cautions, *history.doubts]
    notes += _about_training(trained, asked, rows.y, caught or [])

    schedule, accurate = (
        one.regressor.predict(X.to_numpy()) for one in (trained, train(LEAST_SQUARES, *data))
    )
    bets = is_bet(schedule, accurate, rows.y, fleet.fleet, rows.prices, is_lp=method == "lp")
    training: dict[str, Any] = {
        "rows": len(times),
        "start": times[0].isoformat(),
        "end": times[-1].isoformat(),
        "rmse": rmse(schedule, rows.y),
        "is_bet": bool(bets),
        "mean_magnitude": float(rows.y.abs().mean()),
        "known": known_ranges(rows.X),
        "known_units": history.known_units,
        "unit": history.unit,
        "currency": history.currency,
        "notes": notes,
    }
    if method != "least-squares":
        risk = regressor.objective_
        if method == "margin" or asked.risk_weight < 1:
            risk = risk_at_own_prices(trained, fleet.fleet, X, rows.y, rows.prices)
        training[f"cvar_per_{asked.risk_over}"] = risk * history.step_energy
        training[f"gap_per_{asked.risk_over}"] = regressor.gap_ * history.step_energy
    if training["is_bet"]:
        margin = "--method margin, or with " if method == "lp" else ""
        notes.append(
            f"Warning: this model is a bet on prices, not a forecast. In training its error (RMSE) "
            f"is {training['rmse'] / rmse(accurate, rows.y):,.1f} times that of least squares. "
            f"It is safer to fit with {margin}--method least-squares."
        )
    intercept, coefficients = _linear_part(trained)
    return Model(
        fleet=fleet,
        recipe=history.recipe,
        reading=history.options,
        step_minutes=round(60 * history.hours),
        intercept=intercept,
        coefficients=dict(zip(X, coefficients, strict=True)),
        training=training,
        knots=knots,
        margin=margin_of(regressor) if method == "margin" else None,
        no_idle_sales=is_pure_producer(recipe),
        **asdict(trained.objective),
    )


def _linear_part(trained: Trained) -> tuple[float, list[float]]:
    """The intercept and the coefficients, for features that are not standardised."""
    if trained.objective.method == "lp":
        return trained.regressor.intercept_, trained.regressor.coef_.tolist()
    scaler, line = getattr(trained.regressor, "regressor_", trained.regressor)
    slopes = line.coef_ / scaler.scale_
    return float(line.intercept_ - slopes @ scaler.mean_), slopes.tolist()


def _about_training(
    trained: Trained, asked: Objective, y: pd.Series, caught: list[warnings.WarningMessage]
) -> Iterator[str]:
    if partial := len(y) - len(trained.times):
        yield f"Training on days also left out {partial:,} rows, in days with many steps missing."
    if trained.objective != asked:
        yield (
            "The fleet's limits were enforced in training, since at these prices an ever larger "
            "bet would pay without them."
        )
    warned = [one.message for one in caught]
    if beyond := [one.rows for one in warned if isinstance(one, FeasibilityWarning)]:
        yield (
            f"On {max(beyond):,} training rows the fit asks more of the fleet than it can do, so "
            "the training CVaR is only approximate. Schedules are clipped to the day-ahead range."
        )
