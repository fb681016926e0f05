"""Bringing a fleet's prices to one unit and currency, from what is stated about them.

A price's `times` is always applied as it is written. A column is converted only where `times`
cannot have converted it already: it has none, or the fleet file states a unit or a rate. Any other
column in a foreign unit is left as it is, and refused unless its prices then look right.
"""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

import pandas as pd

from vppbook.operation import Fleet, Price
from vppbook.own_data.history._price_sizes import is_plausible, likely_unit, typical_size
from vppbook.own_data.reading import WATTS, Money, Table, money_in

# Cents per kWh and euros per MWh differ tenfold, give or take the prices' own spread.
_ANOTHER_UNIT = 8
# Less is allowed where only `times` can hold the conversion, of a unit or of a currency.
_UNIT_IN_TIMES, _RATE_IN_TIMES = 4, 3
_CODES_BY_SIGN = {"$": "USD CAD AUD NZD SGD MXN CLP", "kr": "DKK SEK NOK ISK", "¥": "JPY CNY"}
_HAVE_CENTS = ("EUR", "USD", "CAD", "AUD", "NZD", "SGD", "ZAR", "$")


@dataclass(frozen=True)
class Pricing:
    """What a fleet file states about its prices. It is false if that is nothing."""

    price_unit: str = ""
    """The unit of the fixed prices, of each ``plus``, and of every column that states none."""
    units: dict[str, str] = field(default_factory=dict)
    """Units by column, such as "DKK/MWh". They overrule the data files."""
    rates: dict[str, float] = field(default_factory=dict)
    """By column, what one unit of its currency is worth in the fleet's."""

    def __bool__(self) -> bool:
        return bool(self.price_unit or self.units or self.rates)


@dataclass(frozen=True)
class Conversion:
    """How a fleet's price columns reach its one unit, and what there is to say about that."""

    price_unit: Money
    factors: dict[str, float]
    """What each column is multiplied by, before its `times`."""
    is_assumed: bool
    """Whether some price states no unit, and is taken to be in `price_unit`."""
    notes: tuple[str, ...]
    cautions: tuple[str, ...]
    doubts: tuple[str, ...]


@dataclass(frozen=True)
class _Column:
    """A column of prices, with all that is stated about it."""

    uses: tuple[Price, ...]
    """The fleet's prices that are read from it."""
    values: pd.Series
    money: Money
    """The unit that the fleet file or else the data file states."""
    stated_unit: str
    """As the fleet file writes it; "" if it does not."""
    rate: float | None
    times_may_convert: bool
    """Whether it has a `times`, and nothing says that this is only a fee or a share."""

    @property
    def price(self) -> Price:
        """The use with the largest `times`, since a smaller one may be meant as a share."""
        return max(self.uses, key=lambda price: abs(price.times))

    @property
    def is_used_as_it_stands(self) -> bool:
        return not self.times_may_convert or any(abs(price.times) == 1 for price in self.uses)

    @property
    def name(self) -> str:
        return self.price.column

    def factor_to(self, target: Money) -> float:
        """What turns its unit of energy, and cents, into the target's. Currencies are not seen."""
        if not self.money.per:
            return 1.0
        cents = 100.0 ** (target.is_hundredths - self.money.is_hundredths)
        return cents * WATTS[target.per] / WATTS[self.money.per]

    def lacks_rate(self, target: Money) -> bool:
        return self.rate is None and self.money.currency not in ("", target.currency)

    def is_written_in(self, target: Money) -> bool:
        """Whether it needs no factor, or each `times` is nearer to that factor than to one."""
        factor = self.factor_to(target)
        is_nearer = all(_decades(one.times / factor) < _decades(one.times) for one in self.uses)
        return _decades(factor) == 0 or (self.times_may_convert and is_nearer)


