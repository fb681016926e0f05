# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The case study, reproduced
#
# **Do the paper's numbers follow from its method and its data?**
#
# They do. This chapter rebuilds the experiment from the authors' two files, sets Tables I and II
# beside the printed values, and then looks at what the tables leave out: the forecasts themselves,
# and the whole distribution of cost.

# %% tags=["parameters"]
dataset = "auto"
beta = 0.5
seed = 0

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from myst_nb import glue

from vppbook import CVaRForecaster, Fleet
from vppbook.data import load_paper_data
from vppbook.notebook import say, show, slider, table
from vppbook.plots import colour, cost_tails, forecast_profiles, new_figure
from vppbook.risk import high_cost
from vppbook.study import (
    compare_with_paper,
    hourly_costs,
    paper_split,
    reproduce,
    schedule_methods,
)

# %% [markdown]
# ## The data and where they come from
#
# The authors publish a year of demand and wind in
# [their repository](https://github.com/hjj1998/Mitigating-High-Costs-via-Risk-Aware-Value-Oriented-Net-Demand-Forecasting).
# The demand is a half-hourly sum over 251 households on a time-of-use tariff. The wind file holds
# hourly output, with forecasts of the wind's two horizontal components at 10 m and at 100 m. Its
# first 6,576 hours equal zone 1 of the GEFCom2014 wind competition; the rest have not been
# compared. The fleet comes from the parameter sheet in the same repository.
#
# The repository states no licence. So we never redistribute the files, but download them from a
# pinned commit and verify their [checksums](../book/status.md).

# %%
data = load_paper_data(dataset, seed=seed)
split = paper_split(data)
fleet = Fleet.paper()
say(data.description)

# %% tags=["hide-input"]
figure, axes = new_figure(height=3)
daily = (
    data.hours["net_demand"]
    .resample("D")
    .agg(["min", "mean", "max"])
    .reset_index(drop=True)
)
axes.fill_between(
    daily.index,
    daily["min"],
    daily["max"],
    color="#CCCCCC",
    lw=0,
    label="daily range",
)
axes.plot(daily["mean"], color=colour("Actual"), lw=0.9, label="daily mean")
axes.axvspan(
    len(daily) - len(split.y_test) / 24,
    len(daily),
    color="#882255",
    alpha=0.12,
    lw=0,
    label="test days",
)
figure.legend(loc="outside upper center", ncols=3, frameon=False)
axes.set(
    xlabel="Day of the year", ylabel="Net demand (kW)", xlim=(0, len(daily))
)
show(
    figure,
    "The year of net demand. The wind moves it far more from day to day than the seasons do.",
    alt="Daily net demand swings widely all year. The last 73 days are shaded as the test set.",
)

# %% [markdown]
# ## The protocol
#
# The paper names its features, but not how the data are scaled or split. The missing steps are
# recorded in two notebooks in the history of the authors' repository, at commit `c0d8277`. We owe
# the facts below to that commit; the code is our own.
#
# 1. Keep every second half hour of demand, and scale the 8,760 values linearly onto [55, 90].
# 2. Take the first 8,760 hours of wind, and multiply the output by 55.
# 3. Net demand is 1.2 times their difference.
# 4. The context is net demand 72, 48, 47 and 24 hours earlier, and the four wind components. All
#    three forecast models are linear in these, with an intercept.
# 5. Of the 362 days that have all lags, the first 289 train and the last 73 test.
# 6. A fourth method, **Sto-OPT**, has no forecast model. For each test hour it finds the 200 training
#    hours with the nearest context, after min-max scaling. It treats their net demands as equally
#    likely, and schedules the amount that minimises CVaR over them. The paper calls it the ideal
#    benchmark.
# 7. Metric (27) uses the linearly interpolated quantile of the test costs.
#
# Every method is an ordinary scikit-learn regressor. Here is the proposed one, from start to
# finish.

# %%
model = CVaRForecaster(fleet=fleet, beta=beta).fit(split.X_train, split.y_train)
test_costs = fleet.cost(model.predict(split.X_test), split.y_test)
print(
    f"training CVaR ${model.objective_:.2f}, test high cost ${high_cost(test_costs, beta):.2f}"
)

