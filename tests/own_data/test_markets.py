"""Prices by column and sales, from the command line."""

import os
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.own_data.quick import quick_backtest
from vppbook import cvar
from vppbook.cli import MARKET_FLAGS, main
from vppbook.data import ReadOptions, Recipe
from vppbook.workflow import Model, fit_model, predict_day, read_fleet, write_example

FILES = ["data.csv", "prices.csv"]
BERLIN = ReadOptions(timezone="Europe/Berlin")
RECIPE = Recipe(renewables=["wind"], curves=["wind_speed"])
ONE_PRICE = """
export = [{{name = "Spot", price = "{spot}", capacity = {capacity}}}]
up = [{{name = "Deficit", price = "{imbalance}", capacity = inf}}]
down = [{{name = "Surplus", price = "{imbalance}", capacity = inf}}]
"""


@pytest.fixture(scope="module")
def last_weeks(tmp_path_factory):
    """The market example's fleet and last ten weeks, with a single imbalance price too."""
    fleet, *files = write_example(tmp_path_factory.mktemp("market"), market=True)
    data, prices = (pd.read_csv(path, index_col="time").loc["2025-10-27 00:00":] for path in files)
    single = prices["deficit_price"] + prices["surplus_price"] - prices["spot"]
    return fleet.read_text(), data, prices.assign(single=single)


@pytest.fixture
def market(last_weeks, tmp_path, monkeypatch):
    fleet, data, prices = last_weeks
    monkeypatch.chdir(tmp_path)
    Path("fleet.toml").write_text(fleet)
    data.to_csv("data.csv")
    prices.to_csv("prices.csv")
    Path("one.toml").write_text(ONE_PRICE.format(spot="spot", imbalance="single", capacity=50))
    return data.join(prices)


def fit(fleet="fleet.toml", **settings):
    return fit_model(FILES, read_fleet(fleet), RECIPE, BERLIN, **settings)


def with_resource(text):
    Path("more.toml").write_text(f"{Path('fleet.toml').read_text()}\n{text}")
    return "more.toml"


def test_costs_and_savings_are_those_of_a_settlement_by_hand(market):
    result = quick_backtest(
        FILES, read_fleet("fleet.toml"), RECIPE, BERLIN, forecast="our_forecast", folds=2
    )
    rows = market.loc[result.actual.index.strftime("%F %R")].set_axis(result.actual.index)
    assert_allclose(-result.schedules["Your forecast"], rows["our_forecast"])
    daily = {}
    for method in ("Proposed", "Your forecast"):
        sold = -result.schedules[method]
        short = sold - rows["wind"]
        price = np.where(short > 0, rows["deficit_price"] + 0.5, rows["surplus_price"])
        assert_allclose(result.costs[method], short * price - sold * rows["spot"], atol=1e-8)
        daily[method] = (short * (price - rows["spot"])).groupby(rows.index.date).sum()
    ours, theirs = daily.values()
    saved = result.savings.loc["Proposed"]
    assert saved["yearly_saving"] == pytest.approx(8766 * (theirs - ours).sum() / len(rows))
    ours, theirs = ours.iloc[:-1], theirs.iloc[:-1]  # The last day ends at noon.
    assert saved["worst_saving"] == pytest.approx(cvar(theirs, 0.9) - cvar(ours, 0.9))
    assert saved["yearly_saving_low"] < saved["yearly_saving"] < saved["yearly_saving_high"]


def test_rows_without_prices_are_left_out_and_counted(market):
    rows = fit().training["rows"]
    pd.read_csv("prices.csv").drop(range(500, 530)).to_csv("prices.csv", index=False)
    training = fit().training
    assert training["rows"] == rows - 30
    assert any("30 with no price" in note for note in training["notes"])


def test_predict_needs_no_prices_and_shows_a_sale_as_such(market):
    schedule = predict_day(fit(), "data.csv")
    frame = schedule.frame
    assert list(frame) == ["forecast", "Spot market (sold)"]
    assert frame["forecast"].between(-50, 0).all()
    assert frame["forecast"].min() < -1
    assert_allclose(frame["Spot market (sold)"], -frame["forecast"])
    assert any("negative forecast is a sale" in note for note in schedule.notes)
    assert predict_day(fit(), FILES).frame.equals(frame)


