"""The recipe that turns a user's columns into net demand and features."""

import re
from dataclasses import dataclass

import pandas as pd

from vppbook._checks import as_names, check_choice
from vppbook.data._lags import MINUTE, Gate, calendar_terms
from vppbook.data._reading.names import name_key
from vppbook.data._reading.table import Table

_HOUR = pd.Timedelta(hours=1)
_ENERGY_UNIT = r"(?:[kMGT]Wh|(?i:(?<![a-z])[kmgt]?wh))(?![a-z]|\s*/\s*h)"


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Which columns mean what. Name either `net_demand`, or `load` with any `renewables`."""

    net_demand: str | None = None
    """The column of net demand."""
    load: str | None = None
    """The column of load."""
    renewables: tuple[str, ...] = ()
    """Columns to subtract from the load."""
    known: tuple[str, ...] = ()
    """Columns known a day ahead, such as weather forecasts."""
    gate_closure: str = "12:00"
    """The local time, on the day before, at which the schedule is fixed."""
    values: str | None = None
    """"power", or "energy" per step. By default energy if the name or unit has "Wh" in it."""

    def __post_init__(self) -> None:
        for name in ("renewables", "known"):
            object.__setattr__(self, name, as_names(getattr(self, name)))
        if (self.net_demand is None) == (self.load is None):
            raise ValueError("name either the --net-demand column or the --load column")
        if self.renewables and self.load is None:
            raise ValueError("--renewables are subtracted from --load; net demand has them already")
        keys = [name_key(name) for name in self.columns]
        for name in self.columns:
            if keys.count(name_key(name)) > 1:
                raise ValueError(f"column {name!r} is named twice; actuals cannot also be --known")
        if not re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d", self.gate_closure):
            raise ValueError(f"--gate-closure must be a time like 12:00, got {self.gate_closure!r}")
        if self.values is not None:
            check_choice(self.values, ("power", "energy"), "values")

    @property
    def columns(self) -> tuple[str, ...]:
        """Every column that the recipe reads."""
        return (*actual_columns(self), *self.known)


def actual_columns(recipe: Recipe) -> tuple[str, ...]:
    return (recipe.net_demand or recipe.load or "", *recipe.renewables)


def values_of(recipe: Recipe, table: Table) -> str:
    """Whether the actuals are power or energy."""
    if recipe.values:
        return recipe.values
    labels = [f"{name} {table.units.get(name, '')}" for name in actual_columns(recipe)]
    energy = [bool(re.search(_ENERGY_UNIT, label)) for label in labels]
    if len(set(energy)) > 1 and table.step != _HOUR:
        raise ValueError("some columns look like energy and others like power; set --values")
    return "energy" if energy[0] else "power"


def power_per_value(recipe: Recipe, table: Table) -> float:
    return _HOUR / table.step if values_of(recipe, table) == "energy" else 1.0


def gate_of(recipe: Recipe, table: Table) -> Gate:
    minutes = table.step / MINUTE
    if minutes == 1440:
        raise ValueError("the file has one row a day; it needs a row for each hour or shorter step")
    if not 5 <= minutes <= 60 or 1440 % minutes:
        raise ValueError(
            f"the step must be 5 to 60 minutes and divide a day, but it is {minutes:g}"
        )
    if not table.has_local_clock:
        raise ValueError("the file's UTC offset changes, so local days need --timezone")
    return Gate(pd.Timedelta(f"{recipe.gate_closure}:00"), table.step)


def actuals(recipe: Recipe, table: Table) -> pd.DataFrame:
    """The load (or net demand) and the renewables, as power."""
    return table.frame[list(actual_columns(recipe))] * power_per_value(recipe, table)


def net_demand(recipe: Recipe, table: Table) -> pd.Series:
    parts = actuals(recipe, table)
    return parts.iloc[:, 0] - parts.iloc[:, 1:].sum(axis=1, skipna=False)


def features(
    recipe: Recipe, table: Table, times: pd.DatetimeIndex
) -> tuple[list[pd.DataFrame], pd.DataFrame]:
    """The lags of each actual column, and the features that need no history."""
    gate = gate_of(recipe, table)
    lags = [gate.history(series, times) for _, series in actuals(recipe, table).items()]
    known = table.frame[list(recipe.known)].reindex(times).add_prefix("known, ")
    return lags, known.join(calendar_terms(times))
