"""The clean table: power in one unit, and prices in one unit and currency."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from vppbook._clock import HOUR
from vppbook.features import Gate, calendar_terms
from vppbook.operation import Price
from vppbook.own_data.history._holidays import HOLIDAY, holiday_terms
from vppbook.own_data.history._recipe import Recipe, actual_columns, known_columns
from vppbook.own_data.reading import ReadOptions, Suspect, Table

KNOWN = "known, "


@dataclass(frozen=True)
class History:
    """A user's files, with their meaning settled. `read_history` makes one."""

    recipe: Recipe
    """As given, with the kind of the actuals that was found."""
    gate: Gate
    source: str
    """The files' names."""
    _table: Table
    _factors: dict[str, float]
    """What turns each column of actuals into power, and each other column into its model's unit."""
    unit: str
    """Such as "MW"; "" if nothing states it."""
    currency: str = ""
    """Such as "EUR"; "" if nothing states it."""
    _forecast: tuple[str, float] | None = None
    """Its column, and what turns that into net demand."""
    _notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    """Reasons to read a result with care."""
    doubts: tuple[str, ...] = ()
    """Reasons to give no verdict."""
    typical_step: str = ""
    """One step's money, worked out in words. It is among the `notes`, if a fleet was given."""
    known_units: dict[str, str] = field(default_factory=dict)
    """The units of those known-ahead columns that state one."""
    _priced_per_unit: float = 1.0
    """How many of the units that prices are for make one `unit`: 0.001 for kW at prices per MWh."""

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The actuals as power, and the known-ahead columns."""
        return self._scaled(list(self.recipe.columns))

    @property
    def actuals(self) -> pd.DataFrame:
        return self.frame[list(actual_columns(self.recipe))]

    @property
    def known(self) -> pd.DataFrame:
        return self.frame[list(known_columns(self.recipe))]

    @property
    def net_demand(self) -> pd.Series:
        signs = [-1 if name in self.recipe.renewables else 1 for name in self.actuals]
        return (self.actuals * signs).sum(axis=1, skipna=False)

    @property
    def prices(self) -> pd.DataFrame | None:
        """The columns that the fleet names."""
        names = [name for name in self._factors if name not in self.recipe.columns]
        return self._scaled(names) if names else None

    def price(self, price: float | Price) -> pd.Series:
        """One of the fleet's prices, at each step."""
        if not isinstance(price, Price):
            return pd.Series(price, self.times)
        return price.times * self._scaled([price.column])[price.column] + price.plus

    @property
    def forecast(self) -> pd.Series | None:
        """The user's own, as net demand."""
        if self._forecast is None:
            return None
        name, factor = self._forecast
        return self._table.frame[name] * factor

    @property
    def times(self) -> pd.DatetimeIndex:
        return self.frame.index

    @property
    def hours(self) -> float:
        """The length of a step."""
        return self.gate.step / HOUR

    @property
    def step_energy(self) -> float:
        """What turns a fleet's cost, which is power times price, into the money of one step."""
        return self.hours * self._priced_per_unit

    @property
    def notes(self) -> tuple[str, ...]:
        """How the files were used."""
        return (*self._table.notes, *self._notes, *filter(None, [self.typical_step]))

    @property
    def options(self) -> ReadOptions:
        return self._table.options

    @property
    def suspects(self) -> tuple[Suspect, ...]:
        return self._table.suspects

    def as_of(self, moment: pd.Timestamp) -> "History":
        """With the actuals and known columns judged only by the rows that had ended by then."""
        then = self._table.as_of(moment)
        if self.prices is not None:  # A price that is missing now cannot be paid in any fold.
            then = replace(then, frame=then.frame.assign(**self._table.frame[list(self.prices)]))
        return replace(self, _table=then)

    def with_suspects(self) -> "History":
        """With the suspect values kept, as by ``--keep-suspect``."""
        kept = replace(self._table, options=replace(self.options, keep_suspect=True))
        return replace(self, _table=kept.as_of(None))

    def with_columns(self, values: pd.DataFrame) -> "History":
        """With these columns of `frame` replaced. `as_of` and `with_suspects` undo that."""
        written = values / [self._factors.get(name, 1) for name in values]
        return replace(self, _table=replace(self._table, frame=self._table.frame.assign(**written)))

    def as_written(self, power: pd.DataFrame) -> pd.DataFrame:
        """Power, in the kind and the unit in which the files give the first column of actuals."""
        return power / abs(self._factors[actual_columns(self.recipe)[0]])

    def features(
        self, times: pd.DatetimeIndex, holiday: str = HOLIDAY
    ) -> tuple[list[pd.DataFrame], pd.DataFrame]:
        """The lags of each actual column, and the features that need none, before any curves.

        `holiday` is the name that the model gives its flag for public holidays.
        """
        lags = [self.gate.history(series, times) for _, series in self.actuals.items()]
        others = [self.known.reindex(times).add_prefix(KNOWN), calendar_terms(times)]
        if place := self.recipe.holidays:
            others.append(holiday_terms(times, place, self.gate.lag_days, holiday))
        return lags, pd.concat(others, axis=1)

    def about_suspects(self, since: pd.Timestamp | None = None) -> str:
        """The end of a refusal that values taken as missing may have caused."""
        recent = [one for one in self.suspects if since is None or one.end >= since]
        if not recent or self.options.keep_suspect:
            return ""
        named = " ".join(map(str, recent[-3:]))
        return f" {named} Such values count as missing; if they are real, add --keep-suspect."

    def _scaled(self, names: list[str]) -> pd.DataFrame:
        return self._table.frame[names] * [self._factors.get(name, 1) for name in names]
