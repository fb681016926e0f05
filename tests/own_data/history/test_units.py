"""Units, currencies and signs: the clean table, or a refusal whose fix gives it."""

import re
from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.own_data.history.plant import (
    PRICES,
    PRODUCER,
    ZONE,
    fleet_of,
    history_of,
    labelled,
    plant,
    quartered,
    written,
)
from vppbook import Fleet, Price
from vppbook.data import ReadOptions, Recipe
from vppbook.own_data.history import Pricing, read_history
from vppbook.own_data.history._money import convert_prices
from vppbook.workflow import Model, fit_model, predict_day

DATA = plant(days=15)
IN_KW = labelled(DATA.assign(wind=1000 * DATA["wind"]), wind="wind (kW)")
KW_PRODUCER = {"renewables": ["wind (kW)"]}


def with_spot(name, factor=1):
    return labelled(DATA.assign(spot=factor * DATA["spot"]), spot=name)


def paid(history, fleet):
    """What a sale of 10 MW would have cost, in each hour."""
    sale = -10 * {"MW": 1, "kW": 1000}[history.unit]
    return fleet.fleet.cost(sale, history.net_demand, history.prices) * history.step_energy


@pytest.fixture
def clean():
    error = DATA["wind"] - 10
    return -10 * DATA["spot"] - error * np.where(error > 0, DATA["long"], DATA["short"])


@pytest.mark.parametrize(
    ("name", "factor"),
    [
        ("spot (ct/kWh)", 0.1),
        ("Preis in Cent/kWh", 0.1),
        ("spot c€/kWh", 0.1),
        ("spot [€/kWh]", 0.001),
        ("spot_eur_per_kwh", 0.001),
        ("SpotPriceEUR", 1),
    ],
)
def test_a_price_in_another_unit_is_converted(name, factor, clean):
    fleet = fleet_of(spot=name)
    history = history_of(with_spot(name, factor), fleet=fleet)
    assert_allclose(paid(history, fleet), clean)
    assert (history.unit, history.currency, history.doubts) == ("MW", "EUR", ())
    assert any("converted to EUR per MWh" in note for note in history.notes) == (factor != 1)


@pytest.mark.parametrize("mended", [(), ("spot",), tuple(PRICES)])
def test_a_kw_meter_meets_prices_per_mwh_whether_or_not_the_fleet_mends_them(mended, clean):
    fleet = fleet_of(40_000, **{n: f'{{ column = "{PRICES[n]}", times = 0.001 }}' for n in mended})
    history = history_of(IN_KW, fleet=fleet, recipe=KW_PRODUCER)
    assert_allclose(paid(history, fleet), clean)
    assert (history.unit, history.currency) == ("kW", "EUR")


@pytest.mark.parametrize("spot", ["times = 0.95", "times = 1, plus = -2"])
def test_beside_the_fleets_own_numbers_a_unit_is_refused_with_a_fix_that_works(spot):
    data = with_spot("spot (ct/kWh)", 0.1)
    in_cents = f'{{ column = "spot (ct/kWh)", {spot} }}'
    with pytest.raises(ValueError, match=r"is in cents per kWh.*EUR per MWh") as refusal:
        history_of(data, fleet=fleet_of(spot=in_cents))
    fixed = fleet_of(top=re.search('price_unit = ".*?"', str(refusal.value))[0], spot=in_cents)
    meant = fleet_of(spot=f'{{ column = "spot (EUR/MWh)", {spot} }}')
    assert_allclose(
        paid(history_of(data, fleet=fixed), fixed),
        paid(history_of(labelled(DATA), fleet=meant), meant),
    )


def test_a_fleet_written_in_cents_stays_in_cents(clean):
    names = {name: f"{name} (ct/kWh)" for name in PRICES}
    data = (DATA * [1000, 1000, 0.1, 0.1, 0.1]).rename(columns={"wind": "wind (kW)"} | names)
    fleet = fleet_of(40_000, **names)
    history = history_of(data, fleet=fleet, recipe=KW_PRODUCER)
    assert history.currency == "cents"
    assert_allclose(paid(history, fleet), 100 * clean)


