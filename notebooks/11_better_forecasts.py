# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Better forecasts from the same LP
#
# **If the paper's features do so little for the tail, how far can good ones take the same LP?**
#
# LP (25) needs the forecast to be linear in its *coefficients*. The features may be as nonlinear as
# we like, as Section V of the paper remarks. We follow that remark under two rules: use no actual
# from after noon on the day before, and choose among the candidates without looking at the test
# days.

# %% tags=["parameters"]
dataset = "auto"
beta = 0.5
seed = 0

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from myst_nb import glue
from sklearn.pipeline import make_pipeline

from vppbook import CVaRForecaster, Fleet
from vppbook.data import load_paper_data, noon_context
from vppbook.notebook import interval_table, say, show, table
from vppbook.plots import colour, forecast_profiles, new_figure
from vppbook.study import (
    choose_features,
    feature_pipelines,
    hourly_costs,
    paper_split,
    reductions,
    schedule_methods,
    score,
)

data = load_paper_data(dataset, seed=seed)
fleet, actual = Fleet.paper(), data.hours["net_demand"]
noon = paper_split(data, noon_context(data.hours))
as_written = not data.is_synthetic and (beta, seed) == (0.5, 0)
say(data.description)

# %% [markdown]
# ## A straight line cannot see the wind
#
# The paper's model is linear in the wind's components $u$ and $v$. But a turbine does not care
# whether the wind blows east or west. It responds to the speed $\sqrt{u^2 + v^2}$, along an
# S-shaped power curve.

# %% tags=["hide-input"]
training = data.hours.loc[noon.X_train.index]
figure, (left, right) = new_figure(1, 2, height=3.2, sharey=True)
left.plot(training["u100"], training["wind"], ".", ms=1.5, alpha=0.4)
right.plot(noon.X_train["speed"], training["wind"], ".", ms=1.5, alpha=0.4)
left.set(xlabel="Forecast u at 100 m (m/s)", ylabel="Wind output (kW)")
right.set(xlabel="Forecast speed at 100 m (m/s)")
show(
    figure,
    "Wind output on the training days, against one of the paper's features and against the speed.",
    alt="Output is U-shaped in the wind component, and rises along an S-curve with the speed.",
)
assert training["wind"].corr(noon.X_train["speed"]) > abs(
    training["wind"].corr(training["u100"])
)

# %% [markdown]
# That suggests a ladder of candidates. Each is a scikit-learn transformer, and each rung adds to
# the one before it.
#
# | candidate | what changes |
# |:--|:--|
# | paper's, at noon | the paper's features, with only the lags known at noon |
# | + power curve | a cubic spline of the forecast speed at 100 m |
# | + calendar | three harmonics of the hour, and flags for Saturday, Sunday and Monday |
# | + nearby speeds | forecast speeds up to three hours either side, within the same day |
# | + lags apart | lags of demand and of wind, in place of those of net demand: demand repeats, and wind does not |
# | + boosted trees | a spline of the output of gradient-boosted trees that predict net demand from everything |
# | boosted trees alone | that spline, and nothing else |
#
# The trees are a nonlinear model, which the paper leaves to future work. They need one precaution.
# On their own training hours they look better than they are, and the LP would learn to hedge too
# little. So the LP is trained on *out-of-fold* outputs: each fifth of the training days is
# predicted by trees fitted to the other four.
#
# ## The training days choose the features
#
# We walk forward through the later half of the training days in four folds, and keep the candidate
# with the lowest high cost. The function never receives the test days. The *list* of candidates is
# less blind: exploratory runs on the paper's split suggested the spline, the harmonics and the
# separate lags, so the gain below may be somewhat optimistic.

# %%
choice = choose_features(noon.X_train, noon.y_train, fleet, beta)

