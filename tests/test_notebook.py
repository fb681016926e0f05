"""What the chapters' display helpers hand to IPython."""

import pandas as pd
import pytest

from vppbook import notebook
from vppbook.plots import new_figure


@pytest.fixture
def shown(monkeypatch):
    """Every text that is displayed during the test."""
    texts = []

    def record(data, **_):
        texts.extend(text for kind, text in data.items() if "text" in kind)

    monkeypatch.setattr(notebook, "display", record)
    return texts


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-1.5% [-2.0, -0.1]", "−1.5% [−2.0, −0.1]"),
        ("from -3 to -.5 (-inf), **-2**, z=-1", "from −3 to −.5 (−inf), **−2**, z=−1"),
        ("-$5 or $-5", r"−<span>\$</span>5 or <span>\$</span>−5"),
        (r"`x = -1` gives \(y = -1\), or -1", "`x = -1` gives $y = -1$, or −1"),
        ("a < -1 and b > -2", "a < −1 and b > −2"),
    ],
)
def test_negative_numbers_get_minus_signs(shown, text, expected):
    notebook.say(text)
    assert shown == [expected]


@pytest.mark.parametrize(
    "text",
    [
        "2012-10-19 00:00-05:00",
        "3-5 days, 5%-10%, (a)-1, 1e-05, COVID-19, day-ahead, 2 - 1",
        "- 5 items\n\n---\n\n|:--|--:|",
        "```\nhead -1\n```",
        '[a link](page.md#/-1), https://example.org/-1 and <a href="/-1">',
    ],
)
def test_other_hyphens_stay(shown, text):
    notebook.say(text)
    assert shown == [text]


def test_every_helper_writes_minus_signs(shown):
    figure, _ = new_figure(height=1)
    intervals = pd.DataFrame(-1.0, ["Mine"], ["reduction", "low", "high"])
    notebook.answer("-1.0")
    notebook.glue("name", "-1.0")
    notebook.show(figure, "-1.0", "A description")
    notebook.slider({"-1.0": figure}, label="Level", alt="A description")
    notebook.table(intervals)
    notebook.interval_table({"Gain": intervals})
    assert [("−1.0" in text, "-1.0" in text) for text in shown] == [(True, False)] * 6
    assert "| :-- | --: | --: | --: |" in shown[4]


def test_a_table_can_be_folded_under_a_title(shown):
    intervals = pd.DataFrame(1.0, ["Mine"], ["reduction", "low", "high"])
    notebook.interval_table({"Gain": intervals})
    notebook.interval_table({"Gain": intervals}, folded="Gains < 2%")
    title = "<summary>Gains &lt; 2%</summary>"
    assert shown[1] == f'<details class="aside">{title}\n\n{shown[0]}\n\n</details>'


def test_a_finding_that_fails_stops_the_default_run(shown):
    finding = notebook.Findings(fleet=True, beta=True)
    finding(True, "the forecast leans high")
    with pytest.raises(AssertionError, match="says that the forecast is flat, but the default"):
        finding(False, "the forecast is flat")
    assert shown == []


def test_with_other_values_the_reader_is_told_and_the_run_goes_on(shown):
    finding = notebook.Findings(fleet=False, beta=True, seed=False)
    finding(True, "the forecast leans high")
    finding(False, "the forecast is flat")
    notice, told = shown
    assert finding.changed == ["fleet", "seed"]
    assert "differs from the book's in: fleet, seed." in notice and "the paper's fleet" in notice
    assert told == "> The text says that the forecast is flat. That does not hold for your values."