def test_actuals_without_a_unit_follow_the_prices_but_settle_no_dispute_among_them():
    recipe = {"renewables": ["wind"]}
    history = history_of(labelled(DATA, wind="wind"), recipe=recipe)
    assert "state no unit, and are taken to be in MW" in history.notes[-1]
    data = with_spot("spot (ct/kWh)", 0.1).rename(columns={"wind (MW)": "wind"})
    with pytest.raises(ValueError, match='price_unit = "EUR/MWh"'):
        history_of(data, fleet=fleet_of(spot="spot (ct/kWh)"), recipe=recipe)


@pytest.mark.parametrize("name", ["spot (PLN/MWh)", "SpotPriceDKK", "spot (lei/MWh)"])
@pytest.mark.parametrize("key", ["rate", "times"])
def test_currencies_are_converted_only_at_the_users_rate(name, key, clean):
    data = with_spot(name, 4)
    with pytest.raises(ValueError, match="never converts between currencies"):
        history_of(data, fleet=fleet_of(spot=name))
    fleet = fleet_of(spot=f'{{ column = "{name}", {key} = 0.25 }}')
    history = history_of(data, fleet=fleet)
    assert len(history.cautions) == (key == "times")
    assert history.currency == "EUR"
    assert_allclose(paid(history, fleet), clean)


@pytest.mark.parametrize("top", ["", 'price_unit = "EUR/MWh"'])
@pytest.mark.parametrize("unit", ["", ', unit = "GBP/MWh"'])
@pytest.mark.parametrize(("times", "fee"), [(1.17, 1), (1.05, 1.05), (1, 1)])
def test_following_the_advice_on_a_rate_converts_once(top, unit, times, fee, clean):
    name = "long" if unit else "long (GBP/MWh)"
    data = labelled(DATA.assign(long=DATA["long"] / 1.17 / fee), long=name)
    fleet = fleet_of(top=top, long=f'{{ column = "{name}", times = {times}{unit} }}')
    try:
        (advice,) = history_of(data, fleet=fleet).cautions
    except ValueError as refusal:
        advice = str(refusal)
    # Where times may be either, the line for a rate comes first, and that for a fee last.
    line = re.findall(r"price = (\{.*?\})", advice)[0 if times == 1.17 else -1]
    fleet = fleet_of(top=top, long=line.replace("RATE", "1.17"))
    history = history_of(data, fleet=fleet)
    assert history.cautions == ()
    assert_allclose(paid(history, fleet), clean)


@pytest.mark.parametrize("meter", ["kW", "MW"])
@pytest.mark.parametrize(
    ("unit", "size", "rate"),
    [("EUR/MWh", 1, 1), ("ct/kWh", 0.1, 1), ("DKK/MWh", 1, 0.134), ("PLN/kWh", 0.001, 0.235)],
)
def test_whatever_times_holds_the_money_is_right_or_it_is_refused(meter, unit, size, rate):
    """It may hold a fee, with or without the rate, with or without the change of unit."""
    to_meter = {"kW": 0.001, "MW": 1}[meter]
    frame = DATA[list(PRICES)].assign(short=DATA["short"] * size / rate)
    table = SimpleNamespace(frame=frame, units=dict.fromkeys(PRICES, "EUR/MWh") | {"short": unit})
    for fee, conversion in product([1, 1.05], [1, rate, rate * to_meter / size]):
        short = Price("short", times=fee * conversion)
        fleet = Fleet(export=[("spot", 40)], up=[(short, np.inf)], down=[("long", np.inf)])
        is_whole = conversion == pytest.approx(rate * to_meter / size)
        if is_whole or (short.times, rate) == (1, 1):
            money = convert_prices(table, fleet, Pricing(), meter)
            paid = frame * pd.Series(money.factors) * [1, short.times, 1]
            assert_allclose(paid, DATA[list(PRICES)] * [1, fee, 1] * to_meter)
            assert money.doubts == ()
        else:
            with pytest.raises(ValueError, match=r'price_unit = "|price = \{ column = .* rate = '):
                convert_prices(table, fleet, Pricing(), meter)


