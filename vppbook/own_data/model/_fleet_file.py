"""A fleet with named resources, and its TOML file."""

import math
import re
import tomllib
from dataclasses import asdict, dataclass, field
from typing import Any

from vppbook._files import PathLike
from vppbook.operation import Fleet, Price, merit_key
from vppbook.own_data.history import Pricing
from vppbook.own_data.model._documents import (
    check_keys,
    check_version,
    finite_number,
    number,
    read_document,
)
from vppbook.own_data.reading import check_kind, money_in

FORMAT_VERSION = 3
_KINDS = ("day_ahead", "export", "up", "down")
_MAX_RESOURCES = 1000


@dataclass(frozen=True)
class NamedFleet:
    """A fleet, with a name for each resource."""

    fleet: Fleet
    """The prices and capacities."""
    names: dict[str, tuple[str, ...]]
    """The names under "day_ahead", "up", "down" and, if it sells, "export"; in its order."""
    pricing: Pricing = field(default_factory=Pricing)
    """The file's ``price_unit``, and its ``units`` and ``rates`` by column."""


def read_fleet(path: PathLike) -> NamedFleet:
    """Read a fleet's TOML file. An unknown key or a bad value is named in a ``ValueError``."""

    def parse(text: str) -> NamedFleet:
        try:
            return from_document(tomllib.loads(text))
        except tomllib.TOMLDecodeError as error:
            raise ValueError(f"not valid TOML: {error}") from None

    return read_document(path, parse)


def check_named(fleet: object) -> None:
    check_kind("fleet", fleet, NamedFleet, "a NamedFleet, which read_fleet makes of a fleet file")


def from_document(document: Any) -> NamedFleet:
    """The fleet that a parsed fleet file, or the ``fleet`` of a model file, describes."""
    if isinstance(document, dict):
        check_version(document.get("format_version", 1), FORMAT_VERSION)
    check_keys(document, "the fleet", [], [*_KINDS, "format_version", "price_unit"])
    resources = {kind: _resources(document.get(kind, []), kind) for kind in _KINDS}
    if not resources["export"]:
        del resources["export"]
        if not resources["day_ahead"]:
            raise ValueError("the fleet needs a [[day_ahead]] or an [[export]] resource")
    names = {kind: tuple(name for name, _, _ in rows) for kind, rows in resources.items()}
    for kind, listed in names.items():
        for name in listed:
            if listed.count(name) > 1:
                raise ValueError(f"two {kind} resources are both named {name!r}")
    for name in {"time", "forecast", *sale_columns(names)}.intersection(names["day_ahead"]):
        raise ValueError(f"the name {name!r} is taken by a column of the schedule")
    pairs = {kind: [row[1:] for row in rows] for kind, rows in resources.items()}
    return NamedFleet(Fleet(**pairs), names, _pricing(document))


def to_document(named: NamedFleet) -> dict[str, Any]:
    """The inverse of `from_document`. Only a fleet that states units or rates takes version 3."""
    pricing = named.pricing
    document: dict[str, Any] = {"format_version": FORMAT_VERSION} if pricing else {}
    if pricing.price_unit:
        document["price_unit"] = pricing.price_unit
    for kind, names in named.names.items():
        document[kind] = [
            {
                "name": name,
                "price": _price_table(price, pricing) if isinstance(price, Price) else price,
                "capacity": "inf" if math.isinf(capacity) else capacity,  # JSON has no infinity.
            }
            for name, (price, capacity) in zip(names, getattr(named.fleet, kind), strict=True)
        ]
    return document


def sale_columns(names: dict[str, tuple[str, ...]]) -> list[str]:
    """The schedule's column for each export."""
    return [f"{name} (sold)" for name in names.get("export", ())]


def _resources(entries: Any, kind: str) -> list[tuple[str, float | Price, float]]:
    """The name, price and capacity of each resource of one kind, in the order of a `Fleet`."""
    if not isinstance(entries, list):
        raise ValueError(f"start each {kind} resource with [[{kind}]], in double brackets")
    if len(entries) > _MAX_RESOURCES:
        raise ValueError(f"too many {kind} resources: the limit is {_MAX_RESOURCES}")
    rows = []
    for place, entry in enumerate(entries, start=1):
        if isinstance(entry, dict) and "price_unit" in entry:
            raise ValueError("price_unit belongs at the top of the file, before the first resource")
        check_keys(entry, f"{kind} resource {place}", ["name", "price", "capacity"])
        name, capacity = entry["name"], entry["capacity"]
        if not isinstance(name, str) or not name.strip() or any(letter < " " for letter in name):
            raise ValueError(f"the name of {kind} resource {place} must be one line of text")
        price = _price(entry["price"], f"the price of {name!r}")
        capacity = math.inf if capacity == "inf" else number(capacity, f"the capacity of {name!r}")
        if capacity < 0:
            raise ValueError(f"the capacity of {name!r} must be 0 or more, got {capacity:g}")
        rows.append((name, price, capacity))
    return sorted(rows, key=lambda row: merit_key(kind, *row[1:]))


def _price(entry: Any, what: str) -> float | Price:
    if isinstance(entry, str):
        if re.fullmatch(r"[-+\d\s.,]*", entry):
            raise ValueError(f"{what} must be a number without quotes, or a column's name")
        return Price(entry)
    if not isinstance(entry, dict):
        return finite_number(entry, what)
    check_keys(entry, what, ["column"], ["times", "plus", "unit", "rate"])
    if not isinstance(entry["column"], str) or not entry["column"].strip():
        raise ValueError(f"'column' in {what} must be a column's name, in quotes")
    times = finite_number(entry.get("times", 1), f"'times' in {what}")
    return Price(entry["column"], times, finite_number(entry.get("plus", 0), f"'plus' in {what}"))


def _price_table(price: Price, pricing: Pricing) -> dict[str, Any]:
    """A price's keys in a file, with its column's unit and rate if they are stated."""
    stated = {"unit": pricing.units.get(price.column), "rate": pricing.rates.get(price.column)}
    return asdict(price) | {key: value for key, value in stated.items() if value}


def _pricing(document: dict[str, Any]) -> Pricing:
    """The units and rates in a document whose resources have been checked."""
    stated: dict[str, dict[str, Any]] = {"unit": {}, "rate": {}}
    prices = [entry["price"] for kind in _KINDS for entry in document.get(kind, [])]
    for price in (one for one in prices if isinstance(one, dict)):
        column = price["column"]
        for key, checked in (("unit", _unit), ("rate", _rate)):
            if key in price:
                value = checked(price[key], f"the {key} of {column!r}")
                if stated[key].setdefault(column, value) != value:
                    raise ValueError(f"{column!r} is given two different {key}s")
    price_unit = _unit(document["price_unit"], "price_unit") if "price_unit" in document else ""
    return Pricing(price_unit, stated["unit"], stated["rate"])


def _unit(value: Any, what: str) -> str:
    if not isinstance(value, str) or not money_in(value).per:
        raise ValueError(f'{what} must be like "EUR/MWh" or "ct/kWh", got {value!r}')
    return value


def _rate(value: Any, what: str) -> float:
    if finite_number(value, what) <= 0:
        raise ValueError(f"{what} must be above 0, got {value!r}")
    return float(value)
