"""The trial on plants and sites at fixed prices, exactly as book/protocol_sites.md fixes it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vppbook._clock import DAY, local_days
from vppbook.evaluation import Methods, Split, hourly_costs, reductions, walk_forward
from vppbook.features import NOON, WEATHER, check_hours, paper_context
from vppbook.operation import Fleet

_FIRST_TRAINING, _REFIT, _WINDOW = 182 * DAY, 91 * DAY, 730 * DAY
_MOST_REFITS = 8
_LAG_DAYS = (2, 3, 7)
_BETA = 0.5
_METHODS = ("Qua-E", "Val-N", "Proposed", "Mean-CVaR")
_MEASURES = {"Proposed": "risk", "Mean-CVaR": "mean-CVaR"}
_RESAMPLES = 4000
# A site's day-ahead price, and the sum of its two penalties. The saving depends on neither.
_PRICE, _PENALTIES = 30.0, 25.0


@dataclass(frozen=True)
class SiteTrial:
    """One series, walked forward: 182 days to start, then a refit every 91 days."""

    splits: list[Split]
    """The last eight refits at most. Each trains on up to two years, as known at its first gate."""

    def fleet(self, price: float, up: float, down: float) -> Fleet:
        """A site that trades any amount at fixed prices. A load only buys, and a producer sells.

        Parameters
        ----------
        price, up, down : float
            The day-ahead price, the price of a deficit, and what a surplus earns.

        Returns
        -------
        Fleet
            One unlimited resource for each of the three prices.
        """
        side = "export" if self.splits[0].y_train.mean() < 0 else "day_ahead"
        return Fleet(**{side: [(price, np.inf)]}, up=[(up, np.inf)], down=[(down, np.inf)])

    def schedules(
        self, fleet: Fleet | None = None, methods: Methods = _METHODS, beta: float = _BETA
    ) -> pd.DataFrame:
        """Each method's schedule in each test hour. The defaults are the protocol's.

        Parameters
        ----------
        fleet : Fleet, default: `plant_fleet`
            The resources. Their prices must be fixed.
        methods : sequence of str or mapping
            As in `schedule_methods`. They take the place of the protocol's four.
        beta : float, default=0.5
            The risk level.

        Returns
        -------
        pandas.DataFrame
            Indexed by time, with one column per method.
        """
        return walk_forward(self.splits, fleet or plant_fleet(), beta, methods)

    def costs(
        self, fleet: Fleet | None = None, methods: Methods = _METHODS, beta: float = _BETA
    ) -> pd.DataFrame:
        """Each method's overall cost in each test hour.

        Parameters
        ----------
        fleet, methods, beta
            As in `schedules`.

        Returns
        -------
        pandas.DataFrame
            Indexed by time, with one column per method.
        """
        schedules = self.schedules(fleet, methods, beta)
        return hourly_costs(schedules, self.actual, fleet or plant_fleet())

    def saving(self, ratio: float) -> float:
        """The per cent of least squares' imbalance cost that training on cost saves.

        `ratio` is the penalty ratio of the fixed prices.
        """
        if not 0 <= ratio <= 1:
            raise ValueError(f"ratio must lie between 0 and 1, got {ratio!r}")
        deficit, surplus = ratio * _PENALTIES, (1 - ratio) * _PENALTIES
        fleet = self.fleet(_PRICE, up=_PRICE + deficit, down=_PRICE - surplus)
        schedules = walk_forward(self.splits, fleet, 0, ["Qua-E", "Val-N"])
        mean = hourly_costs(schedules, self.actual, fleet, target="imbalance").mean()
        return float(100 * (1 - mean["Val-N"] / mean["Qua-E"]))

    @property
    def actual(self) -> pd.Series:
        """Net demand in the test hours."""
        return pd.concat([split.y_test for split in self.splits])


def site_trial(hours: pd.DataFrame, *, known_at_noon: bool = True) -> SiteTrial:
    """Build the features of a plant's, a site's or a market's hourly table, and divide its days.

    A table with the paper's weather columns gets `paper_context`, which takes `known_at_noon`.
    Any other gets net demand 2, 3 and 7 days before, and its columns that start with "forecast".
    """
    check_hours(hours, "net_demand")
    if set(WEATHER) <= set(hours):
        X = paper_context(hours, known_at_noon=known_at_noon)
    else:
        lags = {
            f"{days} days before": NOON.days_before(hours["net_demand"], hours.index, days)
            for days in _LAG_DAYS
        }
        X = hours.filter(regex="^forecast").assign(**lags).dropna()
    X = X[hours["net_demand"][X.index].notna()]
    y, days, splits = hours["net_demand"][X.index], local_days(X.index), []
    if X.empty or days[-1] - days[0] < _FIRST_TRAINING:
        raise ValueError(f"hours must span more than {_FIRST_TRAINING.days} days with features")
    for start in pd.date_range(days[0] + _FIRST_TRAINING, days[-1], freq=_REFIT):
        test = (days >= start) & (days < start + _REFIT)
        if test.any():
            newest = NOON.last_known(X.index[test][:1])[0]
            train = (X.index > newest - _WINDOW) & (X.index <= newest)
            splits.append(Split(X[train], y[train], X[test], y[test]))
    return SiteTrial(splits[-_MOST_REFITS:])


def replication(
    costs: pd.DataFrame | Mapping[str, pd.DataFrame], beta: float = _BETA
) -> pd.DataFrame:
    """The protocol's five measures, in per cent with 95% intervals, from `SiteTrial.costs`.

    A *gain* is a fall in the high cost (27) at `beta`, and a *premium* is a rise in the mean cost.
    The cost gain is against least squares, and the others are against the risk-neutral forecast.
    Any further method gets a gain and a premium too. A mapping of several plants gives their mean.
    """
    plants = costs if isinstance(costs, Mapping) else {"": costs}

    def against(baseline: str, methods: list[str], beta: float | None) -> pd.DataFrame:
        chosen = {name: plant[[baseline, *methods]] for name, plant in plants.items()}
        return reductions(chosen, baseline, beta, resamples=_RESAMPLES, seed=0)

    columns = dict.fromkeys([*_METHODS, *(method for plant in plants.values() for method in plant)])
    for name, plant in plants.items():
        if missing := [method for method in columns if method not in plant]:
            raise ValueError(
                f"costs{f'[{name!r}]' if name else ''} has no column {missing[0]!r}; join further "
                "methods to the protocol's, as in trial.costs().join(trial.costs(methods=...))"
            )
    rivals = [method for method in columns if method not in {"Qua-E", "Val-N"}]
    gains, savings = against("Val-N", rivals, beta), against("Val-N", rivals, None)
    premiums = -savings.rename(columns={"low": "high", "high": "low"})
    measures = {"cost gain": against("Qua-E", ["Val-N"], beta).loc["Val-N"]}
    for method in rivals:
        name = _MEASURES.get(method, method)
        if f"{name} gain" in measures:
            raise ValueError(f"the protocol already has a {name} gain; relabel {method!r}")
        measures |= {f"{name} gain": gains.loc[method], f"{name} premium": premiums.loc[method]}
    table = pd.DataFrame(measures).T[["reduction", "low", "high"]]
    return table.rename(columns={"reduction": "estimate"}).rename_axis("measure")


def plant_fleet() -> Fleet:
    """The paper's fleet, with no limit on its costliest deficit and its least useful surplus."""
    paper = Fleet.paper()
    (*up, last_up), (last_down, *down) = sorted(paper.up), sorted(paper.down)
    return Fleet(paper.day_ahead, [*up, (last_up[0], np.inf)], [*down, (last_down[0], np.inf)])
