# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Does it transfer?
#
# **Does the method help a system that looks nothing like the paper's?**
#
# The case study has two generators, and errors that are large beside its demand. We now try
# RTS-GMLC, a public test system with 73 thermal units and its own wind forecasts. Training on cost
# carries over. The further gain from training on risk mostly does not.

# %% tags=["parameters"]
dataset = "auto"
beta = 0.5
seed = 0

# %% tags=["hide-input"]
import pandas as pd
from myst_nb import glue

from vppbook.data import load_rts_gmlc
from vppbook.notebook import interval_table, say, show, table
from vppbook.operation import cost_pieces, partitions
from vppbook.plots import interval_plot, new_figure
from vppbook.study import (
    hourly_costs,
    reductions,
    rts_context,
    rts_fleet,
    score,
    walk_forward,
    walk_forward_splits,
)

# %% [markdown]
# ## The system, and what we have to assume
#
# The data are those of [RTS-GMLC](https://github.com/GridMod/RTS-GMLC), provided by
# DOE/NREL/Alliance. They are downloaded from a pinned commit, like the authors' files. We use the
# load of all three regions in 2020, the day-ahead forecasts of four wind farms, and their
# five-minute output averaged to hours.
#
# A unit's price is its average fuel cost at full output, plus its variable operating cost. We
# ignore minimum generation levels, ramps, the network, solar and hydro. Load is treated as known,
# so only the wind is uncertain.
#
# **The data have no real-time prices, so these are our assumption.** The first 500 MW of a deficit
# cost 60 dollars per MWh, and the rest 150. The first 500 MW of a surplus earn 15, and the rest
# nothing.

# %%
data = load_rts_gmlc(dataset, seed=seed)
fleet, actual = rts_fleet(data), data.hours["net_demand"]

# %% tags=["hide-input"]
as_written = not data.is_synthetic and (beta, seed) == (0.5, 0)
say(
    f"{data.description} The {len(fleet.day_ahead)} units have {fleet.capacity:,.0f} MW, and the cost has {len(cost_pieces(fleet))} pieces."
)
steps = partitions(fleet, "day_ahead")
figure, axes = new_figure(height=3.2)
axes.axvspan(
    *actual.quantile([0.05, 0.95]),
    color="#E4E4E4",
    lw=0,
    zorder=0,
    label="net demand, 5% to 95%",
)
axes.stairs(
    steps["price"],
    [0, *steps["upper"]],
    baseline=None,
    lw=2,
    label="day-ahead merit order",
)
axes.axhline(fleet.up[0][0], color="#882255", ls="--", label="first up price")
axes.axhline(
    fleet.down[0][0], color="#44AA99", ls=":", label="first down price"
)
axes.legend(loc="upper left", framealpha=1)
axes.set(
    xlabel="Schedule (MW)", ylabel="Price ($/MWh)", xlim=(0, fleet.capacity)
)
show(
    figure,
    "The merit order, with the assumed real-time prices.",
    alt="A staircase that rises gently over the usual range of net demand, and steeply near full capacity.",
)

# %% [markdown]
# ## Training on cost transfers; training on risk barely does
#
# The context has four features: the load, the wind forecast, its mean over the day, and its error
# in the last hour before noon on the day before. Load peaks in summer, so a single split would test
# one season. We walk forward through the year in nine folds instead.

# %%
context = rts_context(data.hours)
folds = walk_forward_splits(context, actual, folds=9)
methods = [
    "Qua-E",
    "Val-N",
    "Proposed",
    "Regret",
    "Quantile",
    "Residual",
    "Sto-OPT",
    "Constant",
    "Perfect foresight",
]

schedules = walk_forward(folds, fleet, beta, methods)
schedules["Load minus wind forecast"] = (
    context["demand"] - context["wind_forecast"]
).clip(0, fleet.capacity)
costs = hourly_costs(schedules, actual, fleet)
on_high, on_mean = (
    reductions(costs, "Val-N", level, seed=seed) for level in (beta, None)
)

# %% tags=["hide-input"]
scores = score(schedules, actual, fleet, beta) / [1, 1000, 1000]
table(
    scores.set_axis(
        ["RMSE (MW)", "mean cost ($1000)", "high cost ($1000)"], axis=1
    )
)
show(
    interval_plot(
        on_high.drop("Constant"), "Reduction in (27) against Val-N (%)"
    ),
    f"Each method against Val-N at β = {beta}, with 95% intervals. The constant is far off the scale.",
    alt="The interval of the proposed method includes zero. Least squares and Sto-OPT are clearly worse than Val-N.",
)
value_gain = reductions(
    costs[["Val-N", "Qua-E"]], "Qua-E", beta, seed=seed
).iloc[0]
risk_gain, premium = (
    on_high.loc["Proposed"],
    -on_mean.at["Proposed", "reduction"],
)
say(
    "Val-N lowers the high cost of Qua-E by {:.1f}% ({:.1f}% to {:.1f}%). ".format(
        *value_gain
    )
    + "The proposed method lowers that of Val-N by {:.1f}% ({:.1f}% to {:.1f}%), ".format(
        *risk_gain
    )
    + f"and it raises the mean cost by {premium:.1f}%."
)
if as_written:
    assert value_gain["low"] > 0 and risk_gain["low"] < 0 < risk_gain["high"]
    assert on_mean.at["Proposed", "high"] < 0
    assert (
        on_high.at["Constant", "high"] < -30
        and on_high.at["Sto-OPT", "high"] < 0
    )
    assert abs(on_high.at["Quantile", "reduction"]) < 0.5

