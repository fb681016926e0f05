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
# **Would this method save you money, and what should you schedule tomorrow?**
#
# You need an export of your load and a list of your generators, and no Python. This chapter runs
# each command on an example; type what is inside `run(...)` into a terminal, on one line. The
# [reference page on files](../book/files.md) has every format, option and limit.

# %% tags=["hide-input"]
import contextlib
import io
import os
import shlex
import tempfile
from pathlib import Path

import pandas as pd

from vppbook.cli import main
from vppbook.notebook import say, show, table
from vppbook.plots import colour, new_figure

scratch = tempfile.TemporaryDirectory()
home = Path.cwd()
os.chdir(scratch.name)


def run(command: str, status: int = 0) -> None:
    """Run a command as the terminal would, and insist on its exit status."""
    screen = io.StringIO()
    with contextlib.redirect_stdout(screen), contextlib.redirect_stderr(screen):
        outcome = main(shlex.split(command)[1:])
    print(screen.getvalue(), end="")
    assert outcome == status


# %% [markdown]
# ## Start from the example

# %%
run("vppbook example")
print(Path("fleet.toml").read_text())

# %% [markdown]
# Replace these resources with your own. The prices of the up and down resources decide the result,
# so take care over them. Keep an unlimited one in each direction, or a single large error can make
# an hour impossible to balance.
#
# The data file has a row per hour. Its last rows are for tomorrow: they have the forecasts, but no
# actuals yet. We look at the lines where the actuals stop.

# %%
lines = Path("data.csv").read_text().splitlines()
print(lines[0], "...", *lines[-39:-35], "...", sep="\n")

# %% [markdown]
# ## Check how the file is read
#
# Always inspect a file first. Where it could be read in two ways, the command stops and names the
# option that settles the matter.

# %%
run("vppbook inspect data.csv", status=1)

# %%
run("vppbook inspect data.csv --timezone Europe/Berlin")

# %% [markdown]
# Exports rarely look so tidy, and they need not. This one has a title, semicolons, a date apart
# from the time, German numbers, a dash for a missing value, two areas and a total.

# %%
Path("export.csv").write_text("""\
Netzlast, Stundenwerte
Datum;Anfang;Gebiet;Last [MWh]
24.12.2025;00:00;Nord;1.115
24.12.2025;00:00;Ost;980,5
24.12.2025;01:00;Nord;1.098,25
24.12.2025;01:00;Ost;975
24.12.2025;02:00;Nord;-
24.12.2025;02:00;Ost;969,75
Summe;;;5.138,5
""")
run("vppbook inspect export.csv", status=1)

# %%
run("vppbook inspect export.csv --where Gebiet=Nord")

# %% [markdown]
# ## Find out whether it pays
#
# Say which columns mean what. Net demand is `--load` minus any `--renewables`; if you have it as
# one column, use `--net-demand`. Columns given as `--known` must really be known a day ahead. Lags
# and calendar features are added for you, using only what is known at the `--gate-closure`, by
# default noon.
#
# `--forecast` names the forecast of net demand that you use today, so that savings are measured
# against it.

# %%
run("""vppbook backtest data.csv --fleet fleet.toml --timezone Europe/Berlin
       --load load --renewables wind --known wind_forecast --forecast our_forecast""")

# %% [markdown]
# The same results, with plots, are now in `backtest.html`, a single file that you can pass on. Read
# the table in three steps.
#
# 1. Compare **Qua-E** with your forecast. That shows whether these features beat yours.
# 2. Compare **Val-N** with Qua-E. That is the gain from aiming at cost.
# 3. Compare **Proposed** with Val-N. That is what risk aversion buys, and what it costs on average. If the
#    last sentence says "not clearly different", train with `--beta 0`.
#
# ## Schedule tomorrow
#
# `fit` trains on all the history and writes a model file. It is plain JSON, and holds the fleet,
# the meaning of the columns, how the file was read, and the coefficients. So `predict` needs only
# the model and a file with the latest week.

# %%
run("""vppbook fit data.csv --fleet fleet.toml --timezone Europe/Berlin
       --load load --renewables wind --known wind_forecast --beta 0.5""")
run("vppbook predict data.csv --model model.json")

# %% tags=["hide-input"]
schedule = pd.read_csv("schedule.csv", index_col="time")
assert len(schedule) == 25
assert (
    schedule["Biogas"] + schedule["Gas engine"] - schedule["forecast"]
).abs().max() < 1e-6
table(schedule.head(5).add_suffix(" (MW)"))

figure, axes = new_figure(height=3)
hours = range(len(schedule))
axes.bar(hours, schedule["Biogas"], color="#CCCCCC", label="Biogas")
axes.bar(
    hours,
    schedule["Gas engine"],
    bottom=schedule["Biogas"],
    color="#777777",
    label="Gas engine",
)
axes.plot(
    hours, schedule["forecast"], "o", color=colour("Proposed"), label="Forecast"
)
axes.set_xticks(
    hours, [int(stamp[11:13]) for stamp in schedule.index], fontsize=9
)
axes.set(xlabel="Hour, by the local clock", ylabel="Power (MW)")
figure.legend(loc="outside upper center", ncols=3, frameon=False)
show(
    figure,
    "The schedule for a day on which the clocks go back, so that 02:00 comes twice.",
    alt="Twenty-five stacked bars. Biogas runs first, and the gas engine makes up the forecast.",
)

# %% [markdown]
# The forecast is biased on purpose. Use it to schedule, and not as an estimate of demand.
#
# ## The same from Python
#
# Each command is a thin layer over one function in `vppbook.workflow`. If you would rather build
# your own features, use `CVaRForecaster` directly, as in the
# [case study](09_case_study.ipynb#the-protocol).

# %%
from vppbook.data import ReadOptions, Recipe
from vppbook.workflow import backtest, fit_model, predict_day, read_fleet

fleet, options = read_fleet("fleet.toml"), ReadOptions(timezone="Europe/Berlin")
recipe = Recipe(load="load", renewables=["wind"], known=["wind_forecast"])

model = fit_model("data.csv", fleet, recipe, options, beta=0.5)
tomorrow = predict_day(model, "data.csv").frame
assert abs(tomorrow.to_numpy() - schedule.to_numpy()).max() < 1e-6

# %% [markdown]
# ## Exercises
#
# **1.** What is the wind forecast worth to this operator? Backtest with it and without it.

# %% tags=["solution", "hide-cell"]
recipes = {"with": recipe, "without": Recipe(load="load", renewables=["wind"])}
cost = {
    name: backtest("data.csv", fleet, one, options).table.at[
        "Proposed", "mean_cost"
    ]
    for name, one in recipes.items()
}
assert cost["with"] < cost["without"]
say(
    f"It lowers the mean cost from {cost['without']:.1f} to {cost['with']:.1f} per hour."
)

# %% [markdown]
# **2.** Misspell a key in the fleet file, and fit again. What happens to the model that you already
# have?

# %% tags=["solution", "hide-cell"]
before = Path("model.json").read_bytes()
Path("typo.toml").write_text(
    Path("fleet.toml").read_text().replace("capacity = 70", "capacty = 70")
)
run(
    "vppbook fit data.csv --fleet typo.toml --timezone Europe/Berlin --load load",
    status=1,
)
assert Path("model.json").read_bytes() == before
print("model.json is untouched.")

# %% tags=["remove-cell"]
os.chdir(home)
scratch.cleanup()
