"""`read_history`: each column's role, kind, unit and sign, settled once."""

import datetime as dt
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from vppbook._checks import name_key
from vppbook._clock import HOUR, MINUTE
from vppbook._files import PathLike
from vppbook.features import Gate
from vppbook.operation import Fleet
from vppbook.own_data.history._checks import (
    cautions_about,
    check_roles,
    check_signs,
    swapped_prices,
)
from vppbook.own_data.history._history import History
from vppbook.own_data.history._holidays import about_regions
from vppbook.own_data.history._money import Pricing, convert_prices, currency_name
from vppbook.own_data.history._recipe import Recipe, actual_columns, known_columns
from vppbook.own_data.history._typical_step import typical_step
from vppbook.own_data.reading import (
    WATTS,
    ReadOptions,
    Roles,
    Table,
    check_kind,
    power_unit,
    read_as,
)

Paths = PathLike | Sequence[PathLike]
_SHORTEST_MINUTES, _LONGEST_MINUTES, _DAY_MINUTES = 5, 60, 1440
_FILES_NAMED = 4


def read_history(
    path: Paths,
    recipe: Recipe,
    options: ReadOptions | None = None,
    fleet: Fleet | None = None,
    forecast: str | None = None,
    unit: str = "",
    *,
    pricing: Pricing | None = None,
    known_units: Mapping[str, str] | None = None,
) -> History:
    """Read a user's files, and settle what each column means.

    Parameters
    ----------
    path : path-like, or a sequence of them
        The files.
    recipe : Recipe
        Which columns are the actuals, and which are known ahead.
    options : ReadOptions, optional
        How to read the files.
    fleet : Fleet, optional
        One to train for. Its prices are then read too, and checked against the actuals.
    forecast : str, optional
        The column with the user's own forecast.
    unit : str, optional
        The unit of power to convert to. By default, that of the first actuals that state one.
    pricing : Pricing, optional
        What the fleet file states about units and exchange rates.
    known_units : mapping, optional
        The units in which a model was trained on the known-ahead columns, to convert them to.

    Returns
    -------
    History
        The clean table, with notes on all that was converted or assumed.
    """
    check_kind("recipe", recipe, Recipe, "a Recipe, such as Recipe(load='COLUMN')")
    if fleet:
        check_roles(recipe, fleet, forecast)
    actuals, own = actual_columns(recipe), [forecast] if forecast else []
    prices, known = fleet.price_columns if fleet else (), (*known_columns(recipe), *own)
    columns = tuple(dict.fromkeys([*actuals, *known, *prices]))
    closure = pd.Timedelta(f"{recipe.gate_closure}:00")
    roles = Roles(columns, recipe.values, prices, known, dict.fromkeys(own, actuals[0]), closure)
    table = read_as(roles, path, options)
    _check_clock(table, actuals)
    gate, values = Gate(closure, table.step, recipe.delay * HOUR), _values(recipe, table)

    notes = [*_assumptions(table, values), *_overruled(table, recipe)] if fleet else []
    units = {name: power_unit(table.units[name]) for name in (*actuals, *own)}
    unit = power_unit(unit) or next(filter(None, units.values()), "")
    factors = {}
    for name, stated in units.items():
        factors[name] = HOUR / table.step if table.kinds[name] == "energy" else 1.0
        if stated and stated != unit:
            factors[name] *= WATTS[stated] / WATTS[unit]
            notes.append(f"{name!r} is in {table.units[name]}, and was converted to {unit}.")
        if name_key(name) in map(name_key, recipe.negate):
            factors[name] *= -1

    theirs = None
    if forecast:
        factor = factors.pop(forecast)
        theirs = forecast, factor * _sign_of(forecast, table, recipe, notes)
    stated_units = {name: table.units[name] for name in known_columns(recipe) if table.units[name]}
    for name, trained in (known_units or {}).items():
        if stated_units.get(name, trained) != trained:
            factors[name] = _known_factor(name, table, trained)
            notes.append(f"{name!r} is in {table.units[name]}, and was converted to {trained}.")
    if fleet and recipe.holidays:
        notes += about_regions(recipe.holidays)
    history = History(
        recipe=replace(recipe, values=values),
        gate=gate,
        source=_source(path),
        _table=table,
        _factors=factors,
        unit=unit,
        _forecast=theirs,
        _notes=tuple(notes),
        known_units=stated_units,
    )
    return _with_money(history, table, fleet, pricing or Pricing()) if fleet else history


def _with_money(history: History, table: Table, fleet: Fleet, pricing: Pricing) -> History:
    """The history with the fleet's prices, and with the cautions that the fleet gives rise to."""
    check_signs(history)
    money = convert_prices(table, fleet, pricing, history.unit)
    per = money.price_unit.per
    priced = replace(
        history,
        _factors=history._factors | money.factors,
        unit=history.unit or per,
        currency=currency_name(money.price_unit),
        _priced_per_unit=WATTS[history.unit] / WATTS[per] if history.unit else 1.0,
        _notes=(*history._notes, *money.notes),
        doubts=money.doubts,
    )
    worked_out = typical_step(priced, fleet, money, unit_is_stated=bool(history.unit))
    cautions = (
        *money.cautions,
        *(() if money.doubts else swapped_prices(priced, fleet)),
        *cautions_about(history.net_demand, table, history.recipe, fleet),
    )
    return replace(priced, typical_step=worked_out, cautions=cautions)


