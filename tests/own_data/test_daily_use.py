"""Running `predict` every morning, while the plant and its feeds change."""

import datetime as dt
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from vppbook.cli import main
from vppbook.data import ReadOptions, Recipe
from vppbook.own_data.history import read_history
from vppbook.own_data.model import without_idle_sales
from vppbook.own_data.model._newest import finished_value
from vppbook.risk import rmse
from vppbook.workflow import Model, fit_model, predict_day, read_fleet

INPUTS = Path(__file__).parents[1] / "inputs" / "daily"
FIXTURES = Path(__file__).parents[1] / "fixtures"
AUGUST_20 = dt.date(2025, 8, 20)
HOUR = pd.Timedelta(hours=1)


def fitted(data, fleet, **recipe):
    fleet = read_fleet(INPUTS / fleet)
    return fit_model(INPUTS / data, fleet, Recipe(**recipe), method="least-squares")


def table(name):
    return pd.read_csv(INPUTS / name, index_col="time", parse_dates=True)


def warns_to_refit(schedule):
    return any("recent errors are far above" in n and "refit" in n for n in schedule.notes)


@pytest.fixture
def write(tmp_path):
    def writer(frame):
        frame.to_csv(tmp_path / "data.csv", index_label="time")
        return tmp_path / "data.csv"

    return writer


@pytest.fixture(scope="module")
def buyer():
    return fitted("load_history.csv", "buyer.toml", load="load (kWh)")


@pytest.fixture(scope="module")
def farm():
    return fitted("farm_before.csv", "farm.toml", renewables=["wind (MW)"], curves=["speed"])


@pytest.fixture(scope="module")
def solar():
    return fitted("solar_nights.csv", "solar_nights.toml", renewables=["solar (kW)"])


def test_the_command_prints_the_record_the_age_and_the_warning(farm, tmp_path, capsys):
    farm.save(tmp_path / "model.json")
    files = [INPUTS / "farm_doubled.csv", "--model", tmp_path / "model.json"]
    words = ["predict", *files, "--day", AUGUST_20, "--out", tmp_path / "schedule.csv"]
    assert main(list(map(str, words))) == 0
    printed = capsys.readouterr().out
    assert "(RMSE) was 3.73 MW, against 0.721 MW in training" in printed
    assert "end on 2025-06-30, 51 days before this schedule" in printed
    assert "Warning: the model's recent errors are far above" in printed


@pytest.mark.parametrize(
    ("plant", "speed", "warns"),
    [(1, 1, False), (2, 1, True), (0.5, 1, True), (0.001, 1, True), (1, 3.6, True), (1, 0.5, True)],
)
def test_a_plant_or_a_known_column_on_another_scale(farm, write, plant, speed, warns):
    data = table("farm_doubled.csv").tail(400) * [plant / 2, speed]
    assert warns_to_refit(predict_day(farm, write(data), day=AUGUST_20)) == warns


def test_quarter_hours_of_energy_that_state_no_unit():
    model = fitted("load_history_nounit.csv", "buyer.toml", load="load")
    assert warns_to_refit(predict_day(model, INPUTS / "load_15min_nounit.csv"))


@pytest.mark.parametrize("version", [1, 2, 3])
@pytest.mark.parametrize("factor", [0.001, 1000])
def test_old_model_files_are_checked_too(write, version, factor):
    model = Model.load(FIXTURES / f"model_v{version}.json")
    data = pd.read_csv(FIXTURES / f"model_v{version}_data.csv", index_col="time")
    data[data.columns.intersection(["load", "wind"])] *= factor
    assert warns_to_refit(predict_day(model, write(data)))


def test_the_record_is_the_error_of_the_schedules_that_were_made(buyer, write):
    data = table("load_history.csv").tail(16 * 24)
    days = pd.date_range("2025-08-13", AUGUST_20).date
    made = pd.concat(predict_day(buyer, write(data), day=day).frame["forecast"] for day in days)
    week = data["load (kWh)"].tail(7 * 24)
    expected = f"last 7 days the model's error (RMSE) was {rmse(made[week.index], week):.3g} kW"
    assert expected in predict_day(buyer, write(data)).record


def test_the_record_of_a_past_day_ends_at_its_gate(buyer, write):
    data, day = table("load_hour_whole.csv"), dt.date(2025, 8, 19)
    before = predict_day(buyer, write(data), day=day)
    data.loc["2025-08-18 12:00":] *= 2
    assert predict_day(buyer, write(data), day=day).record == before.record


def test_a_file_too_short_for_a_record_says_so_and_is_scheduled(buyer, farm, write):
    short = predict_day(buyer, write(table("load_hour_whole.csv").tail(3 * 24 + 6)))
    data = table("farm_doubled.csv").tail(400)
    data.loc[:"2025-08-19", "speed"] = np.nan
    for schedule in (short, predict_day(farm, write(data), day=AUGUST_20)):
        assert "too short to check" in schedule.record
        assert schedule.frame["forecast"].count() == 24


