"""What a column's name says about it, and matching names as users type them."""

import re
from collections.abc import Iterable

from vppbook._checks import name_key

_COLUMNS_LISTED = 40
_ISSUE = r"(?:publish|publicat|issu|creat|vintage)\w*|run(?:time)?|init(?:ial\w*)?|reference"
# Patterns for one word of a name. Some also cover words that are run together.
_MEANINGS = {
    "start": r"start\w*|begin\w*|from|von|anfang|d[eé]but|\w+(?:start|beginning)",
    "end": r"(?:time|hour|interval|period)?end(?:e|s|ing|time|date|zeit\w*)?|to|until|fin|bis|he",
    "utc": r"(?:date|time|datetime)?(?:utc|gmt)(?:date|time|datetime)?",
    "summer": r"bst|local",
    "bookkeeping": rf"{_ISSUE}|(?:updat|chang|modif|revis)\w*|"
    r"(?:generat|export|download|print)ed",
    "issue": _ISSUE,
    "time": r"time|timestamp|datetime|date|ts|epoch|unix|zeit|datum|fecha",
    "zone": r"tz|timezone|zone|zeitzone",
    "unit": r"units?|uom|einheit",
    "period": r"hours?|hr|he|per[ií]od[eo]?|sp|interval|slot|block|time|stunde|heures?|h?ora",
    "summary": r"(?:sub|grand)?totale?s?|sum|summe|gesamt|average|avg|mean|m(?:in|ax)(?:imum)?",
    "remark": r"status|quality|flags?|comments?|notes?|remarks?",
    "minute": r"minutes?|min",
    "year": r"year|yr|jahr|ann[eé]e|año",
    "month": r"month|mo|monat|mois|mes",
    "day": r"day|dy|tag|jour|d[ií]a",
    "week": r"week",
    "price": r"\w*(?:prices?|preise?|pris|prijs)|prix|precio|pre[çc]o|prezzo|cena|lb?mp|rrp|"
    r"eur|euros?|usd|gbp|chf|dkk|sek|nok|pln|czk|huf|aud|cad|nzd|inr|jpy|cny|brl|cents?",
    "perhaps price": r"(?:el)?spot|costs?|tariff?|rate|mcp|smp|spp",
    "weather": r"temp\w*|speed|windspeed|humid\w*|pressure|precip\w*|rain\w*|snow\w*|cloud\w*|"
    r"\w*radia\w+|holidays?|dew\w*|\w*bulb",
    "identifier": r"\w*id|no|nr|number|code|zone|site|meter|channel|area",
    "forecast": r"forecast\w*|progn\w+|pr[eé]vis\w+|predict\w+|schedule\w*|capacity|[sml]tlf",
    "not measured": r"forecast\w*|fcst|progn\w+|pr[eé]vi[su]\w*|predict\w+|project(?:ed|ion)",
    "wind": r"wind\w*|\w*wind|(?:on|off)shore|[eé]oli\w+|vind\w*|turbines?|wtg",
}


def says(name: str, meaning: str) -> bool:
    """Whether a name has a word with this meaning."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name)
    words = re.findall(r"[^\W\d_]+", spaced.lower())
    return any(re.fullmatch(_MEANINGS[meaning], word) for word in words)


def is_sheet(title: str, wanted: str) -> bool:
    """Whether a sheet's title is the `wanted` one, in which a star stands for any text."""
    return bool(
        re.fullmatch(".*".join(map(re.escape, name_key(wanted).split("*"))), name_key(title))
    )


def match_column(name: str, columns: Iterable[str]) -> str | None:
    """The column that a user means, if it is among these."""
    names = list(columns)
    found = [name] if name in names else [n for n in names if name_key(n) == name_key(name)]
    if len(found) > 1:
        raise ValueError(f"column {name!r} could be any of {_listed(found)}; type it exactly")
    return found[0] if found else None


def find_column(name: str, columns: Iterable[str]) -> str:
    names = list(columns)
    if (found := match_column(name, names)) is None:
        raise no_such_column(name, names)
    return found


def no_such_column(name: str, columns: Iterable[str]) -> ValueError:
    return ValueError(f"there is no column {name!r}; the columns are {_listed(columns)}")


def _listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    listed = ", ".join(map(repr, distinct[:_COLUMNS_LISTED]))
    return listed if len(distinct) <= _COLUMNS_LISTED else f"{listed}, ..."
