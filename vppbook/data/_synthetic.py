"""A seeded, generated year for machines that cannot get the published data."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vppbook._checks import Floats

HOURS = 8760
WEATHER = ("u10", "v10", "u100", "v100")


@dataclass(frozen=True)
class SyntheticYear:
    demand: Floats
    """About one on average."""
    wind: Floats
    """A share of capacity."""
    wind_forecast: Floats
    weather: Floats
    """Imperfect forecasts of the `WEATHER` components."""


def synthetic_year(seed: int) -> SyntheticYear:
    rng = np.random.default_rng(seed)
    day, hour = np.divmod(np.arange(HOURS), 24)
    demand = (
        1
        + 0.12 * np.exp(-(((hour - 8) / 2.5) ** 2))
        + 0.30 * np.exp(-(((hour - 19) / 3) ** 2))
        - 0.15 * np.exp(-(((hour - 3) / 3) ** 2))
        - 0.06 * (day % 7 >= 5)
        + 0.10 * np.cos(2 * np.pi * (day - 20) / 182.5)
        + 0.04 * _persistent_noise(rng, 0.95, 1)[:, 0]
    )
    forecast = [2.0, 0.5] + 4.6 * _persistent_noise(rng, 0.97, 2)
    actual = forecast + 1.3 * _persistent_noise(rng, 0.85, 2)
    near_ground = 0.6 * forecast + 0.4 * _persistent_noise(rng, 0.8, 2)
    return SyntheticYear(
        demand, _power_curve(actual), _power_curve(forecast), np.hstack([near_ground, forecast])
    )


def synthetic_units(seed: int) -> pd.DataFrame:
    """Forty generators of 8200 MW in all: many cheap ones and a few dear ones."""
    prices = 15 + np.random.default_rng(seed).lognormal(mean=2.5, sigma=0.9, size=40)
    return pd.DataFrame({"price": np.sort(prices), "capacity": 205.0})


def _persistent_noise(rng: np.random.Generator, memory: float, columns: int) -> Floats:
    """First-order autoregressive series of unit variance."""
    from scipy.signal import lfilter

    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=(HOURS, columns)), 0)


def _power_curve(components: Floats) -> Floats:
    return 1 / (1 + np.exp(-(np.linalg.norm(components, axis=1) - 8) / 1.4))