def convert_prices(table: Table, fleet: Fleet, pricing: Pricing, power_unit: str) -> Conversion:
    """Settle the fleet's one unit of price, and the factor that takes each column to it.

    Parameters
    ----------
    table : Table
        The files, with the fleet's price columns and their units.
    fleet, pricing : Fleet, Pricing
        The prices, and what the fleet file states about them.
    power_unit : str
        That of the actuals, such as "kW"; "" if they state none.

    Returns
    -------
    Conversion
        A ``ValueError`` with the line to write is raised where it would rest on a guess.
    """
    prices = [price for price, _ in (*fleet.day_ahead, *fleet.export, *fleet.up, *fleet.down)]
    columns = _columns(table, [one for one in prices if isinstance(one, Price)], pricing)
    stated = money_in(pricing.price_unit)
    currency = stated.currency or _shared_currency(columns)
    target = stated._replace(currency=currency)
    if not pricing.price_unit:
        target = _unit_as_written(columns, currency, power_unit)
    has_bare_numbers = any(one.plus if isinstance(one, Price) else one for one in prices)
    may_convert = bool(pricing.price_unit or (power_unit and not has_bare_numbers))

    factors, notes, unconverted = dict.fromkeys(fleet.price_columns, 1.0), [], []
    for column in columns:
        factor = column.factor_to(target)
        is_foreign = column.lacks_rate(target)
        if is_foreign and column.is_used_as_it_stands:
            raise _rate_refusal(column, target.currency)
        if column.times_may_convert and (is_foreign or _decades(factor)):
            if not is_foreign and not column.is_written_in(target):
                raise _unit_refusal(column, columns, target)
            unconverted.append(column)
        elif _decades(factor) and not may_convert:
            raise _unit_refusal(column, columns, target)
        elif factor != 1 or column.rate:
            factors[column.name] = factor * (column.rate or 1)
            at_rate = f" at the rate {column.rate:g}" if column.rate else ""
            notes.append(
                f"{column.name!r} is in {spelled(column.money) or 'another currency'}, and was "
                f"converted to {spelled(target) or 'the common one'}{at_rate}."
            )

    sizes = {
        one.name: typical_size(one.values) * abs(one.price.times) * factors[one.name]
        for one in columns
    }
    _check_unconverted(unconverted, columns, sizes, target)
    doubts = _unequal_sizes(columns, sizes, factors)
    cautions = [] if doubts else _absurd_prices(columns, sizes, fleet, pricing, target)
    if foreign := [one for one in unconverted if one.lacks_rate(target)]:
        cautions.append(
            "The prices are in several currencies, and no exchange rate is stated. The money "
            f"is right only if times holds it. {_how_to_state_rates(foreign, target.currency)}."
        )
    cautions += _cents_of_another_currency(columns, target)
    states_none = has_bare_numbers or not all(one.money.per for one in columns)
    is_assumed = states_none and not pricing.price_unit
    return Conversion(target, factors, is_assumed, tuple(notes), tuple(cautions), tuple(doubts))


def currency_name(money: Money) -> str:
    """Such as "EUR" or "EUR cents"; "" if none is stated."""
    return f"{money.currency} cents".strip() if money.is_hundredths else money.currency


def spelled(money: Money) -> str:
    """Such as "EUR per MWh", or as much of that as is stated."""
    return f"{currency_name(money) or 'money'} per {money.per}h" if money.per else money.currency


def _columns(table: Table, prices: Sequence[Price], pricing: Pricing) -> list[_Column]:
    """Each column that counts in some price, once. A sign such as $ becomes its stated code."""
    columns = []
    for name in dict.fromkeys(price.column for price in prices if price.times):
        uses = [price for price in prices if price.column == name and price.times]
        unit = pricing.units.get(name) or f"{table.units[name]} {name.rpartition(':')[2]}"
        is_stated = pricing.price_unit or name in pricing.units or name in pricing.rates
        column = _Column(
            uses=tuple(uses),
            values=table.frame[name],
            money=money_in(unit),
            stated_unit=pricing.units.get(name, ""),
            rate=pricing.rates.get(name),
            times_may_convert=not is_stated and any(abs(price.times) != 1 for price in uses),
        )
        columns.append(column)
    codes = [money_in(pricing.price_unit).currency, *(one.money.currency for one in columns)]

    def with_code(money: Money) -> Money:
        meant = [code for code in codes if code in _CODES_BY_SIGN.get(money.currency, "").split()]
        return money._replace(currency=meant[0]) if meant else money

    return [replace(one, money=with_code(one.money)) for one in columns]


