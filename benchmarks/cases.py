"""The training problems that are timed."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from vppbook import CVaRForecaster, Fleet
from vppbook.data import load_dk2_wind, load_paper_data
from vppbook.study import paper_split
from vppbook.training import FeasibilityWarning

PAPER_ROWS, YEAR_ROWS, WEEK_ROWS = 6936, 8760, 168
PRICE, UP, DOWN = 25, 55, 18
FARM_CAPACITY = 200
FARM = Fleet([], [("up", np.inf)], [("down", np.inf)], [("spot", FARM_CAPACITY)])
STEEP = Fleet([(25, 70), (30, np.inf)], [(55, 10), (1e4, np.inf)], [(18, 10), (0, np.inf)])
paper_data, wind_data = cache(load_paper_data), cache(load_dk2_wind)
# At the top level, so that it holds in the timing processes too.
warnings.simplefilter("ignore", FeasibilityWarning)


@dataclass(frozen=True)
class Case:
    kind: str
    """"paper", "constant", "quantile", "dummies", "wind, hours" or "wind, days"."""
    rows: int = PAPER_ROWS
    beta: float = 0.5
    risk_weight: float = 1

    def model(self, solver: str = "auto") -> CVaRForecaster:
        model = CVaRForecaster(
            fleet=Fleet.paper(), beta=self.beta, risk_weight=self.risk_weight, solver=solver
        )
        if self.kind == "quantile":
            model.set_params(fleet=Fleet(*([(price, np.inf)] for price in (PRICE, UP, DOWN))))
        elif self.kind == "dummies":
            model.set_params(fleet=STEEP)
        elif self.kind.startswith("wind"):
            model.set_params(fleet=FARM, target="imbalance", limits="enforce")
        return model

    def fit(self, solver: str = "auto") -> Callable[[], float]:
        """A call that trains `CVaRForecaster` on rows that are loaded, and returns the optimum."""
        model, data = self.model(solver), self.data()
        return lambda: model.fit(**data).objective_

    def data(self) -> dict[str, Any]:
        """The arguments of `fit`."""
        if self.kind == "dummies":
            y = 60 + 12 * np.random.default_rng(0).normal(size=self.rows)
            return {"X": np.eye(WEEK_ROWS)[np.arange(self.rows) % WEEK_ROWS], "y": y}
        if not self.kind.startswith("wind"):
            X, y = paper_rows(self.rows)
            return {"X": X, "y": np.full(self.rows, 42.0) if self.kind == "constant" else y}
        hours = wind_data().hours
        # Longer sets repeat the two years in order, so that days stay whole.
        place = np.arange(self.rows) % len(hours)
        table = np.column_stack([hours.filter(like="forecast"), hours["net_demand"]])
        X, y = _with_noise(table, place)
        return {
            "X": X,
            "y": y.clip(-FARM_CAPACITY, 0),
            "prices": {name: hours[name].to_numpy()[place] for name in ("spot", "up", "down")},
            "periods": np.arange(self.rows) // 24 if self.kind == "wind, days" else None,
        }


def paper_rows(rows: int) -> tuple[np.ndarray, np.ndarray]:
    """The paper's training rows; beyond their number, a resample of them."""
    split = paper_split(paper_data())
    table = np.column_stack([split.X_train, split.y_train])
    resample = np.random.default_rng(0).integers(len(table), size=rows)
    return _with_noise(table, resample if rows > len(table) else np.arange(rows))


def _with_noise(table: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """X and y from some rows. If rows repeat, noise keeps any two from being alike."""
    chosen = table[places]
    if len(places) > len(table):
        chosen += 0.1 * table.std(axis=0) * np.random.default_rng(1).normal(size=chosen.shape)
    return np.ascontiguousarray(chosen[:, :-1]), chosen[:, -1].copy()
