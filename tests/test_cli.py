import json
import os
import re
import shlex
import sys
from pathlib import Path

import pandas as pd
import pytest

from vppbook import Fleet
from vppbook.cli import main
from vppbook.cli._parser import data_flags
from vppbook.workflow import Model

FIT = "fit data.csv --fleet fleet.toml --timezone Europe/Berlin --load load"


def keep_last_days(days):
    header, *rows = Path("data.csv").read_text("utf-8").splitlines()
    Path("data.csv").write_text("\n".join([header, *rows[-days * 24 - 1 :]]), "utf-8")


@pytest.fixture
def short_example(example):
    """The example's last month, which is all that most of these tests need."""
    keep_last_days(30)
    return example


def test_reproduce_prints_verdicts_and_writes_results(paper_data, tmp_path, capsys):
    assert main(["reproduce", "--data", "paper", "--out", str(tmp_path)]) == 0
    printed = capsys.readouterr()
    assert "transposed" in printed.out
    assert "beta 0.7" in printed.err
    results = pd.read_csv(tmp_path / "results.csv")
    assert list(results) == ["method", "beta", "rmse", "mean_cost", "high_cost"]
    assert len(results.drop_duplicates(["method", "beta"])) == len(results) == 12
    assert (tmp_path / "figure4.png").read_bytes().startswith(b"\x89PNG")


def test_reproduce_fails_if_a_cost_stops_matching(paper_data, fleet, monkeypatch, capsys):
    more_expensive = Fleet(fleet.day_ahead, [(56, 60), (60, 60)], fleet.down)
    monkeypatch.setattr("vppbook.operation._fleet._PAPER", more_expensive)
    assert main(["reproduce"]) == 1
    assert "no longer match" in capsys.readouterr().err


def test_synthetic_data_come_with_no_verdict(capsys):
    assert main(["reproduce", "--data", "synthetic"]) == 0
    printed = capsys.readouterr().out
    assert printed.startswith("SYNTHETIC")
    assert not {"matches", "transposed", "DIFFERS", "verdict"} & set(printed.split())


def test_the_examples_in_the_help_run(short_example, capsys):
    for command in ("example", "inspect", "backtest", "fit", "predict"):
        with pytest.raises(SystemExit):
            main([command, "--help"])
        assert main(shlex.split(capsys.readouterr().out.splitlines()[-1])[1:]) == 0
    assert len(pd.read_csv("schedule.csv")) == 25
    assert "Your forecast" in Path("backtest.html").read_text("utf-8")


@pytest.mark.parametrize(
    "kind", [[], ["--market"], ["--supplier"]], ids=["plant", "market", "supplier"]
)
def test_each_command_prints_the_next_and_it_runs(tmp_path, monkeypatch, capsys, kind):
    def printed(command):
        text = capsys.readouterr().out
        (line,) = (line for line in text.splitlines() if f"vppbook {command} " in line)
        return text, shlex.split(line)[1:]

    monkeypatch.chdir(tmp_path)
    assert main(["example", *kind]) == 0
    keep_last_days(120)
    extras = ["--folds=2", "--beta", "0.4", "--missing", "no value", "--out", "report.html"]
    words = printed("backtest")[1]
    # Without a forecast to keep, there is always something to train.
    assert main([*words[: words.index("--forecast")], *extras]) == 0
    report, fit = printed("fit")
    assert main(fit) == 0
    model = Model.load("model.json")
    name = {"lp": "LP", "margin": "the margin", "least-squares": "least squares"}[model.method]
    assert name in report.partition(". ")[0]
    assert model.reading.missing == ("no value",)
    assert main(["predict", "data.csv", "--model", "model.json"]) == 0

    page = re.sub("<img .*?>", "", Path("report.html").read_text("utf-8"))
    for text in (report, page):
        assert re.search(r"a year (\(|<small>)95% interval", text)
        assert not re.search(r"Qua-E|Val-N|Sto-OPT|Proposed|\bnan\b|\b0\.0+\b", text)


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_is_a_bar_only_on_a_terminal(short_example, monkeypatch, capsys, terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    assert main([*FIT.replace("fit", "backtest").split(), "--folds", "2"]) == 0
    shown = capsys.readouterr().err
    assert ("\r" in shown, "100%|" in shown) == (terminal, terminal)
    assert shown.startswith("... LP at beta 0.5: fold 1 of 2") != terminal


def test_the_risk_weight_reaches_the_model_and_the_backtest(short_example, capsys):
    words = [*FIT.split()[1:], "--risk-weight", "0.5"]
    assert main(["fit", *words]) == 0
    assert Model.load("model.json").risk_weight == 0.5
    assert data_flags(words) == FIT.split()[1:]
    capsys.readouterr()
    assert main(["backtest", *words, "--folds", "1"]) == 0
    assert "mean-cvar" in capsys.readouterr().out.lower()


def test_inspect_as_json(example, capsys):
    assert main(["inspect", "data.csv", "--timezone", "Europe/Berlin", "--json"]) == 0
    summary, data = json.loads(capsys.readouterr().out), pd.read_csv("data.csv")
    assert (summary["rows"], summary["step_minutes"]) == (len(data), 60)
    assert (summary["start"], summary["end"]) == (
        "2025-05-01T00:00:00+02:00",
        "2025-10-26T23:00:00+01:00",
    )
    assert summary["columns"]["load"] == {
        "count": data["load"].count(),
        "sum": pytest.approx(data["load"].sum()),
    }


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("inspect absent.csv", "no such file"),
        ("inspect data.csv", "--timezone"),
        (f"{FIT} --known rain", "no column 'rain'"),
        (f"{FIT} --known LOAD", "named twice"),
        (f"{FIT} --net-demand wind", "either"),
        (f"{FIT} --beta 2", "beta must be"),
        (f"{FIT} --risk-weight 2", "risk_weight must be"),
        (f"{FIT} --method margin --risk-weight 0.5", "takes no --risk-weight"),
        (f"{FIT} --gate-closure noon", "--gate-closure"),
        (f"{FIT} --out data.csv", "overwrite an input"),
        (f"{FIT} --out data.csv/model.json", "data.csv"),
        (f"{FIT} --folds 0".replace("fit", "backtest"), "folds must be"),
        ("predict data.csv --model fleet.toml", "not a model file"),
    ],
)
def test_a_mistake_gives_one_line(short_example, capsys, command, message):
    assert main(command.split()) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_an_interrupted_run_leaves_the_earlier_output(short_example, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    Path("model.json").write_text("earlier")
    monkeypatch.setattr(os, "fsync", interrupt)
    assert main(FIT.split()) == 130
    assert Path("model.json").read_text() == "earlier"
    assert {path.name for path in short_example.iterdir()} == {
        "data.csv",
        "fleet.toml",
        "model.json",
    }


def test_the_example_never_replaces_edited_files(example):
    Path("fleet.toml").write_text("mine")
    assert main(["example"]) == 1
    assert Path("fleet.toml").read_text() == "mine"