# %% tags=["remove-input"]
table(
    choice.scores.set_axis(
        ["RMSE (kW)", "mean cost ($)", "high cost ($)"], axis=1
    )
)
ranked = choice.scores["high_cost"].dropna().sort_values()
say(
    f"The choice is **{choice.name}**, ${ranked.iloc[1] - ranked.iloc[0]:.1f} ahead of **{ranked.index[1]}**."
)
if as_written:
    assert (
        set(ranked.index[:2]) == {"+ boosted trees", "+ lags apart"}
        and ranked.iloc[1] - ranked.iloc[0] < 2
    )
    steps = choice.scores["high_cost"].diff()
    assert set(steps.nsmallest(2).index) == {"+ calendar", "+ lags apart"}
    assert (
        choice.scores["mean_cost"].diff()["+ power curve"] < -10
        and abs(steps["+ power curve"]) < 3
    )

# %% [markdown]
# The power curve lowers the mean cost, but does nothing for the high cost, probably because the
# tail is made of calm hours, in which demand matters more. The large steps come from the calendar
# and from lagging demand on its own. And the trees add almost nothing to a well-made linear model.
# We keep the winner all the same, because that was the rule.
#
# ## No actual from after noon reaches the forecast
#
# Leaks are easy to make and hard to see, so we test for them. We halve every actual from noon
# before the first test day onwards, rebuild the features, retrain on what was known by then, and
# compare that day's forecasts.


# %%
def first_test_day(hours: pd.DataFrame, gate: pd.Timestamp) -> np.ndarray:
    X = noon_context(hours)
    known = X.index[X.index < gate]
    pipeline = make_pipeline(
        feature_pipelines()[choice.name], CVaRForecaster(fleet=fleet, beta=beta)
    )
    pipeline.fit(X.loc[known], hours.loc[known, "net_demand"])
    return pipeline.predict(X.loc[noon.X_test.index[:24]])


gate = noon.X_test.index[0] - pd.Timedelta(hours=12)
altered = data.hours.copy()
altered.loc[gate:, ["demand", "wind", "net_demand"]] /= 2

assert np.array_equal(
    first_test_day(altered, gate), first_test_day(data.hours, gate)
)

# %% [markdown]
# The forecasts are identical. The package's tests repeat this for every candidate, and confirm that
# the paper's own context fails it. Two things remain on trust. The files do not say when each
# weather forecast was issued, so we assume that it was out by noon. And to stay comparable, the
# scores below keep the paper's split, whose last twelve training hours fall after the first test
# day's noon.
#
# ## The same LP now beats the paper's ideal benchmark
#
# Now we score the test days, once. Every method gets the chosen features, so that we can tell the
# gain from the features apart from the gain from the objective.

# %%
rich, plain = (
    noon.transformed(feature_pipelines()[choice.name]),
    paper_split(data),
)
schedules = {
    level: schedule_methods(
        plain,
        fleet,
        level,
        ["Qua-E", "Val-N", "Sto-OPT", "Proposed", "Perfect foresight"],
    ).join(schedule_methods(rich, fleet, level).add_suffix(" + features"))
    for level in (0.3, 0.5, 0.7)
}
high = pd.DataFrame(
    {
        level: score(frame, actual, fleet, level)["high_cost"]
        for level, frame in schedules.items()
    }
)

# %% tags=["hide-input"]
methods = ["Qua-E", "Val-N", "Sto-OPT", "Proposed"]
order = [
    name for method in methods for name in (method, f"{method} + features")
]
table(
    high.loc[[*order, "Perfect foresight"]]
    .add_prefix("(27) at β = ")
    .add_suffix(" ($)")
)

figure, axes = new_figure(height=2.9)
for place, method in enumerate(methods):
    before, after = high.loc[[method, f"{method} + features"], 0.5]
    axes.plot([before, after], [place, place], color=colour(method))
    axes.plot(before, place, "o", color=colour(method), mfc="white", ms=8)
    axes.plot(after, place, "o", color=colour(method), ms=8)
axes.axvline(
    high.at["Perfect foresight", 0.5],
    color=colour("Perfect foresight"),
    ls=":",
    label="Perfect foresight",
)
axes.legend(frameon=False, loc="lower right")
axes.set_yticks(range(4), methods)
axes.set(xlabel="Average high cost at β = 0.5 ($)", ylim=(3.5, -0.5))
show(
    figure,
    "Each method with the paper's features (open) and with the chosen ones (filled).",
    alt="Every method moves towards perfect foresight. The proposed method with the new features is nearest.",
)