def _shared_currency(columns: Sequence[_Column]) -> str:
    """The currency of the columns that need no exchange rate; "" if there is none."""
    named = [one for one in columns if one.money.currency and one.rate is None]
    for first, second in combinations(named, 2):
        same_times = abs(first.price.times) == abs(second.price.times)
        if first.money.currency != second.money.currency and same_times:
            raise _rate_refusal(second, first.money.currency)
    if len({one.money.currency for one in named}) == 1:
        return named[0].money.currency
    # A column as it stands comes first, then one whose `times` is a power of ten.
    plain = [one for one in named if one.is_used_as_it_stands]
    plain += [one for one in named if _decades(one.price.times) % 1 == 0]
    return plain[0].money.currency if plain else ""


def _unit_as_written(columns: Sequence[_Column], currency: str, power_unit: str) -> Money:
    """The unit in which all columns are already, or else the whole currency per `power_unit`."""
    stating = [one for one in columns if one.money.per]
    at_home = [one for one in stating if not one.lacks_rate(Money(currency, False, ""))]
    pers = [power_unit] if power_unit or not stating else ["MW", "kW", stating[0].money.per]
    units = [Money(currency, in_cents, per) for in_cents in (False, True) for per in pers]

    def is_exact(unit: Money, column: _Column) -> bool:
        times = column.price.times if column.times_may_convert else 1
        return _decades(times / column.factor_to(unit)) == 0

    has_cents = any(one.money.is_hundredths for one in at_home)
    fitting = [unit for unit in units if all(one.is_written_in(unit) for one in at_home)]
    exact = [unit for unit in fitting if any(is_exact(unit, one) for one in at_home)]
    near = [unit for unit in fitting if has_cents or not unit.is_hundredths]
    return [*exact, *near, *units][0]


def _check_unconverted(
    unconverted: Sequence[_Column],
    columns: Sequence[_Column],
    sizes: dict[str, float],
    target: Money,
) -> None:
    """Refuse a column that only its `times` can have converted, if its prices look wrong."""
    for column in unconverted:
        size = sizes[column.name]
        # A fuel may be far cheaper than the rest, so it is enough to be near one other price.
        others = [_ratio(size, sizes[one.name]) for one in columns if one.money != column.money]
        allowed = _RATE_IN_TIMES if column.lacks_rate(target) else _UNIT_IN_TIMES
        if is_plausible(size, target) and min(others, default=1) <= allowed:
            continue
        if not column.lacks_rate(target):
            raise _unit_refusal(column, columns, target)
        foreign = [one for one in unconverted if one.lacks_rate(target)]
        raise ValueError(
            f"{column.name!r} is in {spelled(column.money)}, and times = {column.price.times:g} "
            f"does not bring it to {spelled(target) or 'the currency of the other prices'}: it "
            f"comes to about {size:.3g}. {_how_to_state_rates(foreign, target.currency)}"
        )


def _unequal_sizes(
    columns: Sequence[_Column], sizes: dict[str, float], factors: dict[str, float]
) -> list[str]:
    """A sentence on the two converted prices that differ most, if a unit could be the cause."""

    def state_the_same(first: _Column, second: _Column) -> bool:
        is_same = first.money == second.money and factors[first.name] == factors[second.name]
        return is_same and bool(first.money.per)

    pairs = [
        sorted([first.name, second.name], key=sizes.__getitem__)
        for first, second in combinations(columns, 2)
        if not state_the_same(first, second)
        and _ratio(sizes[first.name], sizes[second.name]) > _ANOTHER_UNIT
    ]
    if not pairs:
        return []
    low, high = max(pairs, key=lambda pair: sizes[pair[1]] / sizes[pair[0]])
    return [
        f"The price {low!r} comes to about {sizes[low]:.3g} and {high!r} to about "
        f"{sizes[high]:.3g}, so they probably differ in their unit or currency. Check any rate, "
        "and state the units in the fleet file, as in "
        'price = { column = "NAME", unit = "EUR/kWh" }.'
    ]


