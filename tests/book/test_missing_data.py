"""A data set that cannot be had costs only what rests on it, and is reported once."""

import nbformat
import pytest

from tests.book.test_headline import glued_in
from tools import datasets
from tools.build_book import stage_committed
from tools.chapters import ROOT, Chapter
from vppbook.data import MARKETS, PLANTS, SITES

TRIAL = Chapter(ROOT / "notebooks/16_markets.py")


@pytest.fixture
def without(monkeypatch):
    def lose(*names):
        reason = "the download failed: https://example.org/a.csv answered HTTP 404 Not Found"
        monkeypatch.setattr(datasets, "failure", lambda name: reason if name in names else None)

    return lose


def test_one_lost_market_leaves_its_chapter_running(without):
    without("nl_load")
    assert (TRIAL.missing_data(), TRIAL.can_run()) == ("nl_load", True)
    assert Chapter(ROOT / "notebooks/14_real_prices.py").missing_data() is None
    without("gb_load", "gb_wind", "gb_solar")
    assert TRIAL.can_run()
    without(*MARKETS[4:])
    assert not TRIAL.can_run()


def test_each_group_of_cases_must_have_two_thirds_and_the_authors_data_are_essential(without):
    needed = ["paper", *SITES, *PLANTS, *MARKETS]
    without(*SITES[:5], *PLANTS[:2], *MARKETS[:3])
    assert datasets.are_enough(needed)
    for lost in (["paper"], SITES[:6], PLANTS[:3], MARKETS[:4]):
        without(*lost)
        assert not datasets.are_enough(needed)


def test_a_chapter_needs_every_member_of_a_group_that_it_names(tmp_path):
    source = tmp_path / "chapter.py"
    source.write_text('# %% tags=["parameters"]\ncases = ["plants", "nl_load"]\n', "utf-8")
    assert Chapter(source).needs() == [*PLANTS, "nl_load"]


def test_a_chapter_that_reads_the_authors_files_itself_needs_them(tmp_path):
    source = tmp_path / "chapter.py"
    source.write_text('# %%\ndemand = fetch("demand.txt")\n', "utf-8")
    assert Chapter(source).needs() == ["paper"]


def test_committed_outputs_are_shown_with_the_reason(without, tmp_path):
    without(*MARKETS)
    run = stage_committed(TRIAL, tmp_path, {})
    assert (run.seconds, run.lacking) == (None, "9 market cases")
    notice = nbformat.read(tmp_path / "16_markets.ipynb", as_version=4).cells[1].source
    assert "Could not get 9 market cases, because the download failed" in notice


def test_the_trial_has_no_synthetic_form(without):
    without(*datasets.NAMES)
    assert not TRIAL.can_run({"dataset": "synthetic"})
    assert Chapter(ROOT / "notebooks/14_real_prices.py").can_run({"dataset": "synthetic"})
    assert not Chapter(ROOT / "notebooks/09_case_study.py").can_run()


def test_the_notice_is_short_and_has_the_cause_and_the_remedy(without):
    without()
    assert datasets.notice() == ""
    without(*datasets.NAMES)
    assert len(datasets.notice().splitlines()) <= 5
    text = " ".join(datasets.notice().split())
    assert "the authors' data, RTS-GMLC, 17 sites, 7 plants, 9 market cases" in text
    assert text.count("HTTP 404") == text.count("VPPBOOK_DATA") == 1


def test_a_pooled_figure_names_its_cases_when_some_are_left_out(real_market, tmp_path):
    cases = ["dk1_solar", "gb_wind"]
    for name in cases:
        real_market(name)
    nbformat.write(notebook := TRIAL.execute({"cases": cases}), tmp_path / "trial.ipynb")

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    text = " ".join(output.get("data", {}).get("text/markdown", "") for output in outputs)
    assert {name for name in MARKETS if name not in text} <= set(cases)
    results = glued_in([tmp_path / "trial.ipynb"])
    sealed = [result for name, result in results.items() if name.startswith("sealed")]
    assert sealed
    assert [result for result in sealed if "1 of 5" not in result] == []