# %% [markdown]
# ### The optimum respects the limits
#
# LP (25) equals the bilevel program only if its optimum stays within the fleet's capacities. It
# does, and ECOS, given the LP as the paper writes it, finds the same value.

# %%
fitted = split.X_train @ model.coef_ + model.intercept_
assert fitted.between(0, fleet.capacity).all()
assert (split.y_train - fitted).between(-120, 120).all()

reference = CVaRForecaster(fleet=fleet, beta=beta, solver="ECOS").fit(
    split.X_train, split.y_train
)
assert np.isclose(reference.objective_, model.objective_, rtol=1e-8)

# %% [markdown]
# ## Every cost in Tables I and II matches
#
# `reproduce` runs all four methods at the paper's three risk levels. The command `vppbook
# reproduce` prints the same comparison.

# %%
outcome = reproduce(data)

# %% tags=["remove-input"]
if data.is_synthetic:
    say(
        "These data are synthetic, so there is no verdict on the paper. Our results on them:"
    )
    table(outcome.results.set_index(["method", "beta"]))
else:
    compared = compare_with_paper(outcome.results)
    assert (compared.query("quantity != 'RMSE'")["verdict"] == "matches").all()
    assert compared.query("quantity == 'RMSE'")["verdict"].tolist() == [
        "matches",
        "transposed",
        "transposed",
    ]
    compared["both"] = [
        f"{row.ours:.{3 if row.method.startswith('Reduction') else 1}f} ({row.paper:g})"
        for row in compared.itertuples()
    ]
    for number, title in (
        ("I", "RMSE in kW and costs in $, at β = 0.5"),
        ("II", "the average high cost in $"),
    ):
        rows = compared[compared["table"] == number]
        grid = rows.pivot(index="quantity", columns="method", values="both")
        say(f"**Table {number}**: {title}. The printed values are in brackets.")
        table(
            grid.loc[
                rows["quantity"].unique(), rows["method"].unique()
            ].rename_axis(None)
        )

# %% tags=["remove-cell"]
high = outcome.results.pivot(index="beta", columns="method", values="high_cost")
for level, reduction in (100 * (1 - high["Proposed"] / high["Val-N"])).items():
    glue(f"reduction_{10 * level:.0f}", f"{reduction:.1f}", display=False)

# %% [markdown]
# One pair of entries differs. The paper prints the RMSEs of Qua-E and Val-N in each other's place.
# Our order is the expected one, since Qua-E is the model that minimises squared error. No
# conclusion of the paper depends on it.
#
# Table I also gives times. The paper's are from Gurobi on other hardware, so they show the scale
# only; the [benchmark](08_fast_solver.ipynb#the-benchmark) has the controlled comparison.

# %% tags=["hide-input", "nbval-ignore-output"]
table(
    outcome.seconds.add_suffix(" (s)"),
    decimals={
        "training, ours (s)": 3,
        "test, ours (s)": 3,
        "training, paper (s)": 0,
        "test, paper (s)": 0,
    },
)

# %% [markdown]
# ## The risk-aware forecast leans high

# %% tags=["hide-input"]
schedules = schedule_methods(split, fleet, beta)
models = schedules[["Proposed", "Qua-E", "Val-N"]]
if not data.is_synthetic and beta == 0.5:
    assert models.mean().sort_values().index.tolist() == [
        "Qua-E",
        "Val-N",
        "Proposed",
    ]
    assert models.std().idxmin() == "Proposed"
show(
    forecast_profiles(models.head(6 * 24), split.y_test),
    f"The first six test days at β = {beta}, after the paper's Figure 4, which does not say which days it shows.",
    alt="Net demand swings widely. Qua-E runs through its middle, Val-N higher, and the proposed forecast highest and flattest.",
)

# %% [markdown]
# As in the single hour of the first chapter, both cost-aware forecasts sit above the accurate one,
# because a deficit is dearer than a surplus. The proposed forecast is also the *flattest*, which
# the [next chapter](10_does_it_hold.ipynb) explains.
#
# ## It pays a premium in cheap hours to cut the dear ones

