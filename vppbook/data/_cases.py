"""Loading several markets, sites or plants at once, when some may not be had."""

from collections.abc import Iterable, Mapping

from vppbook._checks import check_choice
from vppbook.data._batch import download_batch
from vppbook.data._download import DataUnavailableError
from vppbook.data._markets import MARKETS, Market, load_market
from vppbook.data._sites import PLANTS, SITES, Site, load_site

_GROUPS = {"markets": MARKETS, "sites": SITES, "plants": PLANTS}


class Cases(dict[str, Market | Site]):
    """What `load_cases` returns: a dictionary of the cases that could be had, by name."""

    missing: dict[str, str]
    """Why each of the others could not be had, and when to try again."""

    def __init__(self, found: Mapping[str, Market | Site], missing: Mapping[str, str]) -> None:
        super().__init__(found)
        self.missing = dict(missing)

    @property
    def notice(self) -> str:
        """Sentences that name the missing cases and give the reasons; empty if none is missing."""
        return " ".join(
            f"This run lacks {', '.join(names)}, because {reason}."
            for reason, names in by_reason(self.missing).items()
        )


def by_reason(missing: Mapping[str, str]) -> dict[str, list[str]]:
    """The names of missing data sets, under each reason why they are missing."""
    return {why: [name for name in missing if missing[name] == why] for why in missing.values()}


def load_cases(names: str | Iterable[str], *, required: bool = True) -> Cases:
    """Every named case that can be had, and the reason for each that cannot.

    Check ``missing`` before you pool the cases, since the pooled figure would be another one.

    Parameters
    ----------
    names : str or list of str
        Names for `load_market` or `load_site`. "markets", "sites" and "plants" stand for all nine
        markets, all seventeen sites and all seven plants.
    required : bool, default=True
        Whether to raise an error if none of the cases can be had. If false, the result is then
        empty, and ``missing`` has every reason.

    Returns
    -------
    Cases
        A `Market` or a `Site` by name, in the order given.

    Raises
    ------
    DataUnavailableError
        If none of the cases can be had, and they are `required`.
    """
    found: dict[str, Market | Site] = {}
    errors = {}
    with download_batch():
        for name in case_names(names):
            try:
                found[name] = load_market(name) if name in MARKETS else load_site(name)
            except DataUnavailableError as error:
                errors[name] = error
    if required and errors and not found:
        raise next(iter(errors.values()))
    return Cases(found, {name: error._reason for name, error in errors.items()})


def case_names(names: str | Iterable[str]) -> list[str]:
    """The names, once each, with a group such as "sites" replaced by its members."""
    members: list[str] = []
    for name in [names] if isinstance(names, str) else names:
        check_choice(name, (*_GROUPS, *MARKETS, *SITES, *PLANTS), "each of names")
        members += _GROUPS.get(name, [name])
    return list(dict.fromkeys(members))