def test_resources_that_follow_one_price_have_a_known_order(market):
    bonus = '[[export]]\nname = "Green"\nprice = {column = "spot", plus = 2}\ncapacity = 5\n'
    purchase = '[[day_ahead]]\nname = "Bought"\nprice = {column = "spot", plus = 3}\ncapacity = 9'
    frame = predict_day(fit(with_resource(bonus + purchase)), "data.csv").frame
    sold = (-frame["forecast"]).clip(lower=0)
    assert_allclose(frame["Green (sold)"], sold.clip(upper=5), atol=1e-9)
    assert_allclose(frame["Spot market (sold)"], (sold - 5).clip(lower=0), atol=1e-9)
    assert_allclose(frame["Bought"], frame["forecast"].clip(lower=0), atol=1e-9)


def test_buying_and_selling_at_one_price_never_does_both(market):
    purchase = '[[day_ahead]]\nname = "Bought"\nprice = "spot"\ncapacity = 80'
    frame = predict_day(fit(with_resource(purchase)), "data.csv").frame
    assert_allclose(frame["Bought"], frame["forecast"].clip(lower=0), atol=1e-9)


def test_an_order_that_depends_on_tomorrows_prices_is_not_guessed(market):
    fleet = with_resource('[[day_ahead]]\nname = "Engine"\nprice = 60\ncapacity = 5')
    schedule = predict_day(fit(fleet), FILES)
    assert list(schedule.frame) == ["forecast", "net sale"]
    assert any("not divided" in note for note in schedule.notes)


def test_risk_over_days_is_of_each_local_days_total(market):
    model = fit(beta=0.75, target="imbalance", risk_over="day", limits="enforce")
    assert (model.risk_over, model.limits) == ("day", "enforce")
    by_step = fit(beta=0.75, target="imbalance", limits="enforce").training["cvar_per_step"]
    mean = fit(beta=0, target="imbalance", limits="enforce").training["cvar_per_step"]
    assert 23 * mean < model.training["cvar_per_day"] < 24 * by_step


def test_an_unbounded_bet_gets_limits_and_a_note(market, capsys):
    model = fit("one.toml", beta=0)
    assert model.limits == "enforce"
    assert any("limits were enforced" in note for note in model.training["notes"])
    assert model.coefficients == fit("one.toml", beta=0, limits="enforce").coefficients
    assert fit("one.toml", beta=0.9, target="imbalance").limits == "ignore"
    flags = MARKET_FLAGS.replace("fleet.toml", "one.toml")
    assert main(f"backtest {flags} --beta 0 --folds 2".split()) == 0
    printed = capsys.readouterr().out
    assert "limits were enforced" in printed
    assert "a bet on prices, and not recommended" in printed


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("capacity = 50", "capacity = inf", "training unbounded.* finite capacity"),
        ("capacity = inf", "capacity = 1", "no linear forecast.* capacity = inf"),
        (
            '"single", capacity = inf}]\ndown',
            "0, capacity = inf}]\ndown",
            r"at 2025-10-27 .* finite.* swapped",
        ),
    ],
)
def test_a_fleet_that_limits_cannot_save_is_refused_with_its_remedy(market, old, new, message):
    purchase = 'day_ahead = [{name = "Bought", price = "spot", capacity = 50}]'
    Path("bad.toml").write_text((purchase + Path("one.toml").read_text()).replace(old, new))
    with pytest.raises(ValueError, match=message):
        fit("bad.toml", beta=0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("--curve wind_speed", "--known SPOT"), "no price is known at gate closure"),
        (("prices.csv ", ""), "no column 'spot'"),
        (("fleet.toml", "plant/fleet.toml"), "add an [[export]]"),
    ],
)
def test_mistakes_are_named(market, capsys, change, message):
    write_example("plant")
    assert main(["fit", *MARKET_FLAGS.replace(*change).split()]) == 1
    assert message in capsys.readouterr().err


def test_energinets_raw_files(need, tmp_path, monkeypatch, capsys):
    files = sorted(
        Path(os.environ.get("VPPBOOK_DATA", "absent"), "dk1_solar").resolve().glob("*.csv")
    )
    if len(files) != 4:
        need("data", "the four DK1 files are not in VPPBOOK_DATA")
    monkeypatch.chdir(tmp_path)
    prices = {"spot": "SpotPriceEUR", "imbalance": "ImbalancePriceEUR"}
    Path("fleet.toml").write_text(ONE_PRICE.format(**prices, capacity=10))
    flags = shlex.split(
        "--fleet fleet.toml --timezone Europe/Copenhagen --renewables SolarMWh "
        "--known ForecastDayAhead --target imbalance --beta 0.9"
    )
    assert main(["backtest", *map(str, files), *flags, "--folds", "2"]) == 0
    printed = capsys.readouterr().out
    assert "a year (95% interval" in printed
    assert "suspect" not in printed
    assert main(["fit", *map(str, files), *flags]) == 0
    assert Model.load("model.json").training["end"] == "2025-03-04T12:00:00+01:00"