def test_a_rate_in_times_stands_where_a_deficit_costs_over_twice_the_other_prices():
    data = labelled(DATA.assign(short=DATA["spot"] * 2.5 * 8), short="short (DKK/MWh)")
    fleet = fleet_of(short='{ column = "short (DKK/MWh)", times = 0.125 }')
    assert history_of(data, fleet=fleet).doubts == ()


@pytest.mark.parametrize(("currency", "cautions"), [("EUR", 0), ("PLN", 1)])
def test_bare_cents_beside_a_currency_that_has_none_get_a_caution(currency, cautions):
    names = {name: f"{name} ({currency}/MWh)" for name in PRICES} | {"spot": "spot (ct/kWh)"}
    data = labelled(DATA.assign(spot=DATA["spot"] / 10), **names)
    found = history_of(data, fleet=fleet_of(**names)).cautions
    assert ["cents of no stated currency" in one for one in found] == [True] * cautions


def test_a_rate_that_is_upside_down_gives_no_verdict():
    fleet = fleet_of(spot='{ column = "spot (DKK/MWh)", rate = 7.46 }')
    (doubt,) = history_of(with_spot("spot (DKK/MWh)", 7.46), fleet=fleet).doubts
    assert "Check any rate" in doubt


def test_the_fleet_file_overrules_a_wrong_header(clean):
    fleet = fleet_of(spot='{ column = "spot (EUR/MWh)", unit = "EUR/kWh" }')
    assert_allclose(paid(history_of(with_spot(PRICES["spot"], 0.001), fleet=fleet), fleet), clean)


@pytest.mark.parametrize(("top", "unit"), [("", "kWh"), ('price_unit = "EUR/MWh"', "MWh")])
def test_a_typical_step_is_worked_out_in_the_units_that_were_used(top, unit):
    data = quartered(IN_KW)
    history = history_of(data, fleet=fleet_of(40_000, top), recipe=KW_PRODUCER)
    pattern = "at (.*), sells (.*) kW for 15 minutes.* "
    pattern += f"is (.*) {unit} × (.*) EUR per {unit} = (.*) EUR.$"
    time, *numbers = re.search(pattern, history.notes[-1]).groups()
    output, spot = data.loc[time, ["wind (kW)", PRICES["spot"]]]
    size = {"kWh": 1, "MWh": 1000}[unit]
    by_hand = [output, output / 4 / size, spot * size / 1000, output / 4000 * spot]
    assert_allclose([float(one.replace(",", "")) for one in numbers], by_hand, rtol=5e-3)
    assert spot == pytest.approx(DATA["spot"].median(), rel=0.05)


@pytest.mark.parametrize(
    ("meter", "factor", "likely"), [("kW", 1, "MWh"), ("MW", 0.001, "kWh"), ("kW", 0.001, None)]
)
def test_a_price_that_is_absurd_for_its_assumed_unit_is_named_with_its_fix(meter, factor, likely):
    size, bare = {"kW": 1000, "MW": 1}[meter], {name: name for name in PRICES}
    data = (DATA * [size, size, factor, factor, factor]).rename(columns={"wind": f"w ({meter})"})
    recipe = {"renewables": [f"w ({meter})"]}
    history = history_of(data, fleet=fleet_of(40 * size, **bare), recipe=recipe)
    assert f"taken to be in money per {meter}h" in history.typical_step
    assert len(history.cautions) == bool(likely)
    if likely:
        assert f"probably per {likely}" in history.cautions[0]
        line = re.search('price_unit = ".*"', history.cautions[0])[0]
        mended = history_of(data, fleet=fleet_of(40 * size, line, **bare), recipe=recipe)
        assert mended.cautions == ()
        assert mended.step_energy * size * factor == pytest.approx(1)


