# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Does the gain hold?
#
# **The tables reproduce. But would the gain survive other days, and other plants?**
#
# Yes, though it is smaller. On seven plants that nobody had scored, training on risk lowers the high cost by 0.9%, against
# 1.9% in the paper. It gains more with a higher risk level, and with better features. Training on cost at all saves
# 14.7% against least squares, but so does a constant schedule.
#
# This chapter keeps the paper's prices, and changes the days, the wind and the load. You will learn to put an interval on a
# gain, to walk forward through time, and to test a method against simple rivals.

# %% tags=["parameters"]
# Parameters: change a value, then run all cells.
dataset = "auto"  # "paper", "synthetic", or "auto": the paper's if available
beta = 0.5  # the risk level, in [0, 1)
seed = 0  # draws the bootstrap samples and the synthetic year
cases = ["plants"]  # all seven, or some of "plant_1" to "plant_7"

# %%
import numpy as np
import pandas as pd
from matplotlib.ticker import MultipleLocator
from scipy.optimize import brute
from sklearn.base import BaseEstimator
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from vppbook import CVaRForecaster, Fleet, cvar
from vppbook.data import load_cases, load_paper_data
from vppbook.evaluation import (
    Split,
    hourly_costs,
    reductions,
    schedule_methods,
    score,
    walk_forward,
    walk_forward_splits,
)
from vppbook.features import noon_context, paper_context
from vppbook.notebook import Findings, answer, glue, interval_table, say, show
from vppbook.plots import colour, method_name, new_figure
from vppbook.risk import high_cost
from vppbook.study import (
    SiteTrial,
    feature_pipelines,
    paper_split,
    plant_fleet,
    replication,
    site_trial,
)

# %%
data = load_paper_data(dataset, seed=seed)
split, fleet = paper_split(data), Fleet.paper()
actual = data.hours["net_demand"]
plants = load_cases([] if data.is_synthetic else cases, required=False)
finding = Findings(
    dataset=not data.is_synthetic,
    beta=beta == 0.5,
    seed=seed == 0,
    cases=len(plants) == 7,
)
say(data.description)

# %% [markdown]
# ## On the paper's test days, the gain is more than noise
#
# The *high cost* (27) of a method is the mean of its hourly costs above their $\beta$-quantile. The
# *gain* is the per cent by which the risk-aware high cost lies below the risk-neutral one. The *premium*
# is the per cent by which its mean cost lies above.
#
# Another 73 days would have given a different gain. To see how different, we draw new test sets from the
# one that we have. Single hours will not do, because a calm spell lasts for days. The *block bootstrap*
# keeps neighbouring hours together.

# %% [markdown]
# **Algorithm (Paired block bootstrap).** Repeat 1,000 times:
#
# 1. Draw runs of twelve consecutive days, at random and with replacement, until they are as long as the
#    test set. A run that passes the last day wraps round to the first.
# 2. Score *both* methods on those same days, and note the gain.
#
# The middle 95% of the noted gains is the interval.

# %%
pair = ["Proposed", "Val-N"]
pair_schedules = schedule_methods(split, fleet, beta, pair)
pair_costs = hourly_costs(pair_schedules, actual, fleet)
by_day = pair_costs.to_numpy().reshape(-1, 24, 2)  # day, hour, method
days, rng = len(by_day), np.random.default_rng(seed)


def gain_on(hours: np.ndarray) -> float:
    aware, neutral = (high_cost(column, beta) for column in hours.T)
    return 100 * (1 - aware / neutral)