def _absurd_prices(
    columns: Sequence[_Column],
    sizes: dict[str, float],
    fleet: Fleet,
    pricing: Pricing,
    target: Money,
) -> list[str]:
    """A sentence on the first price that no market has in the unit that it is taken to be in."""
    found = [(f"The price {one.name!r}", sizes[one.name], one.money.per) for one in columns]
    fixed = [abs(one) for one, _ in (*fleet.day_ahead, *fleet.export) if not isinstance(one, Price)]
    if fixed and not pricing.price_unit:
        found.append(("The highest fixed day-ahead price", max(fixed), ""))
    for subject, size, own_unit in found:
        if is_plausible(size, target):
            continue
        taken = f"{subject} is about {size:,.3g}, and counts as {spelled(target)}."
        likely = likely_unit(size, target)
        if own_unit or not likely:
            return [f"{taken} That is far from any market's, so check its unit, rate and times."]
        return [
            f"{taken} It is probably per {likely.per}h, and then all money is out by a factor of "
            f"{_ratio(WATTS[likely.per], WATTS[target.per]):,.0f}. To state that, start the fleet "
            f'file with price_unit = "{_as_key(likely)}".'
        ]
    return []


def _cents_of_another_currency(columns: Sequence[_Column], target: Money) -> list[str]:
    """A sentence on the first column in bare cents, if the fleet's currency has no cents."""
    if target.currency in ("", *_HAVE_CENTS):
        return []
    for one in columns:
        if one.money.is_hundredths and not one.money.currency and one.rate is None:
            return [
                f"{one.name!r} is in cents of no stated currency, and counts as hundredths of "
                f"{target.currency}. If that is wrong, start the fleet file with its price_unit, "
                "and give each price in another currency a rate."
            ]
    return []


def _unit_refusal(column: _Column, columns: Sequence[_Column], target: Money) -> ValueError:
    stated = [one.money for one in columns if one.money.per and not one.lacks_rate(target)]
    commonest = max(stated, key=stated.count)._replace(currency=target.currency)
    has_times = any(one.times_may_convert for one in columns)
    return ValueError(
        f"{column.name!r} is in {spelled(column.money)}, but the fleet's numbers count as "
        f"{spelled(target)}, since it states no unit. Start the fleet file with price_unit = "
        f'"{_as_key(commonest)}", or the unit that its fixed prices and each plus are in. Every '
        "column is then converted for you"
        + (", so keep times only for a fee or a share" if has_times else "")
    )


def _rate_refusal(column: _Column, currency: str) -> ValueError:
    return ValueError(
        f"{column.name!r} is in {column.money.currency} and other prices in "
        f"{currency or 'another currency'}, and vppbook never converts between currencies without "
        f"a rate. {_how_to_state_rates([column], currency)}"
    )


def _how_to_state_rates(columns: Sequence[_Column], currency: str) -> str:
    """The lines to write, for every use of these columns, so that none is converted twice."""

    def lines(is_in_times: bool) -> str:
        written = (_price_line(one, use, is_in_times) for one in columns for use in one.uses)
        return " and ".join(dict.fromkeys(written))

    with_rate = (
        f"write {lines(False)}, where RATE is what one unit of the column's currency is worth in "
        f"{currency or 'that of the other prices'}"
    )
    if any(abs(use.times) == 1 for one in columns for use in one.uses):
        return f"In the fleet file, {with_rate}, and any times is only a fee or a share"
    return (
        f"If times is the exchange rate, write {lines(True)} in the fleet file. If it is only a "
        f"fee or a share, {with_rate}"
    )


def _price_line(column: _Column, price: Price, is_in_times: bool) -> str:
    """A fleet file's line for a price, with a rate that is taken out of `times`, or else RATE."""
    rate = abs(column.price.times) if is_in_times else 1
    keys = [f"column = {json.dumps(price.column, ensure_ascii=False)}"]
    if column.stated_unit:
        keys.append(f"unit = {json.dumps(column.stated_unit, ensure_ascii=False)}")
    keys.append(f"rate = {rate:.12g}" if is_in_times else "rate = RATE")
    if price.times != rate:
        keys.append(f"times = {price.times / rate:.12g}")
    if price.plus:
        keys.append(f"plus = {price.plus:.12g}")
    return f"price = {{ {', '.join(keys)} }}"


def _as_key(money: Money) -> str:
    """A unit as a fleet file states it, such as "EUR/MWh"."""
    return f"{'ct' if money.is_hundredths else money.currency or 'EUR'}/{money.per}h"


def _ratio(first: float, second: float) -> float:
    """The larger over the smaller; one if either is zero, which has no size to compare."""
    return max(first / second, second / first) if first and second else 1.0


def _decades(number: float) -> float:
    """How many powers of ten lie between a number's size and one, free of rounding."""
    return abs(round(math.log10(abs(number)), 9))