def _known_factor(name: str, table: Table, trained: str) -> float:
    """What turns a known-ahead column into the unit of power or energy that it was trained in."""
    given = table.units[name]
    if not power_unit(given) or not power_unit(trained):
        raise ValueError(
            f"{name!r} is in {given}, but the model was trained on it in {trained}; export it in "
            f"{trained}, or fit again"
        )

    def in_watts(unit: str) -> float:
        return WATTS[unit] if unit in WATTS else WATTS[power_unit(unit)] * (HOUR / table.step)

    return in_watts(given) / in_watts(trained)


def _check_clock(table: Table, actuals: Sequence[str]) -> None:
    """Refuse a step that cannot be scheduled, or times whose local days are unknown."""
    minutes = table.step / MINUTE
    if not _SHORTEST_MINUTES <= minutes <= _LONGEST_MINUTES or _DAY_MINUTES % minutes:
        fits_an_hour = not any(60 % table._finest_minutes(name) for name in actuals)
        if minutes == _DAY_MINUTES and not fits_an_hour:
            raise ValueError(
                "the file has one row a day; it needs a row for each hour or shorter step"
            )
        raise ValueError(
            f"the step must be 5 to 60 minutes and divide a day, but it is {minutes:g}; "
            + ("use --step 60" if fits_an_hour else "export the data at such a step")
        )
    if not table.has_local_clock:
        raise ValueError("the file's UTC offset changes, so local days need --timezone")


def _values(recipe: Recipe, table: Table) -> str | None:
    """What the actuals are; None if the files state power for some and energy for others."""
    kinds = {table.kinds[name]: name for name in actual_columns(recipe)}
    if "cumulative" in kinds:
        raise ValueError(
            f"{kinds['cumulative']!r} only rises, like a meter's running total; add --values "
            "cumulative to take its differences, or else --values power or energy"
        )
    if recipe.values or "energy" not in kinds:
        return recipe.values or "power"
    if "unstated" in kinds and table.step != HOUR:
        bare, unit = kinds["unstated"], power_unit(table.units[kinds["energy"]]) or "MW"
        # --values applies to every column, so it cannot say that this one alone is power.
        raise ValueError(
            f"{kinds['energy']!r} is energy, but {bare!r} states no unit; if it is power, rename "
            f"it with its unit, like {f'{bare} ({unit})'!r}"
            + ("" if "power" in kinds else "; if it is energy too, add --values energy")
        )
    return "energy" if len(kinds) == 1 else None


def _sign_of(forecast: str, table: Table, recipe: Recipe, notes: list[str]) -> int:
    """-1 if the forecast is written as minus net demand, which is added to `notes`; else 1."""
    total, actuals = table.frame[forecast].sum(), actual_columns(recipe)
    if actuals == recipe.renewables and total > 0:
        notes.append(f"{forecast!r} is read as a forecast of output, which is minus net demand.")
        return -1
    is_turned = recipe.negate and len(actuals) == 1 and not recipe.renewables
    if is_turned and table.frame[forecast].corr(table.frame[actuals[0]]) > 0:
        notes.append(f"{forecast!r} is written like {actuals[0]!r}, so its sign was turned too.")
        return -1
    return 1


def _assumptions(table: Table, values: str | None) -> Iterator[str]:
    """Notes on the kind of the values and on the clock, where a flag could change them."""
    if table.step != HOUR:
        yield (
            f"Values are read as {values or 'their units say'}, at {table.step / MINUTE:g}-minute "
            "steps; --values changes that."
        )
    if isinstance(zone := table.frame.index.tz, dt.timezone):
        yield f"Days and gate closure follow {zone} all year; --timezone changes that."


def _overruled(table: Table, recipe: Recipe) -> Iterator[str]:
    """A note on each column whose unit --values contradicts. In hourly rows that is harmless."""
    for name in actual_columns(recipe) if recipe.values else ():
        unit, kind = table.units[name], table.kinds[name]
        stated = "power" if unit in WATTS else "energy"
        if power_unit(unit) and stated != kind and table._finest_minutes(name) != 60:
            yield f"{name!r} is in {unit}, but was read as {kind}, as --values says."


def _source(path: Paths) -> str:
    paths = [path] if isinstance(path, str | os.PathLike) else path
    names = [os.path.basename(one) for one in paths]  # noqa: PTH119
    if len(names) > _FILES_NAMED:
        return f"{names[0]} and {len(names) - 1} other files"
    return ", ".join(names)