resampled = []
for _ in range(1000):
    starts = rng.integers(days, size=days // 12 + 1)
    drawn = (starts[:, None] + np.arange(12)).ravel()[:days] % days
    resampled.append(gain_on(by_day[drawn].reshape(-1, 2)))

by_hand = np.percentile(resampled, [2.5, 97.5])
package = reductions(pair_costs, "Val-N", beta, seed=seed).loc["Proposed"]

# %% tags=["hide-input"]
# Compare the two.
written = "{:z.1f}% [{:z.1f}, {:z.1f}]".format
say(
    f"The gain is {package['reduction']:.1f}%. Its interval runs from {by_hand[0]:.1f}% to {by_hand[1]:.1f}% "
    f"by hand, and from {package['low']:.1f}% to {package['high']:.1f}% by the package's `reductions`."
)
finding(
    0 < package["low"] < by_hand[0] < by_hand[1] < package["high"],
    "the gain is more than noise, and that the package's interval is wider",
)
finding(round(package["reduction"], 1) == 1.9, "the gain is 1.9%")

# %% [markdown]
# The package's interval is wider on purpose. With so few runs the plain recipe is too confident, so
# `reductions` measures each draw against its own standard error (the *bootstrap-t*). Its runs also grow
# with the data, to eight weeks in two years. In the package's tests, on skewed and persistent costs, the
# interval holds the true value 90% of the time or more with three months of data, and slightly less with one.
#
# From here on we print the interval in square brackets, and call a difference *clear* if that interval excludes zero.
#
# ## Over nine months, the gain is less than half as large
#
# The bootstrap cannot speak for another season. To *walk forward*, we train on the first quarter of the
# year, schedule the next month, add that month to the training set, and repeat. Each round is a *fold*.
# Its model is trained only on hours that had passed by noon before its first test day.


# %%
def gain(schedules: pd.DataFrame) -> pd.Series:
    """The gain in per cent, with its interval."""
    costs = hourly_costs(schedules[pair], actual, fleet)
    return reductions(costs, "Val-N", beta, seed=seed).loc["Proposed"]


context = paper_context(data.hours)
folds = walk_forward_splits(context, actual, folds=9)
walked = walk_forward(folds, fleet, beta, pair)
all_year = gain(walked)

# %% tags=["hide-input"]
# Report the gain over all folds, and fold by fold.
by_fold = [
    score(walked.loc[fold.y_test.index], actual, fleet, beta)["high_cost"]
    for fold in folds
]
fold_gain = [100 * (1 - high["Proposed"] / high["Val-N"]) for high in by_fold]
say(
    f"Over the nine folds, the gain is {written(*all_year)}. Fold by fold it is "
    f"{', '.join(f'{one:z.1f}%' for one in fold_gain)}."
)
finding(
    all_year["low"] < 0 < all_year["reduction"] < package["reduction"] / 2,
    "over nine months the gain is under half as large, and not clear",
)
finding(
    max(fold_gain[:4]) < 0 < min(fold_gain[4:]),
    "the gain is negative in the first four folds",
)

# %% [markdown]
# The gain is no longer clear, and it is negative in the first four folds.
# Those have less training data as well as another season. Two checks tell the causes apart. The first
# trains on later months too, so it is a diagnosis and not a forecast.


# %% tags=["hide-input"]
# Give every fold all other days, and the paper's split only its last 90.
def trained_on(times: pd.Index, fold: Split) -> Split:
    return Split(context.loc[times], actual[times], fold.X_test, fold.y_test)


plenty = [trained_on(context.index.drop(f.y_test.index), f) for f in folds]
little = [trained_on(split.y_train.index[-90 * 24 :], split)]
with_plenty, with_little = (
    gain(walk_forward(splits, fleet, beta, pair))["reduction"]
    for splits in (plenty, little)
)
say(
    f"If each of the nine months is trained on all other months, the gain is {with_plenty:.1f}%. If the "
    f"paper's test days are trained on only the 90 days before them, it is {with_little:.1f}%."
)
finding(
    with_plenty < 1 and with_little > 1.7,
    "the cause is mostly which months are tested",
)

# %% [markdown]
# So the cause is mostly which months are tested, and not how much is trained on.
#
# ## On seven new plants, the paper replicates
#
# All of that is one year of one plant. So we built seven more. They are *composites*, and not plants that
# exist: each joins another wind farm of the competition that the paper's wind comes from ([Hong et al., 2016](../book/references.md#hong2016)) to a
# building in Cambridge ([Langtry and Choudhary, 2024](../book/references.md#langtry2024)). They are scaled
# to the paper's size, and have its prices and its features, as known at noon.
#
# The plants were *sealed*: we committed a [protocol](../book/protocol_sites.md), with three claims about
# them, before we scored any method. Each trains on half a year, and then walks forward through seventeen
# months. Beside the paper's method we test [mean-CVaR](06_risk.ipynb#mean-cvar-counts-every-hour), with
# equal weights on the mean and the CVaR. The protocol fixes $\beta$ at 0.5.

# %%
tables = {plant.title: plant.hours for plant in plants.values()}
tables = tables or {"This year": data.hours}  # a stand-in, without the plants

trials = {name: site_trial(hours) for name, hours in tables.items()}
plant_costs = {name: trial.costs() for name, trial in trials.items()}
by_plant = {name: replication(one) for name, one in plant_costs.items()}
pooled = replication(plant_costs)

# %% tags=["hide-input"]
# Draw each plant's intervals and the pooled ones, and judge the three claims.
if "cases" in finding.changed:
    say(
        f"**These are not the protocol's seven plants, so they do not test its claims.** {plants.notice}"
    )
rows = by_plant | {f"Mean of {len(tables)}": pooled}
figure, panels = new_figure(1, 3, height=1.4 + 0.33 * len(rows), sharey=True)
for axes, measure, method, title in zip(
    panels,
    ("cost gain", "risk gain", "mean-CVaR gain"),
    ("Val-N", "Proposed", "Mean-CVaR"),
    (
        "Risk-neutral\nagainst least squares",
        "Risk-aware\nagainst risk-neutral",
        "Mean-CVaR\nagainst risk-neutral",
    ),
    strict=True,
):
    for place, measures in enumerate(rows.values()):
        estimate, *ends = measures.loc[measure]
        marker, size = ("D", 8) if measures is pooled else ("o", 5)
        axes.plot(ends, [place, place], color=colour(method), lw=2)
        axes.plot(estimate, place, marker, ms=size, color=colour(method))
    axes.axvline(0, color="black", lw=0.8)
    axes.axhspan(place - 0.5, place + 0.5, color="#EEEEEE", zorder=0)
    axes.set(title=title, ylim=(place + 0.5, -0.5))
for axes, step in zip(panels, (5, 1, 1), strict=True):
    axes.xaxis.set_major_locator(MultipleLocator(step))
panels[2].set_xlim(panels[1].get_xlim())
panels[0].set_yticks(range(len(rows)), list(rows))
panels[1].set_xlabel("Fall in the high cost (%)")
show(
    figure,
    "The replication, with 95% intervals. Right of the line is better. The left panel has a scale of its own.",
    alt="Training on cost gains 11 to 17 per cent at every plant. Training on risk gains a further 0.1 to 1.6 per cent, and mean-CVaR nearly as much. All three pooled intervals lie above zero.",
)

found = pooled["estimate"]
kept = found["mean-CVaR gain"] / found["risk gain"]
paid = found["mean-CVaR premium"] / found["risk premium"]
holds = [
    pooled.at["cost gain", "low"] > 0,
    pooled.at["risk gain", "low"] > 0,
    found["risk gain"] > 0 and kept >= 0.5 and paid <= 0.5,
]
verdicts = [f": the claim {'holds' if one else 'fails'}" for one in holds]
if "cases" in finding.changed:
    verdicts = [" (no verdict)"] * 3
text = {measure: written(*row) for measure, row in pooled.iterrows()}
say(
    f"1. **Training on cost beats least squares{verdicts[0]}.** It gains {text['cost gain']}. We expected about 10%.\n"
    f"2. **Training on risk beats training on cost{verdicts[1]}.** It gains {text['risk gain']}, for a premium of "
    f"{text['risk premium']}. This is the paper's main claim, and we expected 1% to 2%.\n"
    f"3. **Mean-CVaR keeps half of that gain for half of the premium{verdicts[2]}.** It gains {text['mean-CVaR gain']}, "
    f"for {text['mean-CVaR premium']}. That is {kept:.0%} of the gain for {paid:.0%} of the premium."
)
papers_lags = replication(
    {
        name: site_trial(one, known_at_noon=False).costs()
        for name, one in tables.items()
    }
)
say(
    "With the paper's own 24-hour lag, which is not always known at noon, the three gains are {:.1f}%, {:.1f}% and {:.1f}%.".format(
        *papers_lags["estimate"].filter(like="gain")
    )
)
at_each = pd.DataFrame([one.loc["risk gain"] for one in by_plant.values()])
finding(
    all(holds) and np.allclose(found, [14.7, 0.9, 1.0, 0.8, 0.3], atol=0.05),
    "all three claims hold, with gains of 14.7%, 0.9% and 0.8%",
)
finding(
    (at_each["estimate"] > 0).all() and (at_each["low"] < 0).sum() == 2,
    "every plant gains from training on risk, though two not clearly",
)

# %% [markdown]
# Every plant gains from both steps, though at two of them the second step is not clear. The plants
# are less independent than seven sounds, because their wind farms share one region's weather. The pooled
# intervals allow for that by drawing the same weeks for all.
#
# A test in the package confirms that no measurement from after noon reaches a plant's schedule. The wind
# forecasts seem to be issued at midnight, though, and we take them as known at noon, as the paper does.
#
# ## The gain grows with the risk level, and so does the premium
#
# The paper's Table II finds a larger gain at a higher $\beta$. We train and score at each of its three levels, on all three
# sets of hours. The protocol covers only the plants at $\beta$ = 0.5, and **every comparison from here on was added after
# the plants were scored.**

# %%
sets = {
    "the paper's test days": {"": SiteTrial([split])},
    "nine months of its data": {"": SiteTrial(folds)},
    "the new plants": trials,
}
trend = {
    (hours, level): replication(
        {name: trial.costs(beta=level) for name, trial in each.items()}, level
    )
    for hours, each in sets.items()
    for level in (0.3, 0.5, 0.7)
}
trend = pd.concat(trend, names=["hours", "β"])

# %% tags=["hide-input"]
# Draw the gain and the premium against the risk level.
gains, premiums = (
    trend.xs(measure, level="measure")
    for measure in ("risk gain", "risk premium")
)
figure, panels = new_figure(1, 2, height=3.1, sharey=True)
for axes, measured, title in zip(
    panels,
    (gains, premiums),
    ("Gain: the expensive hours cost less", "Premium: the mean cost rises"),
    strict=True,
):
    for hours, shift, marker, ink in zip(
        sets,
        (-0.025, 0, 0.025),
        "s^o",
        ("#0072B2", "#777777", "#D55E00"),
        strict=True,
    ):
        estimate, low, high = measured.loc[hours].to_numpy().T
        at, label = measured.loc[hours].index + shift, hours.capitalize()
        axes.vlines(at, low, high, color=ink, lw=1.6)
        axes.plot(at, estimate, marker, color=ink, ls=":", lw=1, label=label)
    axes.axhline(0, color="black", lw=0.8)
    axes.set(title=title, xlabel="Risk level β", xticks=[0.3, 0.5, 0.7])
panels[0].set_ylabel("Against training on cost (%)")
key = panels[0].get_legend_handles_labels()
figure.legend(*key, loc="outside upper center", ncols=3, frameon=False)
show(
    figure,
    "What the paper's risk term gains and costs, with 95% intervals. At each β, the expensive hours are the worst share 1 − β.",
    alt="On all three sets of hours, both the gain and the premium rise with the risk level. The paper's test days have the largest gain and the smallest premium.",
)
interval_table(
    {"gain (%)": gains, "premium (%)": premiums},
    folded="The figure's values",
)
finding(
    all(
        one.loc[hours, "estimate"].is_monotonic_increasing
        for one in (gains, premiums)
        for hours in sets
    ),
    "the gain and the premium grow with β on all three sets of hours",
)
finding(
    (gains.loc["nine months of its data", "low"] > 0).tolist()
    == [False, False, True],
    "over nine months the gain is clear only at β = 0.7",
)

# %% [markdown]
# The paper's trend replicates, and at $\beta$ = 0.7 the gain is clear over nine months too. The
# [floor](07_training.ipynb#the-cvar-puts-a-floor-under-the-schedule) explains why the premium grows with it. A higher $\beta$
# raises the floor, so more of the cheap hours are scheduled far above their demand, and sell the surplus at a loss.
#
# ## A constant comes close
#
# A method should beat the simple things that one would try first. If the CVaR mostly asks for a floor, a schedule that is
# the same in every hour should get much of its gain. So we give the plants five *controls*.
#
# - **Least squares, shifted** adds one number to the accurate forecast.
# - **Quantile regression** learns the [newsvendor's quantile](01_accuracy.ipynb#the-cheapest-forecast-solves-a-newsvendor-problem).
# - **Two constants** are the training LP (25) without features, on the mean cost and on the CVaR.
# - **One floor** raises the risk-neutral forecast to one level.


# %%
class Adjusted(BaseEstimator):
    """A model's forecast, combined with the one number that trains best."""

    def __init__(self, model: object, combine: np.ufunc, beta: float) -> None:
        self.model, self.combine, self.beta = model, combine, beta

    def fit(self, X: pd.DataFrame, y: np.ndarray) -> "Adjusted":
        fitted = self.model.fit(X, y).predict(X)

        def risk(number: np.ndarray) -> float:
            schedule = self.combine(fitted, number).clip(0, plant.capacity)
            return cvar(plant.cost(schedule, y), self.beta)

        self.number_ = brute(risk, [(0, 100)], Ns=11)
        return self

    def predict(self, X: pd.DataFrame) -> np.ndarray:
        forecast = self.combine(self.model.predict(X), self.number_)
        return forecast.clip(0, plant.capacity)


plant = plant_fleet()  # the paper's, with no limit on a deficit or a surplus
neutral = CVaRForecaster(fleet=plant, beta=0)
no_features = FunctionTransformer(lambda X: np.zeros((len(X), 1)))
methods = {
    "Qua-E": "Qua-E",
    "Least squares, shifted": Adjusted(LinearRegression(), np.add, beta=0),
    "Quantile regression": "Quantile",
    "Val-N": "Val-N",
    "Constant, on the mean": lambda *_: make_pipeline(no_features, neutral),
    "Constant, on the CVaR": "Constant",
    "One floor": Adjusted(neutral, np.maximum, beta=0.5),
} | {name: name for name in ("Proposed", "Mean-CVaR", "Sto-OPT")}
methods["Perfect foresight"] = "Perfect foresight"

# %% [markdown]
# The paper's features say little about these plants. So we run every method again on the better features that the
# [next chapter](11_better_forecasts.ipynb) chooses on the paper's training days. A few days that lack them are left out.


# %%
def with_better_features(trial: SiteTrial, hours: pd.DataFrame) -> SiteTrial:
    inputs, splits = noon_context(hours), []
    for old in trial.splits:
        X_train, X_test = (
            inputs.reindex(X.index).dropna() for X in (old.X_train, old.X_test)
        )
        y = hours["net_demand"]
        new = Split(X_train, y[X_train.index], X_test, y[X_test.index])
        splits.append(new.transformed(feature_pipelines()["+ lags apart"]))
    return SiteTrial(splits)


better = {
    name: with_better_features(trials[name], tables[name]) for name in trials
}
controls = {
    features: {
        name: trial.costs(methods=methods) for name, trial in each.items()
    }
    for features, each in (
        ("The paper's features", trials),
        ("Better features", better),
    )
}

# %% tags=["hide-input"]
# Draw each method's saving against least squares, and tabulate the finer steps.
saved, steps = {}, {}
figure, panels = new_figure(1, 2, height=3.9, sharex=True, sharey=True)
for axes, (features, costs) in zip(panels, controls.items(), strict=True):
    saved[features] = reductions(costs, "Qua-E", 0.5, resamples=4000)
    steps[features] = replication(costs)
    for place, (method, row) in enumerate(saved[features].iterrows()):
        estimate, *ends = row
        is_sealed = axes is panels[0] and method in (*pair, "Mean-CVaR")
        ink = colour(method if method in (*pair, "Mean-CVaR") else "")
        axes.plot(ends, [place, place], color=ink, lw=2)
        axes.plot(
            estimate, place, "o", c=ink, mfc=ink if is_sealed else "white"
        )
        axes.text(
            ends[1] + 0.4, place, f"{estimate:z.1f}", va="center", size=9.5
        )
    axes.axvline(0, color="black", lw=0.8)
    axes.set(title=features, ylim=(place + 0.5, -0.5))
    axes.margins(x=0.16)
panels[0].set_yticks(range(place + 1), saved[features].index.map(method_name))
figure.supxlabel(
    "Fall in the high cost, against least squares on the same features (%)",
    size=10.5,
)
show(
    figure,
    f"The paper's method, “Risk-aware”, among its controls: the mean of {len(trials)} plants at β = 0.5, with 95% intervals. "
    "Filled dots were in the protocol, and hollow ones were added afterwards. The intervals share the luck of least squares, "
    "so their overlap does not make two methods equal.",
    alt="With the paper's features every method saves 13 to 16 per cent, a constant included. With better features they save 4 to 7 per cent. In both panels the risk-aware forecast is the best or level with it, short of perfect foresight.",
)
named = {"Proposed": "risk", "Mean-CVaR": "mean-CVaR"}
rivals = [method for method in methods if method not in ("Qua-E", "Val-N")]
interval_table(
    {
        f"{features.lower()}: {kind} (%)": measured.loc[
            [f"{named.get(method, method)} {kind}" for method in rivals]
        ].set_axis(pd.Index(map(method_name, rivals), name="method"))
        for features, measured in steps.items()
        for kind in ("gain", "premium")
    },
    folded="Each method's gain and premium against the risk-neutral forecast",
)

# %% tags=["hide-input"]
# Compare the risk-aware LP with its nearest rivals, hour by hour.
weak, good = (one["reduction"] for one in saved.values())
fine = steps["Better features"]
premium = steps["The paper's features"]["estimate"]
over = {
    (features, rival): reductions(
        {name: one[["Proposed", rival]] for name, one in costs.items()},
        rival,
        0.5,
        resamples=4000,
    ).loc["Proposed"]
    for features, costs in controls.items()
    for rival in ("Constant, on the CVaR", "Sto-OPT")
}
over_constant, over_ideal, good_over_constant, _ = over.values()
on_paper = schedule_methods(split, fleet, 0.5, ["Proposed", "Constant"])
edge = reductions(hourly_costs(on_paper, actual, fleet), "Constant", 0.5).iloc[
    0
]
say(
    f"- **The large first step needs no forecast.** With the paper's features, training on cost saves {weak['Val-N']:.1f}%, and a "
    f"constant {weak['Constant, on the mean']:.1f}%. That figure measures how badly a weak least-squares forecast schedules. With "
    f"better features, the step is {good['Val-N']:.1f}%.\n"
    f"- **The risk term gains more with better features:** {written(*fine.loc['risk gain'])}, for a premium of "
    f"{written(*fine.loc['risk premium'])}. Mean-CVaR gains {written(*fine.loc['mean-CVaR gain'])}, for "
    f"{written(*fine.loc['mean-CVaR premium'])}.\n"
    f"- **The LP beats a constant, though narrowly on weak features.** Against a constant on the CVaR, it saves {written(*over_constant)} with the paper's "
    f"features, and {written(*good_over_constant)} with better ones. On the paper's own test days it saves {written(*edge)}.\n"
    f"- **The LP beats the paper's ideal benchmark,** the stochastic program, by {written(*over_ideal)} with the paper's features, at a higher mean cost."
)
finding(
    weak["Constant, on the mean"] > weak["Val-N"] > 2 * good["Val-N"],
    "a constant matches the first step, and better features more than halve it",
)
finding(
    fine["estimate"].gt(found)[["risk gain", "risk premium"]].all(),
    "better features raise the risk term's gain and its premium",
)
finding(
    over_constant["low"] > 0 and over_ideal["low"] > 0,
    "the LP clearly beats a constant, and the stochastic program",
)
finding(
    premium["Sto-OPT premium"]
    < premium["risk premium"]
    < premium["Constant, on the CVaR premium"],
    "the LP's mean cost is above the stochastic program's, and below the constant's",
)
finding(edge["low"] < 0 < edge["reduction"] < 0.5, "a constant comes close")
finding(
    weak["Val-N"] < weak["One floor"] < weak["Proposed"]
    and abs(good["One floor"] - good["Proposed"]) < 0.2,
    "one floor gets most of the risk term's gain, and all with better features",
)

# %% [markdown]
# One floor gets most of the risk term's gain, and with better features all of it, so the floor is what that term mainly does. With weak features nearly every
# forecast lies below the floor, and a constant is almost as good. Good features tell the cheap hours from the expensive ones.
# The expensive hours then get a schedule of their own, and the cheap ones are raised further, which is why the premium grows.
#
# ## The first steps of risk aversion are nearly free
#
# The premium is the waste in the cheap hours, which the CVaR does not count. Mean-CVaR charges for that waste, and so removes
# most of it. There are thus two ways to be a little risk-averse: lower the risk level $\beta$, or keep it and
# lower the risk weight $w$. We walk forward through the nine months with each.


# %%
def frontier(settings: dict) -> pd.DataFrame:
    """For each (β, w), the per cent by which its costs exceed the first's."""
    schedules = {
        name: walk_forward(
            folds, fleet, b, ["Proposed"], risk_weight=w
        ).squeeze()
        for name, (b, w) in settings.items()
    }
    scores = score(pd.DataFrame(schedules), actual, fleet, beta)
    return 100 * (scores / scores.iloc[0] - 1)[["mean_cost", "high_cost"]]


over_level = frontier({b: (b, 1) for b in np.arange(8) / 10})
over_weight = frontier({w: (beta, w) for w in (0, 0.1, 0.2, 0.3, 0.5, 0.75, 1)})

# %% tags=["hide-input"]
# Draw the two frontiers.
figure, axes = new_figure(height=2.8)
for symbol, curve, method, style, label, offset in (
    (
        "β",
        over_level,
        "Proposed",
        "o--",
        "β from 0 to 0.7, with w = 1",
        (0, 22),
    ),
    (
        "w",
        over_weight,
        "Mean-CVaR",
        "s-",
        f"w from 0 to 1, with β = {beta}",
        (-25, -24),
    ),
):
    ink = colour(method)
    axes.plot(*curve.T.values, style, ms=4, color=ink, label=label)
    axes.annotate(
        f"{symbol} = 0.5",
        curve.loc[0.5],
        xytext=offset,
        textcoords="offset points",
        color=ink,
        arrowprops={"arrowstyle": "-", "color": ink},
    )
axes.axhline(0, color="black", lw=0.8)
axes.margins(y=0.25)
axes.set(
    xlabel="Change in the mean cost (%)", ylabel="Change in the high cost (%)"
)
figure.legend(loc="outside upper center", ncols=2, frameon=False)
show(
    figure,
    f"The trade between the mean cost and the high cost at β = {beta}, over nine months. The risk-neutral forecast is at the origin, and lower left is better.",
    alt="Both curves fall steeply from the origin and then level off, close together. A weight of 0.5 lies at the bend, and the paper's setting far to its right.",
)
year = trend.loc["nine months of its data"].loc[0.5]
year = {measure: written(*row) for measure, row in year.iterrows()}
say(
    f"At β = 0.5, a weight of 0.5 gains {year['mean-CVaR gain']} over the nine months, for a premium of {year['mean-CVaR premium']}, "
    f"where the paper's objective pays {year['risk premium']}. On the plants it gains {text['mean-CVaR gain']} for "
    f"{text['mean-CVaR premium']}, where the paper's objective gains {text['risk gain']} for {text['risk premium']}."
)
half, whole = over_weight.loc[0.5], over_weight.loc[1]
finding(
    half["high_cost"] < whole["high_cost"] < 0
    and 0 < half["mean_cost"] < whole["mean_cost"] / 3,
    "the last steps of risk aversion make both costs worse",
)
finding(
    np.allclose(over_level.loc[0.3], half, atol=0.15),
    "β = 0.3 does as well as a weight of 0.5",
)

# %% tags=["remove-cell"]
# Hand the figures to the prose pages. A pooled figure says if it lacks a plant.
scope = "" if len(plants) == 7 else f" (on {len(plants)} of the 7 plants)"
for measure in pooled.index:
    name = measure.lower().replace(" ", "_").replace("-", "_")
    glue(f"plants_{name}", text[measure] + scope)
    glue(f"better_{name}", written(*fine.loc[measure]) + scope)
    glue(f"year_{name}", year[measure])
glue("second_step", written(*package))
glue("constant_edge", written(*edge))
glue("plants_constant", f"{weak['Constant, on the mean']:.1f}%{scope}")
glue("plants_over_constant", written(*over_constant) + scope)
glue("better_over_constant", written(*good_over_constant) + scope)
glue("plants_over_ideal", written(*over_ideal) + scope)
by_level = gains.loc["the new plants", "estimate"]
glue("plants_trend", "{:.1f}%, {:.1f}% and {:.1f}%".format(*by_level) + scope)

# %% [markdown]
# Both curves start almost straight down, and the reason is general. The risk-neutral forecast sits at the
# bottom of the mean cost, where that cost is flat, but on a slope of the CVaR. A small step of size
# $\varepsilon$ therefore lowers the CVaR in proportion to $\varepsilon$, and raises the mean only in
# proportion to $\varepsilon^2$. At the far end the roles are swapped, so the last steps buy almost
# nothing in training, and on these test days they make both costs worse.
#
# So it pays to stop at the bend, as a weight of 0.5 does. The paper's own $\beta$ traces nearly the same curve
# here, and 0.3 does as well. The weight's advantage is that $\beta$ can stay at the tail that you care about.
#
# ## Summary
#
# - On seven sealed plants the paper replicates. Training on risk saves about 1% in the tail, for about 1% on the mean.
#   Both grow with $\beta$, and with better features.
# - The paper's test days, the last fifth of its year, gain more than nine months of that year do.
# - With the paper's features, a constant schedule gets all of the gain from training on cost, and most of that from training on risk.
# - Mean-CVaR keeps most of the gain for a third of the premium, or less.
#
# ## Exercises

# %% [markdown]
# **Exercise 1.** One of the paper's features is net demand 24 hours earlier. At a noon deadline, that value
# does not exist yet for the afternoon and evening. Does the gain survive if those hours use the 48-hour lag?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# It does, because the risk-aware forecast makes little use of any lag.
#
# </details>

# %% tags=["solution"]
# Solution, in code
at_noon = paper_split(data, paper_context(data.hours, known_at_noon=True))
noon_gain = gain(schedule_methods(at_noon, fleet, beta, pair))
finding(noon_gain["low"] > 0, "the gain survives")
answer("The gain is {:.1f}% [{:.1f}, {:.1f}].".format(*noon_gain))

# %% [markdown]
# **Exercise 2.** An operator may care about expensive *days* more than expensive hours. Does the
# gain carry over to the high cost of daily totals?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# Not clearly. Even an expensive day has cheap hours, in which the risk-aware forecast costs more. If days are what matter, you can
# [train on them](15_coupled_hours.ipynb#bad-hours-are-not-bad-days).
#
# </details>

# %% tags=["solution"]
# Solution, in code
daily = reductions(
    pair_costs.resample("D").sum(), "Val-N", beta, seed=seed
).iloc[0]
finding(daily["low"] < 0 < daily["reduction"], "the daily gain is not clear")
answer(
    "The gain is {:.1f}% [{:.1f}, {:.1f}] over hours, ".format(*package)
    + "and {:.1f}% [{:.1f}, {:.1f}] over days.".format(*daily)
)

# %% [markdown]
# **Exercise 3.** The floor arises because high demand is expensive in itself. So the forecast should keep its shape when we
# train on the CVaR of the imbalance cost, which leaves that out. Does it?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# Yes, and it gives up most of the gain in high cost. Train on the overall cost if a large bill is what
# hurts, and on the imbalance cost if you answer only for the avoidable part of it.
#
# </details>

# %% tags=["solution"]
# Solution, in code
on_errors = schedule_methods(split, fleet, beta, pair, target="imbalance")
shape = on_errors["Proposed"].std(), *pair_schedules.std()
finding(shape[0] > 0.9 * shape[2] > shape[1], "the forecast keeps its shape")
finding(gain(on_errors)["reduction"] < 0.95, "it gives up most of the gain")
answer(
    "Its standard deviation is {:.1f} kW, against {:.1f} kW when trained on the "
    "overall cost, and {:.1f} kW when risk-neutral.".format(*shape)
)

# %% [markdown]
# ## Further reading
#
# [Künsch (1989)](../book/references.md#kunsch1989) extends the bootstrap to time series by drawing
# blocks. The circular form is due to [Politis and Romano (1992)](../book/references.md#politis1992), and
# the [arch package](../book/references.md#arch) documents it.
# [Tashman (2000)](../book/references.md#tashman2000) reviews walking forward.
