"""Whether the files, the recipe and the fleet belong together."""

from collections.abc import Iterator

import pandas as pd

from vppbook._checks import name_key
from vppbook._clock import MINUTE
from vppbook.operation import Fleet, Price, RowError, stages_of
from vppbook.own_data.history._history import History
from vppbook.own_data.history._recipe import Recipe, actual_columns
from vppbook.own_data.reading import Table, as_typed

# A plant's own draw is far less than this share of its output.
_OWN_DRAW = 0.25
# The shares of the rows that may be negative without an export, and beyond a capacity.
_RARELY_NEGATIVE, _RARELY_BEYOND = 0.01, 0.05
_SHORTEST_SETTLEMENT_MINUTES = 5
# Swapped prices are the wrong way round in nearly all of the many rows in which they differ.
_NEARLY_ALL, _MANY = 0.9, 0.1


def check_roles(recipe: Recipe, fleet: Fleet, forecast: str | None) -> None:
    """Refuse a column that is given two roles, and a producer whose fleet cannot sell.

    Parameters
    ----------
    recipe, fleet : Recipe, Fleet
        They name the actuals and known-ahead columns, and the prices.
    forecast : str or None
        The column of the user's own forecast.
    """
    if forecast and name_key(forecast) in map(name_key, actual_columns(recipe)):
        raise ValueError(f"--forecast {forecast!r} is a column of actuals")
    for name in fleet.price_columns:
        if name_key(name) in map(name_key, [*recipe.columns, forecast or ""]):
            raise ValueError(
                f"{name!r} is a price in the fleet file, and no price is known at gate closure; "
                "do not name it in another option"
            )
    if actual_columns(recipe) == recipe.renewables and fleet.schedule_range[0] == 0:
        raise ValueError(
            "--renewables alone describes a producer, but the fleet cannot sell; add an "
            "[[export]] to the fleet file, or name the --load too"
        )


def check_signs(history: History) -> None:
    """Refuse an output that is mostly negative, as many meters write what is fed in."""
    recipe = history.recipe
    for name in recipe.renewables:
        output = history.actuals[name]
        if output.clip(lower=0).sum() < -_OWN_DRAW * output.clip(upper=0).sum():
            is_turned = name_key(name) in map(name_key, recipe.negate)
            raise ValueError(
                f"the output {name!r} is negative in {(output.dropna() < 0).mean():.0%} of the "
                "rows, but --renewables takes output as positive; "
                f"{'leave out' if is_turned else 'to turn its sign, add'} --negate {as_typed(name)}"
            )


def swapped_prices(history: History, fleet: Fleet) -> Iterator[str]:
    """A caution if a surplus nearly always earns more than a deficit costs.

    It is raised instead where the resources are unlimited, since the cost then has no minimum.
    """
    deficit, surplus = (
        pd.DataFrame(dict(enumerate(history.price(price) for price, size in side if size)))
        for side in (fleet.up, fleet.down)
    )
    gain = (surplus.max(axis=1) - deficit.min(axis=1)).dropna()
    if (gain > 0).sum() <= max(_NEARLY_ALL * (gain != 0).sum(), _MANY * len(gain)):
        return
    caution = (
        "A surplus nearly always earns more than a deficit costs, so the two prices may be "
        "swapped. In the fleet file, [[up]] has the price that you pay for a deficit, and [[down]] "
        "the price that you are paid for a surplus."
    )
    prices = None if history.prices is None else history.prices.dropna()
    try:
        stages_of(fleet, prices)
    except RowError as error:
        assert prices is not None  # Unbounded fixed prices make no fleet.
        at = f"at {prices.index[error.row]}, {error.subject} {error.problem}"
        raise ValueError(f"{at}. {caution}") from None
    yield caution


def cautions_about(y: pd.Series, table: Table, recipe: Recipe, fleet: Fleet) -> Iterator[str]:
    """Find signs that the fleet was not written for these data, or is settled in shorter steps.

    Parameters
    ----------
    y : pandas.Series
        Net demand.
    table : Table
        The files, which tell each column's finest step.
    recipe, fleet : Recipe, Fleet
        They name the actuals, and the capacities and prices.

    Yields
    ------
    str
        A caution for each sign.
    """
    (lowest, highest), y = fleet.schedule_range, y.dropna()
    same_unit = "check that the fleet and the data use the same unit"
    if lowest == 0 and (share := (y < 0).mean()) > _RARELY_NEGATIVE:
        yield (
            f"Net demand is negative in {share:.0%} of the rows; schedules stop at zero, unless "
            "the fleet has an [[export]]."
        )
    if lowest < 0 and (share := (y < lowest).mean()) > _RARELY_BEYOND:
        yield f"The surplus exceeds the export capacity in {share:.0%} of the rows; {same_unit}."
    if (share := (y > highest).mean()) > _RARELY_BEYOND:
        advice = same_unit if highest else "give a producer's output as --renewables"
        yield f"Net demand exceeds the day-ahead capacity in {share:.0%} of the rows; {advice}."

    settling = [price.column for price, _ in (*fleet.up, *fleet.down) if isinstance(price, Price)]
    minutes = max(map(table._finest_minutes, [*actual_columns(recipe), *settling]))
    if settling and (minutes := max(minutes, _SHORTEST_SETTLEMENT_MINUTES)) < table.step / MINUTE:
        yield (
            f"The actuals and the imbalance prices come every {minutes} minutes, but were averaged "
            f"over {table.step / MINUTE:g}. Errors then cancel within a step, which usually "
            f"understates the imbalance cost. If you are settled every {minutes} minutes, add "
            f"--step {minutes}."
        )
