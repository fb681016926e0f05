import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import norm

from vppbook.evaluation import reductions
from vppbook.evaluation._bootstrap import Draws, draw_runs, resample
from vppbook.risk import cvar, high_cost


def daily_costs(rng, days=90):
    level = np.repeat(100 + 10 * rng.normal(size=days), 24)
    return pd.Series(level, index=pd.date_range("2020", periods=24 * days, freq="h"))


@pytest.mark.parametrize("beta", [None, 0.5])
def test_the_bootstrap_is_paired(beta):
    base = daily_costs(np.random.default_rng(0))
    result = reductions(pd.DataFrame({"a": base, "b": 0.98 * base}), "a", beta, resamples=50)
    np.testing.assert_allclose(result.loc["b"], 2)


def test_the_point_estimate_is_the_metric_itself():
    rng = np.random.default_rng(0)
    costs = pd.DataFrame({"a": daily_costs(rng), "b": daily_costs(rng)})
    expected = 100 * (1 - high_cost(costs["b"], 0.7) / high_cost(costs["a"], 0.7))
    assert reductions(costs, "a", 0.7, resamples=5).at["b", "reduction"] == pytest.approx(expected)


def persistent(rng, days, memory=0.5):
    """Standard normal days, with this autocorrelation."""
    shocks = rng.normal(size=days)
    shocks[1:] *= (1 - memory**2) ** 0.5
    return lfilter([1], [1, -memory], shocks)


def lognormal_days(rng, days, likeness):
    """The second method costs 10% less than the first, in the mean and in the tail."""
    shared, own = persistent(rng, days), persistent(rng, days)
    other = likeness * shared + (1 - likeness**2) ** 0.5 * own
    costs = {"a": np.exp(shared), "b": 0.9 * np.exp(other)}
    return pd.DataFrame(costs, pd.date_range("2020", periods=days))


def misses(samples, truth, beta, **options):
    """The shares of the samples whose interval lies wholly below the truth, and wholly above it."""
    found = [reductions(one, "a", beta, resamples=200, **options).to_numpy()[0] for one in samples]
    _, low, high = np.transpose(found)
    return np.mean(high < truth), np.mean(low > truth)


@pytest.mark.parametrize("beta", [None, 0.9])
@pytest.mark.parametrize(("days", "most"), [(28, 0.11), (90, 0.07), (270, 0.07)])
def test_intervals_cover_the_truth_on_skewed_and_persistent_days(days, most, beta):
    rng = np.random.default_rng(days)
    samples = (lognormal_days(rng, days, likeness) for likeness in (0, 0.8) * 100)
    assert 0.01 <= sum(misses(samples, 10, beta, tail="cvar")) <= most


def test_a_tail_with_nothing_to_cancel_is_covered_less_often():
    rng = np.random.default_rng(0)
    truth = np.exp(0.5) * norm.cdf(1 - norm.ppf(0.9)) / 0.1
    samples = (lognormal_days(rng, 90, 0).assign(b=0.0) for _ in range(200))
    assert 0.06 <= sum(misses(samples, truth, 0.9, tail="cvar", relative=False)) <= 0.13


@pytest.mark.parametrize(("dearer", "sign"), [("a", 1), ("b", -1)])
def test_an_interval_reaches_further_on_the_side_of_the_rare_costly_days(dearer, sign):
    costs = pd.DataFrame(0.0, pd.date_range("2020", periods=90), ["a", "b"])
    costs[dearer] = np.random.default_rng(0).lognormal(sigma=2, size=90)
    estimate, low, high = reductions(costs, "a", None, relative=False).loc["b"]
    assert ((high - estimate) / (estimate - low)) ** sign > 1.2


def test_two_years_are_covered_although_the_price_level_has_a_half_life_of_three_weeks():
    rng, days = np.random.default_rng(0), pd.date_range("2020", periods=730)
    samples = []
    for _ in range(400):
        level = np.exp(0.5 * persistent(rng, 730, memory=0.5 ** (1 / 21)) - 0.5**2 / 2)
        errors = rng.exponential([1, 0.6], size=(730, 2))
        samples.append(pd.DataFrame(level[:, None] * errors, days, ["a", "b"]))
    assert sum(misses(samples, 0.4, None, relative=False)) <= 0.08
    assert sum(misses(samples[:150], 0.4, None, relative=False, max_block_days=14)) > 0.1


def test_the_high_cost_is_covered_although_18_hours_in_24_cost_nothing():
    rng, hours = np.random.default_rng(0), pd.date_range("2020", periods=24 * 90, freq="h")
    lit = hours.hour.to_numpy()[:, None] < 6
    samples = (
        pd.DataFrame(lit * rng.exponential([1, 0.8], size=(len(hours), 2)), hours, ["a", "b"])
        for _ in range(200)
    )
    assert 0.01 <= sum(misses(samples, 0.2, 0.5, relative=False)) <= 0.08


@pytest.mark.parametrize("seed", range(5))
def test_on_a_large_tie_each_draw_has_the_high_cost_of_its_rows_written_out(seed):
    rng, day = np.random.default_rng(seed), np.repeat(np.arange(9), 24)
    costs = 3 + rng.exponential(size=len(day)) * (rng.uniform(size=len(day)) < 0.2)
    copies = rng.multinomial(9, np.full(9, 1 / 9), size=20)
    expected = [high_cost(np.repeat(costs, row[day]), 0.5) for row in copies]
    drawn = resample(costs, day, Draws(1.0 * copies, 1), 0.5, strictly_above=True)
    np.testing.assert_allclose(drawn.values, expected)


