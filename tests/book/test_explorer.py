"""The explorer's JavaScript, in the built book, against the package."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from vppbook import CVaRForecaster, Fleet, cvar
from vppbook.evaluation import penalty_ratio
from vppbook.operation import dispatch_day_ahead, dispatch_real_time

pytestmark = pytest.mark.site

OUTCOMES = np.arange(30, 91, 5)
GROUPS = {"generator": 70, "up": 60, "down": 60}
TARGETS = ["cost", "imbalance"]
# The page shows whole dollars.
ROUNDING = 0.501


@pytest.fixture
def explorer(page, site):
    page.goto(f"{site}book/explorer.html")
    return page


def shown(page):
    """Every number on the explorer, by its name."""
    pairs = page.locator("[data-show]").evaluate_all(
        "all => all.map(place => [place.dataset.show, place.textContent])"
    )
    return {key: float(text.replace("−", "-").replace("$", "")) for key, text in pairs}


def move(page, **values):
    """Set these controls, and return the numbers that are then shown."""
    page.locator(".explorer").evaluate(
        """(form, values) => {
            for (const name in values) form.elements[name].value = values[name];
            form.dispatchEvent(new Event("input"));
        }""",
        values,
    )
    return shown(page)


def fleet_of(values):
    return Fleet(*([(values[f"{name}{k}"], size) for k in (1, 2)] for name, size in GROUPS.items()))


def one_price(values):
    """The fleet that settles at one price, and that price in each outcome."""
    market = [("price", 120)]
    fleet = Fleet([(values[f"generator{k}"], 70) for k in (1, 2)], market, market)
    return fleet, {"price": values["meanPrice"] + values["rise"] * np.arange(-6, 7)}


def score(costs, beta, weight):
    return (1 - weight) * costs.mean() + weight * cvar(costs, beta)


def check_the_best(page, fleet, prices, target):
    """Optima may tie, so compare their scores."""
    grid = fleet.cost(np.arange(141)[:, None], OUTCOMES, prices, target=target)
    means, tails = grid.mean(axis=1), np.array([cvar(row, page["beta"]) for row in grid])
    scores = (1 - page["weight"]) * means + page["weight"] * tails
    for key, curve in (("bestForMean", means), ("bestForCvar", tails), ("best", scores)):
        assert curve[int(page[key])] == pytest.approx(curve.min(), abs=1e-6)
    assert page["bestScore"] == pytest.approx(scores.min(), abs=ROUNDING)


def test_it_opens_on_the_papers_fleet(explorer):
    assert fleet_of(shown(explorer)) == Fleet.paper()


@pytest.mark.parametrize("target", TARGETS)
def test_every_number_is_the_packages(explorer, target):
    move(explorer, target=target)
    rng = np.random.default_rng(0)
    # The first six lie on breakpoints and limits, where the duals are not unique.
    points = [(0, 60), (70, 70), (140, 30), (90, 30), (30, 90), (140, 80)]
    points += zip(rng.integers(0, 141, 34), rng.choice(OUTCOMES, 34), strict=True)
    for forecast, actual in points:
        beta, weight = float(rng.integers(20) / 20), float(rng.integers(21) / 20)
        prices = {
            f"{name}{k}": int(price)
            for name, span in zip(GROUPS, (range(10, 71), range(35, 101), range(35)), strict=True)
            for k, price in enumerate(rng.choice(span, 2, replace=False), start=1)
        }
        hour = {"forecast": int(forecast), "actual": int(actual)}
        page = move(explorer, beta=beta, weight=weight, **hour, **prices)

        fleet = fleet_of(prices)
        first = dispatch_day_ahead(fleet, forecast)
        second = dispatch_real_time(fleet, actual - forecast)
        costs = fleet.cost(forecast, OUTCOMES, target=target)
        expected = {
            "lambda": first.price,
            "gamma": second.price,
            "dayAheadCost": first.cost,
            "realTimeCost": second.cost,
            "cost": fleet.cost(forecast, actual, target=target),
            "mean": costs.mean(),
            "cvar": cvar(costs, beta),
            "score": score(costs, beta, weight),
        }
        for name, resources, outputs, rents in (
            ("generator", fleet.day_ahead, first.output, first.nu_upper),
            ("up", fleet.up, second.up, second.eta_upper),
            ("down", fleet.down, second.down, second.mu_upper),
        ):
            for k in (1, 2):
                place = [price for price, _ in resources].index(prices[f"{name}{k}"])
                expected |= {f"{name}{k}Output": outputs[place], f"{name}{k}Rent": rents[place]}
        assert {key: page[key] for key in expected} == pytest.approx(expected, abs=ROUNDING)

        check_the_best(page, fleet, None, target)


@pytest.mark.parametrize("target", TARGETS)
def test_every_number_at_one_price_is_the_packages(explorer, target):
    rng = np.random.default_rng(1)
    move(explorer, settlement="onePrice", target=target)
    limits = {"forecast": (0, 141), "meanPrice": (20, 51), "rise": (0, 4)}
    limits |= {"generator1": (10, 71), "generator2": (10, 71)}
    for _ in range(25):
        values = {name: int(rng.integers(*span)) for name, span in limits.items()}
        place = rng.integers(len(OUTCOMES))
        beta, weight = float(rng.integers(20) / 20), float(rng.integers(21) / 20)
        page = move(explorer, actual=int(OUTCOMES[place]), beta=beta, weight=weight, **values)

        fleet, prices = one_price(values)
        costs = fleet.cost(values["forecast"], OUTCOMES, prices, target=target)
        second = dispatch_real_time(fleet, OUTCOMES - values["forecast"], prices)
        expected = {
            "lowPrice": prices["price"][0],
            "highPrice": prices["price"][-1],
            "gamma": second.price[place],
            "realTimeCost": second.cost[place],
            "cost": costs[place],
            "mean": costs.mean(),
            "cvar": cvar(costs, beta),
            "score": score(costs, beta, weight),
        }
        assert {key: page[key] for key in expected} == pytest.approx(expected, abs=ROUNDING)
        check_the_best(page, fleet, prices, target)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize(("beta", "weight"), [(0, 1), (0.6, 1), (0.9, 1), (0.9, 0.5)])
def test_at_one_price_training_finds_the_best_to_a_kilowatt(explorer, beta, weight, target):
    page = move(explorer, settlement="onePrice", target=target, beta=beta, weight=weight)
    (fleet, prices), constant = one_price(page), np.ones((len(OUTCOMES), 1))
    model = CVaRForecaster(
        fleet=fleet, beta=beta, risk_weight=weight, target=target, limits="enforce"
    )
    model.fit(constant, OUTCOMES, prices=prices)
    assert page["best"] == pytest.approx(model.predict(constant)[0], abs=1)


def test_the_bet_comes_and_goes_as_the_page_says(explorer):
    explorer.get_by_label("Errors are settled").select_option(label="at one price")
    expect(explorer.get_by_role("slider", name="Price of Up 1")).to_be_hidden()
    expect(explorer.get_by_role("slider", name="Mean imbalance price")).to_be_visible()
    start = shown(explorer)
    best = [
        move(explorer, **change)["best"]
        for change in (
            {"beta": 0},
            {"meanPrice": 24},
            {"meanPrice": 35, "beta": 0.9},
            {"target": "imbalance"},
            {"beta": 0},
        )
    ]
    assert [OUTCOMES[0] <= one <= OUTCOMES[-1] for one in best] == [False] * 3 + [True, False]
    text = explorer.locator("#at-one-price-the-forecast-becomes-a-bet").inner_text()
    assert [int(number) for number in re.findall(r"(\d+) kW", text)] == best
    assert (
        "from {lowPrice:g} to {highPrice:g} dollars. Its mean, {meanPrice:g},".format(**start)
        in text
    )

    explorer.get_by_role("button", name="Reset").click()
    expect(explorer.get_by_role("slider", name="Price of Up 1")).to_be_visible()


@pytest.mark.parametrize(
    ("beta", "weight"), [(0, 1), (0.3, 1), (0.6, 1), (0.9, 1), (0.6, 0), (0.6, 0.5), (0.9, 0.25)]
)
def test_the_best_forecast_is_the_one_that_training_finds(explorer, beta, weight):
    constant = np.ones((len(OUTCOMES), 1))
    model = CVaRForecaster(fleet=Fleet.paper(), beta=beta, risk_weight=weight)
    model.fit(constant, OUTCOMES)
    page = move(explorer, beta=beta, weight=weight)
    assert page["best"] == pytest.approx(model.predict(constant)[0], abs=1e-3)
    assert page["bestScore"] == pytest.approx(model.objective_, abs=ROUNDING)


def test_the_things_to_try_turn_out_as_the_page_says(explorer):
    best = [move(explorer, beta=beta)["best"] for beta in (0, 0.5, 0.9)]
    assert best[0] < best[1] < best[2]
    before, after = shown(explorer), move(explorer, beta=0, up1=35, up2=35)
    assert OUTCOMES.mean() <= after["best"] < best[0]
    assert after["ratio"] < before["ratio"]


def test_the_first_half_of_the_risk_weight_buys_what_the_page_says(explorer):
    def at_the_best(weight):
        page = move(explorer, weight=weight)
        costs = Fleet.paper().cost(page["best"], OUTCOMES)
        return np.array([cvar(costs, page["beta"]), costs.mean()])

    changes = np.diff([at_the_best(weight) for weight in (0, 0.5, 1)], axis=0)
    saved_and_added = np.round(changes * [-1, 1]).ravel().tolist()
    text = explorer.locator("#things-to-try li", has_text="risk weight").inner_text()
    assert [int(number) for number in re.findall(r"\d\d+", text)] == saved_and_added


@pytest.mark.parametrize(
    "prices", [{}, {"up1": 90, "down2": 24}, {"generator2": 70}, {"generator1": 10}]
)
def test_the_penalty_ratio_is_the_packages(explorer, prices):
    for forecast in (60, 80):
        page = move(explorer, forecast=forecast, **prices)
        assert page["ratio"] == pytest.approx(penalty_ratio(fleet_of(page), [forecast]), abs=0.0051)


def test_it_works_by_keyboard(explorer):
    start = shown(explorer)
    explorer.get_by_role("slider", name="Forecast").focus()
    for key in ("ArrowRight", "Tab", "Home", "Tab", "End", "Tab", "ArrowLeft"):
        explorer.keyboard.press(key)
    page = shown(explorer)
    assert [page[name] for name in ("forecast", "actual", "beta", "weight")] == [61, 30, 0.95, 0.95]
    for key in ("Tab", "Enter"):
        explorer.keyboard.press(key)
    assert shown(explorer)["forecast"] == page["best"]
    for key in ("Tab", "Tab", "ArrowLeft"):
        explorer.keyboard.press(key)
    assert shown(explorer)["generator1"] == 24
    for key in ("Shift+Tab", "Enter"):
        explorer.keyboard.press(key)
    expect(explorer.locator("[data-show=generator1]")).to_have_text("25")
    assert shown(explorer) == start


def test_a_chart_can_be_dragged(explorer):
    chart = explorer.locator("#schedule")
    chart.hover()
    explorer.mouse.down()
    chart.locator(".tick", has_text="140").hover(force=True)
    assert shown(explorer)["forecast"] == 140


def test_on_a_phone_the_sliders_stay_in_view_of_the_last_chart(explorer):
    explorer.set_viewport_size({"width": 375, "height": 667})
    explorer.locator("#curves").scroll_into_view_if_needed()
    explorer.locator("#curves .tick").get_by_text("120", exact=True).tap()
    assert shown(explorer)["forecast"] == pytest.approx(120, abs=1)
    for name in ("Risk level", "Risk weight"):
        expect(explorer.get_by_role("slider", name=name)).to_be_in_viewport(ratio=1)


def swipe(page, chart, across, down):
    """Move a finger from the middle of a chart, by this many pixels in each of twelve steps."""
    chart.evaluate("chart => chart.scrollIntoView({block: 'end', behavior: 'instant'})")
    box, screen = chart.bounding_box(), page.context.new_cdp_session(page)
    x, y = box["x"] + 0.7 * box["width"], box["y"] + box["height"] / 2
    for step, kind in enumerate(["touchStart", *["touchMove"] * 12, "touchEnd"]):
        points = [] if kind == "touchEnd" else [{"x": x + across * step, "y": y + down * step}]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})


def test_a_swipe_upwards_only_scrolls_and_one_sideways_drags(explorer):
    explorer.set_viewport_size({"width": 375, "height": 667})
    start = shown(explorer)
    for name in ("schedule", "balancing", "outcomes", "curves"):
        swipe(explorer, explorer.locator(f"#{name}"), across=1, down=-6)
        assert shown(explorer) == start
    explorer.reload()
    swipe(explorer, explorer.locator("#schedule"), across=4, down=0)
    assert shown(explorer)["forecast"] > start["forecast"]


@pytest.mark.parametrize(
    ("values", "earning"),
    [
        ({}, []),
        ({"down1": 30}, ["surplus"]),
        ({"generator1": 60, "generator2": 70}, ["deficit"]),
        ({"settlement": "onePrice"}, ["deficit", "surplus"]),
    ],
)
def test_it_says_when_an_error_earns_money(explorer, values, earning):
    move(explorer, **values)
    said = explorer.locator(".explorer").inner_text()
    assert re.findall(r"a (\w+) can earn money", said) == earning


@pytest.mark.parametrize("settlement", ["resources", "onePrice"])
def test_it_fits_the_narrowest_phone(explorer, settlement):
    explorer.set_viewport_size({"width": 320, "height": 600})
    move(explorer, settlement=settlement, forecast=140, beta=0.95)
    assert explorer.evaluate("document.documentElement.scrollWidth") <= 320
    parts = explorer.locator(".explorer-bar, .explorer-bar :is(label, button)")
    assert parts.evaluate_all("all => all.every(one => one.scrollWidth <= one.clientWidth)")
