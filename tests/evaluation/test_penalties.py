import numpy as np
import pandas as pd
import pytest

from vppbook import Fleet
from vppbook.evaluation import penalties, penalty_ratio

GRID = Fleet([("spot", np.inf)], up=[("up", np.inf)], down=[("down", np.inf)])


@pytest.mark.parametrize(("median", "expected"), [(50, 30 / 37), (100, 25 / 37), (-5, 30 / 37)])
def test_the_papers_ratio_depends_on_the_marginal_generator(median, expected, fleet):
    actual = [median - 1, median, median + 60]
    assert penalty_ratio(fleet, actual) == pytest.approx(expected)


def test_under_one_price_gains_do_not_cancel_losses():
    one = np.array([80, 40, 50, 40])
    found = penalties(GRID, [9] * 4, {"spot": 50, "up": one, "down": one})
    assert (found.deficit, found.surplus, found.ratio) == (7.5, 5, 0.6)


def test_the_ratio_is_nan_where_no_error_loses_anything():
    assert np.isnan(penalty_ratio(GRID, [1, 2], {"spot": 50, "up": 50, "down": 50}))


def test_only_the_prices_of_the_actuals_rows_count():
    prices = pd.DataFrame({"spot": 50, "up": [900, 80, 80], "down": 40}, index=[*"abc"])
    assert penalty_ratio(GRID, pd.Series(9, [*"cb"]), prices) == 0.75