def test_a_fixed_price_can_be_absurd_too_and_a_small_currency_is_not():
    fixed = fleet_of(40_000, spot="80", short="110", long="50")
    (caution,) = history_of(IN_KW, fleet=fixed, recipe=KW_PRODUCER).cautions
    assert "fixed day-ahead price is about 80, and counts as money per kWh" in caution
    names = {name: f"{name} (HUF/MWh)" for name in PRICES}
    forints = labelled(DATA * [1, 1, 400, 400, 400], **names)
    assert history_of(forints, fleet=fleet_of(**names)).cautions == ()


@pytest.mark.parametrize(("unit", "factor"), [("MW", 1), ("kW", 1000), ("kWh", 250)])
def test_a_known_column_is_brought_to_the_unit_of_training(unit, factor):
    def read(unit, factor, **trained):
        known = quartered(DATA[["fc"]] * factor).assign(unit=unit)
        paths = written(quartered(labelled(DATA[["wind"]])), known)
        recipe = Recipe(renewables=["wind (MW)"], known=["fc"])
        return read_history(paths, recipe, ReadOptions(timezone=ZONE), **trained)

    in_training = read("MW", 1)
    assert in_training.known_units == {"fc": "MW"}
    assert_allclose(
        read(unit, factor, known_units=in_training.known_units).known, in_training.known
    )
    with pytest.raises(ValueError, match=f"'fc' is in {unit}, but .* trained on it in m/s"):
        read(unit, factor, known_units={"fc": "m/s"})


@pytest.mark.parametrize("name", ["Price", "Day-ahead [Currency/MWh]"])
def test_a_column_of_currencies_is_read(name):
    rest, fleet = labelled(DATA).drop(columns=PRICES["spot"]), fleet_of(spot=name)
    spot = DATA["spot"].to_frame(name).assign(Currency="EUR")
    assert history_of(rest, spot, fleet=fleet).currency == "EUR"
    with pytest.raises(ValueError, match="is in EUR and other prices in PLN"):
        history_of(rest, spot.assign(Currency="PLN"), fleet=fleet)
    spot.iloc[300:, 1] = "PLN"
    with pytest.raises(ValueError, match=r"'Currency' mixes units, PLN on line 302 and EUR"):
        history_of(rest, spot, fleet=fleet)


@pytest.mark.parametrize(("factor", "doubts"), [(1, 0), (0.5, 0), (0.1, 1), (0.001, 1), (100, 1)])
def test_a_price_of_another_size_without_a_unit_is_doubted(factor, doubts):
    data = with_spot("spot", factor)
    assert len(history_of(data, fleet=fleet_of(spot="spot")).doubts) == doubts
    mended = fleet_of(spot=f'{{ column = "spot", times = {1 / factor} }}')
    assert history_of(data, fleet=mended).doubts == ()


@pytest.mark.parametrize(
    ("name", "factor"), [("fc", 0.25), ("fc (MWh)", 0.25), ("fc (kWh)", 250), ("fc (MW)", 1)]
)
@pytest.mark.parametrize("step", [15, 60])
def test_a_forecast_is_like_what_it_forecasts_unless_it_says_otherwise(name, factor, step):
    meter = (quartered(DATA[["wind", "fc"]]) * [0.25, factor]).set_axis(["w (MWh)", name], axis=1)
    prices, recipe = labelled(DATA[list(PRICES)]), {"renewables": ["w (MWh)"]}
    history = history_of(meter, prices, recipe=recipe, forecast=name, step=step)
    assert_allclose(history.forecast[DATA.index], -DATA["fc"])
    assert_allclose(history.net_demand[DATA.index], -DATA["wind"])


def test_a_load_and_an_output_are_brought_to_one_unit():
    data = IN_KW.assign(**{"load (MW)": DATA["fc"]})
    history = history_of(data, recipe=KW_PRODUCER | {"load": "load (MW)"})
    assert_allclose(history.net_demand, DATA["fc"] - DATA["wind"], atol=1e-9)