# %% [markdown]
# The risk-aware forecast pays a clear premium here, for a benefit that we cannot tell from zero.
# Plain quantile regression comes within half a per cent of Val-N.
#
# Two results of the case study reverse. A constant is hopeless, because load varies a great deal
# and is known. And Sto-OPT falls behind the linear models, partly because it can only offer net
# demands that it has seen, and the load of a new season lies outside them.
#
# Perfect foresight has a small RMSE rather than none. In a few peak hours, our assumed real-time
# power is cheaper than the last generators, so the best schedule falls short on purpose.
#
# ## Most of the tail is beyond any forecast's reach
#
# The other risk levels tell the same story.

# %%
pair = ["Proposed", "Val-N"]


def gains(level: float, **prices: float) -> dict[str, pd.Series]:
    assumed = rts_fleet(data, **prices)
    costs = hourly_costs(
        walk_forward(folds, assumed, level, pair), actual, assumed
    )
    return {
        "reduction in high cost (%)": reductions(
            costs, "Val-N", level, seed=seed
        ).iloc[0],
        "reduction in mean cost (%)": reductions(
            costs, "Val-N", None, seed=seed
        ).iloc[0],
    }


def by_metric(results: dict, name: str) -> dict[str, pd.DataFrame]:
    metrics = next(iter(results.values()))
    return {
        m: pd.DataFrame(
            {key: row[m] for key, row in results.items()}
        ).T.rename_axis(name)
        for m in metrics
    }


by_level = by_metric({level: gains(level) for level in (0.3, 0.5, 0.7)}, "β")
interval_table(by_level)

# %% tags=["remove-input"]
unavoidable = costs["Perfect foresight"]
room = on_high.at["Perfect foresight", "reduction"]
say(
    f"There is little room: at β = {beta}, even perfect foresight would lower Val-N's high cost by only {room:.1f}%."
)
if as_written:
    assert (by_level["reduction in high cost (%)"]["low"] < 0).all()
    assert room < 5
    dearest = costs["Val-N"].nlargest(len(costs) // 10).index
    assert dearest.month.isin([6, 7, 8, 9]).mean() > 0.9

# %% [markdown]
# The dearest hours are those of high summer load, and they are dear whatever we schedule. Training
# on their CVaR amounts to ignoring the other hours, which raises the cost of those. We have not
# isolated why the tail gains so much less than in the case study.
#
# ## Dearer deficits make the gain clear
#
# All of this rests on assumed prices, so we vary them. The second tier of the up price stays at 2.5
# times the first.

# %%
cases = [(40, 15), (60, 15), (120, 15), (240, 15), (60, 5), (60, 22)]
by_price = by_metric(
    {
        f"up {up}, down {down}": gains(beta, up_price=up, down_price=down)
        for up, down in cases
    },
    "prices ($/MWh)",
)
interval_table(by_price)

# %% tags=["remove-cell"]
clear = by_price["reduction in high cost (%)"]["low"] > 0
if as_written:
    assert clear[clear].index.tolist() == ["up 120, down 15", "up 240, down 15"]
    assert (
        sum(
            metric.at["up 120, down 15", "reduction"]
            for metric in by_price.values()
        )
        < 0
    )
glue("value_gain", f"{value_gain['reduction']:.1f}", display=False)
glue("risk_gain", f"{risk_gain['reduction']:.1f}", display=False)
glue("premium", f"{premium:.1f}", display=False)

# %% [markdown]
# Of the up prices tried, the gain is clear at 120 and 240, though at 120 the mean cost still rises
# by more than the high cost falls. The down price hardly matters. So the method is most worth
# trying where shortfalls are punished hard. Whether it pays in your system is
# [something to measure](13_own_data.ipynb).
#
# ## Exercises
#
# **1.** Split the test hours at the median of the cost under perfect foresight. In which half does
# the proposed method pay its premium?

# %% tags=["solution", "hide-cell"]
is_dear = (unavoidable > unavoidable.median()).map(
    {False: "cheaper half", True: "dearer half"}
)
extra = (
    (costs["Proposed"] - costs["Val-N"]).groupby(is_dear.rename("hours")).mean()
)
table(extra.to_frame("mean extra cost over Val-N ($)"), decimals=0)

# %% [markdown]
# **2.** Test the explanation of Sto-OPT's failure. How does it compare with Val-N in the hours
# whose load exceeds every load in their training set, and in the others?

# %% tags=["solution", "hide-cell"]
is_new = pd.concat(
    fold.X_test["demand"] > fold.X_train["demand"].max() for fold in folds
)
means = costs.groupby(
    is_new.map({True: "above all training loads", False: "other"}).rename(
        "load"
    )
).mean()
behind = 100 * (means["Sto-OPT"] / means["Val-N"] - 1)
table(behind.to_frame("Sto-OPT's extra mean cost (%)"))
if as_written:
    assert behind["above all training loads"] > 2 * behind["other"]
