"""A backtest's report, in the browser."""

import shlex

import pytest

from vppbook import plots
from vppbook.cli import EXAMPLE_FLAGS, main

pytestmark = pytest.mark.site


def test_the_charts_show_each_method_of_the_table(page, tmp_path, monkeypatch):
    legends, draw = [], plots.png

    def png(figure):
        legends.append({text.get_text() for text in figure.legends[0].texts})
        return draw(figure)

    monkeypatch.setattr(plots, "png", png)
    monkeypatch.chdir(tmp_path)
    assert main(["example"]) == 0
    flags = f"{EXAMPLE_FLAGS} --forecast our_forecast --risk-weight 0.5 --folds 3"
    assert main(["backtest", *shlex.split(flags)]) == 0

    page.set_content((tmp_path / "backtest.html").read_text("utf-8"))
    rows = page.locator("table").first.locator("th[scope=row]").all_inner_texts()
    methods = {row.partition("\n")[0].removesuffix("recommended").strip() for row in rows}
    assert "Mean-CVaR at beta 0.5" in methods
    assert page.locator("img").evaluate_all("all => all.filter(i => i.naturalWidth).length") == 3
    days, savings, tail = legends
    assert days - {"Actual"} == savings | {"Your forecast"} == tail == methods
