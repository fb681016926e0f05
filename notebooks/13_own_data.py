# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Your own data
#
# **Which forecast should you run, and what should you schedule tomorrow?**
#
# A forecast controls only the cost of its errors, and leaning towards the cheaper error pays as far
# as that cost is lopsided. One command measures both on your own history, and recommends a method.
# Two more write tomorrow's schedule. You need an export of your meters and a list of your resources, and no Python.
#
# We try a plant like the paper's, where leaning pays, and then a supplier in a market with one
# imbalance price, where it does not. Both are synthetic, so they show how to read the advice, and
# not what you would save.
#
# [Install the package](../book/install.md), open a terminal in an empty folder, and paste each
# command of this walk. Each stands above what it printed. The reference pages on
# [commands](../book/commands.md) and on [data files](../book/files.md) explain the options.

# %% tags=["hide-input"]
# Work in a scratch folder, and define how this page shows a command and the report's pictures.
import base64
import contextlib
import io
import os
import re
import shlex
import tempfile
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.image import imread

from vppbook.cli import main
from vppbook.notebook import answer, say, show, table

scratch = tempfile.TemporaryDirectory()
home = Path.cwd()
os.chdir(scratch.name)


def run(command: str) -> str:
    screen = io.StringIO()
    with (
        contextlib.redirect_stdout(screen),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        assert main(shlex.split(command)[1:]) == 0
    return screen.getvalue()


def terminal(command: str) -> str:
    """Show a command on one line, ready to paste, and return what it prints."""
    say(f"**Run:**\n\n```bash\n{command}\n```")
    return run(command)


def quote(printed: str) -> None:
    """Show printed text so that it wraps on a narrow screen."""
    text = re.sub(r"(?m)^  (vppbook .*)", r"`\1`", printed.strip())
    say("\n>\n".join(f"> {line}" for line in text.splitlines() if line))


def methods_in(printed: str) -> pd.DataFrame:
    """The table of methods that a backtest printed."""
    block = re.search("(?s)Imbalance cost in EUR.*?\n\n", printed)[0]
    rows = [
        re.split(r"\s{2,}", line.strip()) for line in block.splitlines()[2:-1]
    ]
    columns = [
        "method",
        "RMSE (MW)",
        "EUR a year",
        "EUR on a bad day",
        "advice",
    ]
    cells = [[*row, ""][:5] for row in rows]
    return pd.DataFrame(cells, columns=columns).set_index("method")


def from_report(alt: str) -> Figure:
    page = Path("backtest.html").read_text("utf-8")
    encoded = re.search(rf'base64,([^"]+)" alt="{alt}', page)[1]
    picture = imread(io.BytesIO(base64.b64decode(encoded)))
    figure = Figure(figsize=(7, 7 * picture.shape[0] / picture.shape[1]))
    axes = figure.add_axes((0, 0, 1, 1), frameon=False, xticks=[], yticks=[])
    axes.imshow(picture)
    return figure


# %% [markdown]
# ## Start from the example
#
# The plant serves a load with wind and two generators, and balances its errors at fixed prices.

# %% tags=["remove-input"]
_ = terminal("vppbook example")

# %% [markdown]
# This writes two files. `fleet.toml` lists the resources; replace them with your own.

# %% tags=["remove-input"]
say(f"```toml\n{Path('fleet.toml').read_text('utf-8')}```")

# %% [markdown]
# `data.csv` has half a year of hours, and its last rows hold tomorrow's forecasts. Inspect a file
# first, and compare its span and its means with what you know. Your exports need not be tidy.

# %% tags=["remove-input"]
print(terminal("vppbook inspect data.csv --timezone Europe/Berlin"), end="")

# %% [markdown]
# ## Where a deficit costs more, training on cost pays
#
# Say which columns mean what. `--forecast` names the forecast that you use today, which is the one
# to beat. `--known` lets the methods use a column, so it must really be known at noon on the day
# before. Lags and calendar features are added for you.
#
# The backtest schedules each day with models that were trained only on earlier days. It tries least
# squares, the risk-neutral linear program (LP), and the *margin*, which shifts least squares by one
# trained number. `--risk-weight 0.5` makes the fourth method [mean-CVaR](06_risk.ipynb), in place
# of the paper's CVaR alone. Its savings are in imbalance cost, and a *bad day* is the mean of the worst
# tenth of the days.

# %% tags=["remove-input"]
flags = (
    "data.csv --fleet fleet.toml --timezone Europe/Berlin "
    "--load load --renewables wind --known wind_forecast"
)
report = terminal(
    f"vppbook backtest {flags} --forecast our_forecast --risk-weight 0.5"
)
assert report.startswith("Worth switching to the risk-neutral LP")
quote(report.partition("Imbalance cost in EUR")[0])

# %% [markdown]
# Check the typical step first: if it is not what an hour costs you, a unit is wrong, and so is all
# the money. The earlier half of the test days chose one rival to your forecast, and the later half
# could only reject it. This example is short. Test a year before you switch, and expect a small gain
# to stay unproved even then. The command goes on to list every method.

# %% tags=["remove-input"]
methods = methods_in(report)
cost = methods["EUR a year"].str.replace(",", "").astype(float)
table(methods)

# %% tags=["remove-input"]
accuracy = cost["Your forecast"] - cost["Least squares"]
leaning = cost["Least squares"] - cost["Risk-neutral LP"]
rule = float(
    re.search(r"about ([\d,]+) EUR a year", report)[1].replace(",", "")
)
assert leaning > 1.5 * rule > 0 < accuracy
assert cost["Mean-CVaR at beta 0.5"] < cost["Risk-neutral LP"]
say(
    f"Of the saving, {accuracy:,.0f} EUR a year come from the accuracy of least squares, and "
    f"{leaning:,.0f} EUR from leaning. [The rule](01_accuracy.ipynb) expected {rule:,.0f} EUR "
    "from leaning: it is a rough guide, and two months of one plant can be far off it. "
    "Mean-CVaR did a little better still on these days, but to choose it now would be hindsight. "
    "The report in `backtest.html`, one file that you can pass on, shows how the saving built up."
)

# %% tags=["remove-input"]
show(
    from_report("Lines of the money saved"),
    "From the report: the money saved against the present forecast. The later days are shaded.",
    alt="The savings of the margin and the risk-neutral LP climb well above that of least squares.",
)

# %% [markdown]
# ## Schedule tomorrow
#
# Paste the command that the backtest printed. It trains the recommended method on all the history.

# %% tags=["remove-input"]
command = re.search("vppbook fit .*", report)[0]
assert (
    command == f"vppbook fit {flags} --method lp --beta 0"
)  # as in the README
quote(terminal(command))

# %% [markdown]
# Each morning, `predict` needs only the model file, the recent actuals and
# tomorrow's known columns. It also replays the last days, and warns if its errors have grown far
# beyond those of training. It schedules the day after the last actual, so if your export ends at
# midnight, backtest and fit with `--delay 12`.

# %% tags=["remove-input"]
quote(terminal("vppbook predict data.csv --model model.json"))
table(pd.read_csv("schedule.csv", index_col="time").head(3))

# %% [markdown]
# **Caution.** A schedule that leans is biased on purpose, so do not reuse it as an estimate of
# demand. Some markets require a schedule to be your best estimate, so check your market's rules.

# %% [markdown]
# ## Under one price, the usual answer is to keep your forecast
#
# A supplier buys its customers' load a day ahead. What it bought too much or too little is settled
# at one imbalance price, which spikes at times but equals the day-ahead price on average. Its fleet
# file names columns of prices in place of numbers.

# %% tags=["remove-input"]
say(
    "**Run:**\n\n```bash\nvppbook example supplier --supplier\ncd supplier\n```"
)
run("vppbook example supplier --supplier")
os.chdir("supplier")
supplier = (
    "data.csv --fleet fleet.toml --timezone Europe/Berlin "
    '--load "load (MW)" --known our_forecast'
)
report = terminal(f"vppbook backtest {supplier} --forecast our_forecast")
assert report.startswith("Keep your present forecast")
quote(report.partition("A typical step")[0])
methods = methods_in(report)
assert list(methods["advice"]) == ["recommended", "", "", "a bet", "a bet"]
table(methods)

# %% [markdown]
# Neither error costs more on average, so leaning saves nothing over a year. The margin does soften
# the bad days. But the verdict tests one sum, the yearly saving plus that on a year's 36 bad days,
# and luck could explain it. "Keep" means that no other method is proved better, not that none is.
#
# The two LPs are marked as bets. Under one price, an error earns money whenever the imbalance price
# falls on the right side of the day-ahead price. An LP learns when that happened by chance, and
# schedules far from the load to profit from it. The backtest never recommends such a schedule,
# whatever it earned.

# %% tags=["remove-input"]
show(
    from_report("The actual net demand"),
    "From the supplier's report: the forecasts follow the load, and the bet does not.",
    alt="Three days of load. The present forecast and the margin stay close to it, while the LP's schedule strays far.",
)
os.chdir("..")

# %% [markdown]
# ## Fit it to your plant
#
# [Features can matter more than the objective](11_better_forecasts.ipynb).
#
# | if | add |
# |:--|:--|
# | you only produce, as in `vppbook example --market` | `--renewables` without `--load`, and an `[[export]]` in the fleet file |
# | a known column acts through a curve, as wind speed and temperature do | `--curve COLUMN` |
# | your load drops on public holidays | `--holidays DE`, or a region such as `DE-BY` |
# | your meter data arrive two days late | `--delay 48`, which keeps the test honest |
#
# In Python, the functions in `vppbook.workflow` do what the commands do.

# %%
from vppbook.features import Recipe
from vppbook.reading import ReadOptions
from vppbook.workflow import backtest, fit_model, read_fleet

fleet, options = read_fleet("fleet.toml"), ReadOptions(timezone="Europe/Berlin")
recipe = Recipe(load="load", renewables=["wind"], known=["wind_forecast"])
inputs = ("data.csv", fleet, recipe, options)
result = backtest(*inputs, forecast="our_forecast", all_methods=False)
if result.fit_settings:  # None where there is nothing to train
    fit_model(*inputs, **result.fit_settings).save("model.json")
result.fit_settings

# %% [markdown]
# To build your own features, use `CVaRForecaster` directly, as in the
# [case study](09_case_study.ipynb). In a grid search, give it
# [`cost_scorer`](../book/api.md#the-method), since the default score rewards accuracy.
#
# ## Summary
#
# - `inspect` shows how your files are read, `backtest` recommends one method, and `fit` and `predict`
#   give tomorrow's schedule.
# - The recommendation is chosen on earlier days and judged on later ones. Its penalty ratio says
#   roughly what to expect from leaning.
# - Under one price, expect to keep your forecast. A schedule far from the load is a bet.
#
# ## Exercises

# %% [markdown]
# **Exercise 1.** In the plant's `fleet.toml`, lower the price of the flexible load from 55 to 42. The
# gas engine usually sets the day-ahead price. What is the penalty ratio now, and should anything
# beat least squares? Run the backtest without `--forecast` to see.

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# A deficit loses 42 − 30 and a surplus 30 − 18, so the ratio is one half, and the rule expects no
# saving.
#
# </details>

# %% tags=["solution"]
# Solution, in code
even = Path("fleet.toml").read_text("utf-8").replace("price = 55", "price = 42")
Path("fleet.toml").write_text(even, "utf-8")
report = run(f"vppbook backtest {flags}")
cost = methods_in(report)["EUR a year"].str.replace(",", "").astype(float)
left = cost["Least squares"] - cost["Risk-neutral LP"]
assert "ratio is 0.50" in report and "switching" not in report
assert abs(left) < leaning / 5
answer(
    f"The risk-neutral LP now saves {left:,.0f} EUR a year in place of {leaning:,.0f}, and is no "
    "longer recommended."
)

# %% [markdown]
# **Exercise 2.** For the supplier, run `fit` with `--beta 0`, which trains the risk-neutral LP. The
# two prices have the same mean, so what can it hope to gain?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# Nothing. Under one price the mean cost is linear in the schedule, so the smallest chance pattern in
# past prices drives the schedule to the fleet's limits. The command trains it as asked, and warns.
#
# </details>

# %% tags=["solution"]
# Solution, in code
os.chdir("supplier")
warned = run(f"vppbook fit {supplier} --beta 0")
answer(re.search("Warning: .*? least squares\\.", warned)[0])

# %% [markdown]
# ## Further reading
#
# - [Tashman (2000)](../book/references.md#tashman2000) reviews testing forecasts by walking forward.
# - [Cawley and Talbot (2010)](../book/references.md#cawley2010) show the bias that comes from
#   choosing a setting on the data that score it.
# - The intervals come from the block bootstrap of [Künsch (1989)](../book/references.md#kunsch1989),
#   in the circular form that the [arch package](../book/references.md#arch) documents.
# - [Morales et al. (2013)](../book/references.md#morales2013) explain balancing markets.

# %% tags=["remove-cell"]
assert result.fit_settings == {"method": "lp", "beta": 0}
os.chdir(home)
scratch.cleanup()
