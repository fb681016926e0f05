import pandas as pd
import pytest

from vppbook.evaluation import ALL_METHODS, PAPER_METHODS
from vppbook.plots import colour, cost_tails, forecast_profiles, interval_plot, method_name


def test_each_method_has_a_colour_of_its_own_under_both_its_names():
    colours = [colour(method) for method in ALL_METHODS]
    assert len({*colours, colour("anything else")}) == len(ALL_METHODS) + 1
    assert [colour(method_name(method)) for method in ALL_METHODS] == colours


def test_figures_use_the_standard_terms():
    methods = ["Qua-E", "Val-N + features", "Mine"]
    terms = ["Least squares", "Risk-neutral + features", "Mine"]
    schedules = pd.DataFrame(1.0, pd.date_range("2024", periods=3, freq="h"), methods)
    (legend,) = forecast_profiles(schedules, schedules["Mine"]).legends
    assert [text.get_text() for text in legend.texts] == ["Actual", *terms]
    (axes,) = interval_plot(pd.DataFrame(1.0, methods, ["reduction", "low", "high"]), "Gain").axes
    assert [text.get_text() for text in axes.get_yticklabels()] == terms


@pytest.mark.parametrize("count", [1, 3, 7])
def test_further_methods_get_their_own_colours_and_a_whole_legend(count):
    further = [f"_my network with $2 and ${n} hidden layers" for n in range(count)]
    costs = pd.DataFrame(1.0, range(3), [*PAPER_METHODS, *further])
    figure = cost_tails(costs)
    assert len({line.get_color() for line in figure.axes[0].lines}) == costs.shape[1]
    assert [text.get_text() for text in figure.legends[0].texts][4:] == further
    figure.draw_without_rendering()
    corners = figure.legends[0].get_window_extent().corners()
    assert all(figure.bbox.contains(*corner) for corner in corners)


def test_a_pdf_embeds_truetype_fonts(tmp_path):
    cost_tails(pd.DataFrame({"Mine": [1, 2]})).savefig(tmp_path / "figure.pdf")
    content = (tmp_path / "figure.pdf").read_bytes()
    assert b"/FontFile2" in content
    assert b"/Type3" not in content