# %% tags=["hide-input"]
costs = hourly_costs(schedules, split.y_test, fleet)
show(
    cost_tails(costs),
    "The distribution of the test costs. At any height, the curve further to the left is the cheaper.",
    alt="Four falling curves. The proposed method has the shortest tail of the forecasts, and Qua-E the longest.",
)
quantiles = costs.quantile([0.1, 0.5, 0.9, 0.99]).T.rename(
    columns="{:.0%} quantile ($)".format
)
table(quantiles.rename_axis("method"), decimals=0)
if not data.is_synthetic and beta == 0.5:
    premium = quantiles.loc["Proposed"] - quantiles.loc["Val-N"]
    assert premium.iloc[0] > 0 > premium.iloc[2]

# %% [markdown]
# The curves cross. The proposed method is dearer than Val-N in the cheap hours and cheaper in the
# dear ones, as any insurance is.
#
# ## Move the risk level yourself
#
# The slider shows models trained at eleven values of $\beta$. At zero, the proposed method *is*
# Val-N. As $\beta$ grows, watch the forecast rise and flatten, while the tail of the cost pulls in.

# %% tags=["hide-input"]
frames = {}
for level in [*np.arange(10) / 10, 0.95]:
    pair = schedule_methods(split, fleet, level, ["Val-N", "Proposed"])
    pair_costs = hourly_costs(pair, split.y_test, fleet)
    figure, (top, bottom) = new_figure(2, 1, height=4.8)
    days, shares = np.arange(6 * 24) / 24, np.linspace(0, 1, 201)
    top.plot(
        days,
        split.y_test.head(6 * 24),
        color=colour("Actual"),
        lw=1,
        label="Actual",
    )
    for method, dashes in (("Val-N", "-."), ("Proposed", "-")):
        top.plot(
            days,
            pair[method].head(6 * 24),
            dashes,
            color=colour(method),
            label=method,
        )
        bottom.plot(
            np.quantile(pair_costs[method], shares),
            100 * (1 - shares),
            dashes,
            color=colour(method),
        )
    top.set(xlabel="Days", ylabel="Net demand (kW)", ylim=(0, 115))
    bottom.set(xlabel="Overall cost ($)", ylabel="Costs more (%)", yscale="log")
    bottom.set(xlim=(1000, 3400), ylim=(0.5, 110))
    bottom.set_yticks([1, 10, 100], [1, 10, 100])
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    own = pair_costs["Proposed"]
    frames[
        f"β = {level:g}: mean cost ${own.mean():.1f}, dearest tenth ${high_cost(own, 0.9):.1f}"
    ] = figure

slider(
    frames,
    label="Risk level β",
    alt="Six days of forecasts, and the distribution of the test costs, at the chosen risk level.",
    start=5,
)
say(
    "*Top: the first six test days. Bottom: the share of all test hours that cost more than a given amount, on a logarithmic scale.*"
)

# %% [markdown]
# ## Exercises
#
# **1.** Table II scores each model at the level that it was trained for. Score all three proposed
# models at all three levels. Is the matching model always the best?

# %% tags=["solution", "hide-cell"]
# It must be on the training days. On the test days nothing guarantees it.
proposed = pd.DataFrame(
    {level: frame["Proposed"] for level, frame in outcome.schedules.items()}
)
proposed_costs = hourly_costs(proposed, split.y_test, fleet)
crossed = pd.DataFrame(
    {level: proposed_costs.apply(high_cost, beta=level) for level in proposed}
)
table(crossed.add_prefix("(27) at ").rename_axis("trained at"))
say(
    f"The best model in each column was trained at {', '.join(map(str, crossed.idxmin()))}."
)

# %% [markdown]
# **2.** In what share of the test hours does each method leave a deficit? Compare Val-N's share
# with what the prices suggest.

# %% tags=["solution", "hide-cell"]
# Val-N weighs 55 - price against price - 18, so in training it falls short in
# roughly 7/37 to 12/37 of the hours. The test days have higher demand, which
# pushes the share up.
assert data.is_synthetic or split.y_test.mean() > split.y_train.mean()
short = 100 * schedules.lt(split.y_test, axis=0).mean()
table(short.to_frame("hours with a deficit (%)").rename_axis("method"))