@pytest.mark.parametrize("seed", range(20))
def test_each_draw_has_the_metric_of_its_rows_written_out(seed):
    rng = np.random.default_rng(seed)
    day = np.repeat(np.arange(9), rng.integers(1, 12, 9))
    costs, beta = rng.normal(size=len(day)).round(seed % 3), rng.choice([0, 0.5, 0.7])
    starts = rng.multinomial(5, np.full(9, 1 / 9), size=20)
    copies = starts + np.roll(starts, 1, axis=1)
    expected = [cvar(np.repeat(costs, row[day]), beta) for row in copies]
    drawn, influence = resample(costs, day, Draws(1.0 * starts, 2), beta, strictly_above=False)
    np.testing.assert_allclose(drawn, expected, atol=1e-9)
    np.testing.assert_allclose((starts * influence).sum(axis=1), 0, atol=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_rounding_does_not_move_an_interval(seed):
    rng = np.random.default_rng(seed)
    days = pd.date_range("2024", periods=280)
    costs = pd.DataFrame(rng.lognormal(size=(280, 2)), days, ["a", "b"])
    nudged = costs * (1 + 1e-14 * rng.normal(size=costs.shape))
    np.testing.assert_allclose(reductions(nudged, "a", 0.9), reductions(costs, "a", 0.9), rtol=1e-8)


@pytest.mark.parametrize("relative", [True, False])
def test_a_pooled_interval_does_not_depend_on_the_order_of_the_cases(relative):
    rng = np.random.default_rng(1)
    cases = {name: lognormal_days(rng, 200, 0.8) for name in "xyz"}
    forwards, backwards = (
        reductions(dict(order), "a", 0.9, relative=relative)
        for order in (cases.items(), reversed(cases.items()))
    )
    pd.testing.assert_frame_equal(forwards, backwards)


def test_cases_are_pooled_over_the_same_weeks():
    rng = np.random.default_rng(0)
    one, other = (lognormal_days(rng, 700, 0.8) for _ in range(2))
    alone, second = (reductions(case, "a", 0.9).loc["b"] for case in (one, other))
    # A copy in another currency and time zone adds no evidence; an unrelated case does.
    copies = {"one": one, "copy": 7 * one.tz_localize("Europe/London")}
    np.testing.assert_allclose(reductions(copies, "a", 0.9).loc["b"], alone)
    pooled = reductions({"one": one, "other": other}, "a", 0.9).loc["b"]
    assert pooled["reduction"] == pytest.approx((alone["reduction"] + second["reduction"]) / 2)
    widths = [row["high"] - row["low"] for row in (pooled, alone, second)]
    assert widths[0] < 0.9 * np.mean(widths[1:])
    with pytest.raises(ValueError, match="the same columns"):
        reductions({"one": one, "other": other[["a"]]}, "a", 0.9)


@pytest.mark.parametrize(
    ("count", "longest", "weeks"), [(200, None, 2), (730, None, 8), (730, 14, 2)]
)
def test_long_series_are_drawn_in_calendar_weeks(count, longest, weeks):
    days = pd.date_range("2020-01-01", periods=count)
    (unit,), draws = draw_runs([days], 3, longest, resamples=1, seed=0)
    assert draws.run == weeks
    assert set(days[1:][np.diff(unit) > 0].day_name()) == {"Monday"}


def test_a_larger_income_is_a_saving():
    income = -daily_costs(np.random.default_rng(0))
    costs = pd.DataFrame({"a": income, "b": 1.02 * income})
    np.testing.assert_allclose(reductions(costs, "a", 0.9, resamples=20).loc["b"], 2)


def test_periods_compare_totals_and_in_money_if_asked():
    rng = np.random.default_rng(0)
    costs = pd.DataFrame({"a": daily_costs(rng), "b": daily_costs(rng)}) + rng.normal(
        size=(2160, 2)
    )
    days, daily = pd.Series(costs.index.date, costs.index), costs.resample("D").sum()
    result = reductions(costs, "a", 0.9, periods=days, tail="cvar", relative=False)
    assert result.at["b", "reduction"] == pytest.approx(
        cvar(daily["a"], 0.9) - cvar(daily["b"], 0.9)
    )
    pd.testing.assert_frame_equal(result, reductions(daily, "a", 0.9, tail="cvar", relative=False))


def test_runs_of_at_most_14_days_give_the_intervals_that_the_first_trial_registered():
    values = np.random.default_rng(0).lognormal(size=(730, 2))
    costs = pd.DataFrame(values, pd.date_range("2020", periods=730), ["a", "b"])
    found = reductions(costs, "a", 0.9, tail="cvar", max_block_days=14).loc["b"]
    np.testing.assert_allclose(
        found, [-14.71103102, -43.38799783, 8.72893817]
    )  # From release 0.3.0.


@pytest.mark.parametrize("value", [0, 7.5, "14"])
def test_a_bad_longest_run_is_named(value):
    costs = lognormal_days(np.random.default_rng(0), 28, 0)
    with pytest.raises(ValueError, match=r"^max_block_days must be a whole number"):
        reductions(costs, "a", None, max_block_days=value)
