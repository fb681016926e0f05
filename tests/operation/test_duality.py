import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.random_cases import feasible_points, random_fleet
from vppbook import Fleet
from vppbook.operation import (
    cost_pieces,
    dispatch_day_ahead,
    dispatch_real_time,
    partitions,
    solve_day_ahead,
    solve_real_time,
)


@pytest.mark.parametrize("seed", range(40))
def test_closed_form_equals_primal_equals_dual_equals_largest_piece(seed):
    rng = np.random.default_rng(seed)
    fleet = random_fleet(rng)
    for forecast, deviation in zip(*feasible_points(fleet, rng, 3), strict=True):
        programs = solve_day_ahead(fleet, forecast), solve_real_time(fleet, deviation)
        merit = dispatch_day_ahead(fleet, forecast), dispatch_real_time(fleet, deviation)
        routes = [
            *(first.cost + second.cost for first, second in (programs, merit)),
            *(first.dual_cost + second.dual_cost for first, second in (programs, merit)),
            (cost_pieces(fleet) @ [forecast, forecast + deviation, 1]).max(),
        ]
        assert_allclose(routes, fleet.cost(forecast, forecast + deviation), atol=1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_merit_order_satisfies_the_optimality_conditions(seed):
    rng = np.random.default_rng(seed)
    fleet = random_fleet(rng)
    forecast, deviation = feasible_points(fleet, rng, 50)
    first, second = dispatch_day_ahead(fleet, forecast), dispatch_real_time(fleet, deviation)
    assert_allclose(first.output.sum(axis=1), forecast, atol=1e-9)
    assert_allclose(second.up.sum(axis=1) - second.down.sum(axis=1), deviation, atol=1e-9)
    for resources, sign, price, output, lower, upper in (
        (fleet.day_ahead, 1, first.price, first.output, first.nu_lower, first.nu_upper),
        (fleet.up, 1, second.price, second.up, second.eta_lower, second.eta_upper),
        (fleet.down, -1, second.price, second.down, second.mu_lower, second.mu_upper),
    ):
        prices, capacities = np.transpose(resources)
        assert min(output.min(), lower.min(), upper.min(), (capacities - output).min()) >= -1e-9
        assert_allclose(sign * (prices - price[:, None]) + upper - lower, 0)
        assert_allclose(output[lower > 0], 0, atol=1e-9)
        assert_allclose((capacities - output)[upper > 0], 0, atol=1e-9)


@pytest.mark.parametrize(
    ("solve", "at"), [(solve_day_ahead, 80), (solve_real_time, 20), (solve_real_time, -70)]
)
def test_the_dual_price_is_the_marginal_cost(fleet, solve, at):
    assert solve(fleet, at).price == pytest.approx(
        solve(fleet, at + 1).cost - solve(fleet, at).cost
    )


def test_a_breakpoint_takes_the_price_of_the_next_unit(fleet):
    assert dispatch_day_ahead(fleet, [0, 70, 140]).price.tolist() == [25, 30, 30]
    assert dispatch_real_time(fleet, [-120, -60, 0, 60, 120]).price.tolist() == [16, 18, 55, 60, 60]


def test_a_fleet_without_down_resources():
    fleet = Fleet([(25, 70)], [(55, 60)], [])
    for solution in (solve_real_time(fleet, 10), dispatch_real_time(fleet, 10)):
        assert solution.cost == pytest.approx(550)
        assert solution.down.shape == (0,)


def test_the_papers_partitions_and_eight_pieces(fleet):
    assert partitions(fleet, "day_ahead").to_numpy().tolist() == [
        [0, 70, 25, 0],
        [70, 140, 30, -350],
    ]
    assert partitions(fleet, "real_time")["lower"].tolist() == [-120, -60, 0, 60]
    assert len(cost_pieces(fleet)) == 8
    with pytest.raises(ValueError, match="stage must be one of"):
        partitions(fleet, "intraday")


@pytest.mark.parametrize(
    ("up", "down", "expected"),
    [
        ([(55, 60)], [(18, 30)], [-30, 0, 60]),
        ([(55, 60), (90, np.inf), (99, 5)], [(18, np.inf)], [-60, 0, 60, 120]),
        ([(55, np.inf)], [(18, np.inf)], [-100, 0, 100]),
        ([(20, np.inf)], [(40, 5)], [-5, 5]),
    ],
)
def test_finite_partitions_cut_only_the_unlimited_ends(up, down, expected):
    fleet = Fleet([(25, np.inf)], up, down)
    cut, whole = partitions(fleet, "real_time", finite=True), partitions(fleet, "real_time")
    assert [cut.at[1, "lower"], *cut["upper"]] == expected
    assert cut[["price", "constant"]].equals(whole[["price", "constant"]])


def test_a_stage_without_capacity_cannot_be_drawn():
    with pytest.raises(ValueError, match="real_time stage has no capacity; give it"):
        partitions(Fleet([(25, 70)], up=[(55, 0)]), "real_time", finite=True)