def test_negative_output_is_refused_until_it_is_turned():
    negative = labelled(DATA * [-1, -1, 1, 1, 1])
    with pytest.raises(ValueError, match=r"is negative in 100% .* add --negate .wind \(MW\)."):
        history_of(negative)
    turned = PRODUCER | {"negate": ["wind (MW)"]}
    history = history_of(negative, recipe=turned, forecast="fc (MW)")
    assert_allclose(history.net_demand, -DATA["wind"])
    assert_allclose(history.forecast, -DATA["fc"])
    with pytest.raises(ValueError, match="leave out --negate"):
        history_of(labelled(DATA), recipe=turned)


def test_a_plants_own_draw_at_night_is_not_a_wrong_sign():
    solar = DATA["wind"].where(DATA.index.hour.isin(range(9, 16)), -0.2)
    assert_allclose(history_of(labelled(DATA.assign(wind=solar))).net_demand, -solar)


def test_a_forecast_of_a_turned_net_demand_is_turned_with_it():
    recipe = {"net_demand": "wind (MW)", "negate": ["wind (MW)"]}
    for sign in (1, -1):
        data = labelled(DATA.assign(fc=sign * DATA["fc"]))
        assert_allclose(history_of(data, recipe=recipe, forecast="fc (MW)").forecast, -DATA["fc"])


def test_a_model_follows_a_later_file_into_another_unit():
    def files(unit, factor):
        meter = (factor * DATA[["wind"]]).assign(unit=unit)
        return written(meter, labelled(DATA.drop(columns="wind")))

    recipe = Recipe(renewables=["wind"])
    fit_model(files("MW", 1), fleet_of(), recipe, ReadOptions(timezone=ZONE)).save("model.json")
    in_mw = predict_day(Model.load("model.json"), files("MW", 1)).frame
    assert_allclose(predict_day(Model.load("model.json"), files("kW", 1000)).frame, 1000 * in_mw)


def test_days_of_zero_prices_are_named_and_short_runs_and_spikes_stay():
    data = DATA.copy()
    data.loc["2025-09-18":"2025-09-20", ["short", "long"]] = 0
    data.loc["2025-09-25 06:00":"2025-09-25 20:00", "spot"] = 0
    data.loc["2025-09-27 18:00", "short"] = 9000
    history = history_of(labelled(data))
    assert "'short (EUR/MWh)' is exactly 0 for 3 day(s), from 2025-09-18" in " ".join(history.notes)
    assert history.prices.isna().sum().to_dict() == dict(
        zip(PRICES.values(), (0, 72, 72), strict=True)
    )
    assert history.as_of(pd.Timestamp("2025-09-18 12:00", tz=ZONE)).prices.equals(history.prices)
    assert_allclose(history.with_suspects().prices[list(PRICES.values())], data[list(PRICES)])


@pytest.mark.parametrize("row", [0, 3])
def test_an_hourly_price_on_every_fourth_row_holds_for_its_hour(row):
    data = quartered(DATA)
    sparse = data.assign(spot=data["spot"].where(data.index.minute == 15 * row))
    assert_allclose(history_of(labelled(sparse)).prices[PRICES["spot"]], data["spot"])
    data.iloc[41:44, 2] = np.nan  # A gap is not that.
    assert history_of(labelled(data)).prices[PRICES["spot"]].isna().sum() == 3


def test_settlement_by_the_quarter_hour_is_pointed_out():
    data = labelled(DATA)
    spot, rest = data[[PRICES["spot"]]], data.drop(columns=PRICES["spot"])
    (caution,) = history_of(quartered(rest), spot).cautions
    assert caution.endswith("add --step 15.")
    assert history_of(quartered(rest), spot, step=15).cautions == ()
    assert history_of(quartered(data.iloc[:, :2]), data.iloc[:, 2:]).cautions == ()