def test_a_known_column_is_converted_to_the_unit_of_training(write):
    def with_unit(factor, unit):
        data = table("farm_before.csv").tail(500)
        return write(data.assign(speed=(data["speed"] * factor).round(6).astype(str) + f" {unit}"))

    recipe = Recipe(renewables=["wind (MW)"], known=["speed"])
    model = fit_model(with_unit(1, "MW"), read_fleet(INPUTS / "farm.toml"), recipe)
    same, other = (
        predict_day(model, with_unit(*unit), day=dt.date(2025, 6, 30))
        for unit in ((1, "MW"), (1000, "kW"))
    )
    assert_allclose(other.frame, same.frame)
    assert "'speed' is in kW, and was converted to MW." in other.notes


def test_an_unfinished_hour_does_not_move_the_schedule(buyer):
    path = INPUTS / "load_hour_unfinished.csv"
    whole, unfinished = predict_day(buyer, INPUTS / "load_hour_whole.csv"), predict_day(buyer, path)
    assert (whole.frame["forecast"].sum(), whole.notes) == (pytest.approx(1756, abs=1), ())
    assert unfinished.frame["forecast"].sum() == pytest.approx(1756, rel=0.02)
    assert "at 2025-08-20 11:00" in unfinished.notes[0]
    assert "unfinished" in unfinished.notes[0]
    kept = predict_day(buyer, path, ReadOptions(keep_suspect=True))
    assert kept.frame["forecast"].sum() == pytest.approx(1257, abs=1)


def test_a_fall_is_believed_once_a_later_value_has_arrived(buyer, write):
    data = table("load_hour_unfinished.csv")
    data.loc[pd.Timestamp("2025-08-20 12:00")] = 39
    schedule = predict_day(buyer, write(data))
    assert schedule.frame["forecast"].sum() == pytest.approx(1257, abs=1)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_small_shortfall_counts_only_while_its_interval_is_under_way(sign):
    def estimate(newest):
        times = pd.date_range(end=newest, periods=200, freq="h", unit="s")
        values = np.append(np.random.default_rng(0).uniform(80, 120, 198), [100, 75])
        return finished_value(pd.Series(sign * values, times), times[-1], HOUR)

    now = pd.Timestamp.now("UTC").floor("s")
    assert estimate(now - HOUR / 2) == pytest.approx(sign * 100, rel=0.2)
    assert estimate(now - 2 * HOUR) is None


def test_solar_sells_nothing_at_night_unless_its_model_is_older(solar):
    path = INPUTS / "solar_nights.csv"
    output = table("solar_nights.csv")["solar (kW)"].tail(7 * 24)
    is_night = (output.groupby(output.index.hour).max() == 0).to_numpy()
    new, old = (
        predict_day(model, path).frame["Sale (sold)"]
        for model in (solar, replace(solar, no_idle_sales=False))
    )
    assert old.iloc[0] > 3
    assert new.tolist() == old.mask(is_night, 0).tolist()


def test_idle_times_are_those_known_at_the_gate(solar, write):
    def sells_at_22(produced_at):
        data = table("solar_nights.csv").tail(400)
        data.loc[produced_at] = 5
        schedule = pd.Series(-1.0, pd.DatetimeIndex(["2025-06-19 22:00"]))
        return without_idle_sales(schedule, read_history(write(data), solar.recipe)).item() < 0

    assert sells_at_22("2025-06-17 22:00")
    assert sells_at_22("2025-06-12 22:00")
    assert not sells_at_22("2025-06-18 22:00")
    assert not sells_at_22("2025-06-11 22:00")


def test_a_purchase_and_a_site_with_load_are_left_alone(solar):
    midnight, path = pd.DatetimeIndex(["2025-06-19"]), INPUTS / "solar_nights.csv"
    for recipe, planned in ((solar.recipe, 1.0), (Recipe(net_demand="solar (kW)"), -1.0)):
        schedule = pd.Series(planned, midnight)
        assert without_idle_sales(schedule, read_history(path, recipe)).equals(schedule)


@pytest.mark.parametrize(("fall", "estimate"), [(1.9, None), (2.1, 130)])
def test_an_hour_looks_unfinished_from_twice_a_rare_surprise(fall, estimate):
    """Three days in seven jitter by 1. One jump of 30 is rarer than one step in a hundred."""
    values = np.full(7 * 24 + 2, 100.0)
    values[1 : 3 * 24 : 2] += 1
    values[100:] += 30
    values[-1] -= fall
    times = pd.date_range("2020", periods=len(values), freq="h")
    assert finished_value(pd.Series(values, times), times[-1], HOUR) == estimate
