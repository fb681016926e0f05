"""One step's money, worked out so that a user sees a wrong unit at a glance."""

import pandas as pd

from vppbook._clock import MINUTE
from vppbook.operation import Fleet
from vppbook.own_data.history._history import History
from vppbook.own_data.history._money import Conversion, spelled


def typical_step(history: History, fleet: Fleet, money: Conversion, *, unit_is_stated: bool) -> str:
    """Work out energy times the day-ahead price, for a step in which both are middling.

    Parameters
    ----------
    history : History
        With its prices converted.
    fleet : Fleet
        Its first generator gives the price, or its first export if net demand is mostly a sale.
    money : Conversion
        The unit of the prices.
    unit_is_stated : bool
        Whether the actuals state their unit.

    Returns
    -------
    str
        The sum in words, then the units that were assumed; "" if no step has both numbers.
    """
    demand = history.net_demand
    sells = bool(fleet.export) and (demand.mean() < 0 or not fleet.day_ahead)
    (price, _), *others = fleet.export if sells else fleet.day_ahead
    basis = "At one of the day-ahead prices" if others else "At the day-ahead price"
    steps = pd.DataFrame({"power": demand.abs(), "price": history.price(price)}).dropna()
    steps = steps[steps["power"] > 0]
    if steps.empty:
        return ""
    off_middle = (steps.rank(pct=True) - 0.5).abs().sum(axis=1)
    time = off_middle.idxmin()
    power, paid = steps.loc[time]
    energy, per = power * history.step_energy, money.price_unit.per
    price_unit = f"{history.currency} per {per}h".strip() if per else history.currency
    text = (
        f"A typical step, at {time:%Y-%m-%d %H:%M}, {'sells' if sells else 'needs'} "
        f"{with_unit(power, history.unit)} for {history.gate.step / MINUTE:g} minutes. {basis}, "
        f"that is {with_unit(energy, f'{per}h' if per else '')} × {with_unit(paid, price_unit)} = "
        f"{with_unit(energy * paid, history.currency)}."
    )
    if not per:
        return f"{text} No unit is stated, so a price counts per hour of the actuals' unit."
    if not unit_is_stated:
        text += f" The actuals state no unit, and are taken to be in {history.unit}."
    if money.is_assumed:
        text += f" Prices that state no unit are taken to be in {spelled(money.price_unit)}."
    return text


def with_unit(value: float, unit: str) -> str:
    """Three significant digits and the unit, such as "1,230 kW"."""
    return f"{float(f'{value:.3g}'):,.12g} {unit}".rstrip()