# %% [markdown]
# Are these differences more than noise? The next table compares the proposed method on the new
# features with four rivals, by the paired bootstrap of the last chapter.

# %% tags=["remove-input"]
rivals = {
    "Proposed": "Proposed: the gain from the features",
    "Val-N + features": "Val-N + features: the gain from the objective",
    "Sto-OPT": "Sto-OPT, as in the paper",
    "Sto-OPT + features": "Sto-OPT + features",
}
margins = {}
for level, frame in schedules.items():
    costs = hourly_costs(frame, actual, fleet)
    rows = {
        label: reductions(
            costs[["Proposed + features", rival]], rival, level, seed=seed
        ).iloc[0]
        for rival, label in rivals.items()
    }
    margins[level] = pd.DataFrame(rows).T.rename_axis(
        "reduction in (27) against"
    )
interval_table(
    {f"β = {level} (%)": margin for level, margin in margins.items()}
)

best, floor = (
    high.at["Proposed + features", 0.5],
    high.at["Perfect foresight", 0.5],
)
closed = (high.at["Proposed", 0.5] - best) / (high.at["Proposed", 0.5] - floor)
say(
    f"At β = 0.5 the high cost is ${best:.1f}. That closes {closed:.0%} of the gap between the paper's result and perfect foresight."
)
if as_written:
    assert best <= 2075 and margins[0.7]["low"].iloc[3] < 0
    assert all(
        (margin["low"].iloc[:3] > 0).all() for margin in margins.values()
    )
    assert (
        abs(
            margins[0.7]["reduction"].iloc[0]
            - margins[0.7]["reduction"].iloc[1]
        )
        < 0.2
    )
    assert all(
        0 < margin["reduction"].iloc[3] < 0.5 for margin in margins.values()
    )
    assert (
        high.loc["Val-N + features", :0.5] < high.loc["Proposed", :0.5]
    ).all()

# %% tags=["remove-cell"]
glue("best", f"{best:.0f}", display=False)
glue("paper", f"{high.at['Proposed', 0.5]:.0f}", display=False)
glue("sto_opt", f"{high.at['Sto-OPT', 0.5]:.0f}", display=False)
glue(
    "sto_opt_features",
    f"{high.at['Sto-OPT + features', 0.5]:.0f}",
    display=False,
)
glue(
    "objective_gain", f"{margins[0.5]['reduction'].iloc[1]:.1f}", display=False
)

# %% [markdown]
# The LP beats the paper's Sto-OPT at all three levels. Sto-OPT is not really an ideal: it is one
# more estimator, and given the same features it nearly catches up; at 0.7 the two cannot be told
# apart.
#
# At $\beta$ = 0.3 and 0.5, the features matter more than the objective: even the risk-neutral Val-N
# on the new features beats the paper's risk-aware model. At 0.7 the two are worth the same. So the
# objective still earns its place. With equal features, it keeps a gain whose interval excludes zero
# at every level.

# %% tags=["hide-input"]
show(
    forecast_profiles(
        schedules[0.5][["Proposed", "Proposed + features"]].head(6 * 24), actual
    ),
    "The first six test days at β = 0.5, with the paper's features and with the chosen ones.",
    alt="The forecast with the new features follows the daily peaks of net demand; the paper's is nearly flat.",
)

# %% [markdown]
# ## Exercises
#
# **1.** Refit the chosen features with `target="regret"`, which is the method named "Regret". What
# does it trade?

# %% tags=["solution", "hide-cell"]
pair = schedule_methods(rich, fleet, beta, ["Proposed", "Regret"])
table(
    score(pair, actual, fleet, beta).set_axis(
        ["RMSE (kW)", "mean cost ($)", "high cost ($)"], axis=1
    )
)

# %% [markdown]
# **2.** A leak test must be able to fail. Start the alteration one hour *before* noon, and confirm
# that the forecast changes.

# %% tags=["solution", "hide-cell"]
# The hour from 11:00 to 12:00 is known at the gate, and the model uses it.
altered.loc[gate - pd.Timedelta(hours=1), ["demand", "wind", "net_demand"]] /= 2
assert not np.array_equal(
    first_test_day(altered, gate), first_test_day(data.hours, gate)
)
print("The forecast changes.")
