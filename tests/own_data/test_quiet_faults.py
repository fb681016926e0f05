"""Answers that were wrong without a word, and rough edges of the commands."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from vppbook import Fleet
from vppbook.cli import main
from vppbook.data import ReadOptions, Recipe, read_table
from vppbook.own_data.report._figures import figures
from vppbook.workflow import Model, backtest, fit_model, predict_day, read_fleet, write_report

BUYER = "--fleet buy.toml --load load --beta 0"
BACKTEST = [sys.executable, "-m", "vppbook", "backtest", "clock_local.csv", *BUYER.split()]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    shutil.copytree(Path(__file__).parents[1] / "inputs" / "quiet", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def printed(line, status=0):
        assert main(shlex.split(line)) == status
        return "".join(capsys.readouterr())

    return printed


@pytest.mark.parametrize("name", ["reference_date", "created", "issue_time", "version date"])
def test_a_time_column_keeps_its_rows_whatever_its_name(run, name):
    text = Path("reference_date.csv").read_text().replace("reference_date", name)
    Path("prices.csv").write_text(text)
    expected = pd.read_csv("prices.csv")["price"]
    assert read_table("prices.csv").frame["price"].tolist() == expected.tolist()
    assert len(expected) == 48


def test_a_number_with_an_exponent_is_no_time_of_day(run):
    rows = pd.read_csv("reference_date.csv").astype({"price": float})
    rows.to_csv("prices.csv", index=False, float_format="%.2E")
    assert read_table("prices.csv").frame["price"].tolist() == rows["price"].tolist()


def test_a_price_under_such_a_column_reaches_every_hour(run):
    files = "clock_local.csv reference_date_28d.csv"
    assert "share 687 steps" in run(f"fit {files} --fleet buy_at_price.toml --load load")


def test_rows_marked_as_forecasts_are_named_and_the_advice_leaves_them_out(run):
    printed = run(f"fit forecast_rows.csv {BUYER}")
    assert "Column 'type' marks 33 row(s) as 'FORECAST', first line 689" in printed
    printed = run(f"fit forecast_rows.csv {BUYER} {re.search('--where .*', printed)[0]}")
    assert "FORECAST" not in printed
    assert "of 687 rows" in printed


def test_swapped_prices_are_named_and_the_right_ones_are_not(run):
    said, fit = "nearly always earns more than a deficit costs", "fit swapped.csv --load load"
    assert said in run(f"{fit} --beta 0 --fleet swapped_100.toml")
    assert said in run(f"{fit} --beta 0 --fleet swapped_inf.toml", status=1)
    printed = run(f"{fit} --beta 0 --fleet swapped_right.toml")
    assert said not in printed
    assert "1,584 EUR" in printed


@pytest.mark.parametrize(
    ("crossed", "even", "is_named"), [(340, 0, True), (290, 0, False), (20, 340, False)]
)
def test_prices_that_cross_only_at_times_are_not_called_swapped(run, crossed, even, is_named):
    rows = pd.read_csv("swapped.csv")
    assert len(rows) == 360
    rows.loc[rows.index < crossed, "long"] = 70
    rows.loc[rows.index >= len(rows) - even, "long"] = 60
    rows.to_csv("crossed.csv", index=False)
    printed = run("fit crossed.csv --load load --beta 0 --fleet swapped_right.toml")
    assert ("may be swapped" in printed) == is_named


def test_a_sale_that_is_withheld_by_day_is_named(run):
    recipe = "--renewables solar --known solar_forecast"
    run(f"fit curtailed_week.csv --fleet sell.toml {recipe} --beta 0")
    assert "hours from 12:00, 13:00, because" in run(
        "predict curtailed_week.csv --model model.json"
    )
    schedule = pd.read_csv("schedule.csv")["forecast"]
    assert (schedule[12:14] == 0).all()
    assert schedule[11] < 0


@pytest.mark.parametrize(
    ("trained", "given", "said"),
    [
        ("", "", "No time zone is stated"),
        ("--timezone Europe/Berlin", "", "taken to be Europe/Berlin, as in training"),
        ("--timezone Europe/Berlin", "--timezone UTC", "UTC, but in training it was Europe/Berlin"),
    ],
)
def test_predict_states_the_time_zone_that_it_assumed(run, trained, given, said):
    run(f"fit clock_local.csv {BUYER} {trained}")
    assert said in run(f"predict clock_utc.csv --model model.json {given}")


def test_a_second_table_and_a_summary_are_named_by_their_lines(run):
    assert "a second table starts on line 11" in run("inspect two_tables.csv", status=1)
    assert "summary below the table, from line 99" in run("inspect summary_block.csv")
    assert read_table("summary_block.csv").frame["Price (EUR/MWh)"].tolist() == [*range(40, 136)]


@pytest.mark.parametrize("step", [-60, 0, 7, 0.5, 1e300])
def test_a_model_with_an_impossible_step_is_refused(run, step):
    run(f"fit clock_local.csv {BUYER}")
    document = json.loads(Path("model.json").read_text()) | {"step_minutes": step}
    Path("model.json").write_text(json.dumps(document))
    with pytest.raises(ValueError, match="step_minutes"):
        Model.load("model.json")


@pytest.mark.parametrize("line", ["price = 1e308", "price = { column = 'load', times = 1e308 }"])
def test_a_huge_price_is_refused_by_name(run, line):
    Path("buy.toml").write_text(Path("buy.toml").read_text().replace("price = 30", line))
    assert re.search(r"buy.toml: .*1e\+308", run(f"fit clock_local.csv {BUYER}", status=1))


def test_an_argument_of_the_wrong_kind_is_named(run):
    fleet, recipe, path = read_fleet("buy.toml"), Recipe(load="load"), "clock_local.csv"
    calls = {
        "fleet must be a NamedFleet": lambda: backtest(pd.read_csv(path), Fleet.paper(), recipe),
        "path must be .* to_csv": lambda: fit_model(pd.read_csv(path), fleet, recipe),
        "recipe must be a Recipe": lambda: fit_model(path, fleet, "load"),
        "options must be a ReadOptions": lambda: read_table(path, {"timezone": "UTC"}),
        "model must be a Model": lambda: predict_day("model.json", path),
        "result must be a Backtest": lambda: write_report(fleet, "backtest.html"),
    }
    for message, call in calls.items():
        with pytest.raises(ValueError, match=message):
            call()


def test_the_charts_show_each_method_of_the_table(run):
    result = backtest(
        "clock_local.csv",
        read_fleet("buy.toml"),
        Recipe(load="load"),
        ReadOptions(),
        risk_weight=0.5,
        folds=2,
        all_methods=False,
    )
    write_report(result, "backtest.html")
    table = re.search(r"(?s)<table.*?</table>", Path("backtest.html").read_text("utf-8"))[0]
    methods = set(re.findall(r'<th scope="row">(.*?)\s*<', table))
    assert len(methods) == 4
    for _, figure in figures(result._details.comparison):
        shown = {text.get_text() for text in figure.legends[0].texts}
        assert methods - shown <= {"Least squares"}  # Savings are measured from it.


@pytest.mark.slow
def test_the_report_is_written_although_no_one_reads_the_output(run):
    reader, writer = os.pipe()
    os.close(reader)
    subprocess.run(BACKTEST, stdout=writer, stderr=writer, check=False)
    os.close(writer)
    assert "</html>" in Path("backtest.html").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it finds the workers in /proc")
def test_the_workers_end_with_the_command(run):
    def living(group):
        for path in Path("/proc").glob("[0-9]*/stat"):
            try:
                state, _, own_group = path.read_text().rpartition(")")[2].split()[:3]
            except OSError:
                continue
            if int(own_group) == group and state != "Z":
                yield path

    def wait_until(condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.05)

    command = subprocess.Popen([*BACKTEST, "--jobs", "2"], start_new_session=True)
    wait_until(lambda: len([*living(command.pid)]) >= 4)
    command.terminate()
    assert command.wait() == 128 + signal.SIGTERM
    wait_until(lambda: not [*living(command.pid)])
    assert not Path("backtest.html").exists()
