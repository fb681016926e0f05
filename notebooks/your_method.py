# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Run your own method
#
# **Add one row to the paper's table, with its interval, in five lines.**
#
# ```python
# from sklearn.linear_model import Ridge
#
# from vppbook.data import load_paper_data
# from vppbook.study import reductions, reproduce
#
# outcome = reproduce(load_paper_data("paper"), methods={"Mine": Ridge()})
# print(outcome.results, reductions(outcome.costs[0.5], "Proposed", 0.5))
# ```
#
# That prints every method's costs, and the per cent that it saves against the paper's LP. It needs only
# [the package](../book/install.md), and the rest of this page needs Jupyter too. The page gives the table to beat, adds a
# method in each of three ways, and ends with what goes into a paper.

# %% tags=["parameters"]
# Parameters: change a value, then run all cells.
dataset = "auto"  # "paper", "synthetic", or "auto": the paper's if available
cases = ["plants"]  # all seven, or some of "plant_1" to "plant_7"

# %%
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from sklearn.linear_model import Ridge

from vppbook import Fleet, cvar_loss
from vppbook.data import load_cases, load_paper_data
from vppbook.evaluation import reductions, walk_forward_splits
from vppbook.features import paper_context
from vppbook.notebook import Findings, interval_table, say, show, table
from vppbook.plots import interval_plot
from vppbook.risk import high_cost
from vppbook.study import SiteTrial, paper_split, reproduce, site_trial

beta = 0.5  # `reproduce` has the risk levels of Table II: 0.3, 0.5 and 0.7
data = load_paper_data(dataset)
plants = load_cases([] if data.is_synthetic else cases, required=False)
finding = Findings(dataset=not data.is_synthetic, cases=len(plants) == 7)
say(f"{data.description} {plants.notice}")

# %% [markdown]
# ## The table to beat
#
# There are three tests, all at the paper's prices. The paper's own has 73 days. The second walks forward through nine months of
# the same year, and the third through seventeen months of [seven composite plants](10_does_it_hold.ipynb#on-seven-new-plants-the-paper-replicates).
# A `SiteTrial` holds the training and test hours of one series.
#
# The paper's LP is *Proposed*. Its rivals there are least squares (*Qua-E*), training on the mean cost (*Val-N*) and a
# stochastic program (*Sto-OPT*). We add the strongest simple ones: the best constant schedule, quantile regression, and
# [mean-CVaR](06_risk.ipynb#mean-cvar-counts-every-hour).

# %%
split, net_demand = paper_split(data), data.hours["net_demand"]
months = walk_forward_splits(paper_context(data.hours), net_demand, folds=9)
tests = {
    "73 days": {"paper": SiteTrial([split])},
    "nine months": {"paper": SiteTrial(months)},
}
if plants:
    tests["plants"] = {name: site_trial(plants[name].hours) for name in plants}


def run(methods: list | dict) -> dict[str, dict[str, pd.DataFrame]]:
    """Each method's hourly costs, for each test and each of its series."""
    return {
        test: {
            name: trial.costs(methods=methods, beta=beta)
            for name, trial in trials.items()
        }
        for test, trials in tests.items()
    }


papers = ["Proposed", "Qua-E", "Val-N", "Sto-OPT"]
known = run([*papers, "Constant", "Quantile", "Mean-CVaR"])

# %% tags=["hide-input"]
# Tabulate the two costs, averaged over each test's series.
to_beat = pd.DataFrame(
    {
        f"{test}: {kind}": sum(map(measure, series.values())) / len(series)
        for test, series in known.items()
        for kind, measure in (
            ("high", lambda costs: costs.apply(high_cost, beta=beta)),
            ("mean", pd.DataFrame.mean),
        )
    }
)
say(
    f"Costs are in dollars per hour. The *high* cost (27) is the mean of the hours above their {beta}-quantile, "
    "and is the one to beat. The *mean* cost (26) shows what that costs in the other hours."
)
table(to_beat.rename_axis("method"), decimals=0)
best = to_beat.filter(like="high").idxmin()
say(
    "The lowest high cost is that of "
    + ", ".join(f"{one} ({test.split(':')[0]})" for test, one in best.items())
    + "."
)

# %% [markdown]
# All of these use the paper's features, and [better features](11_better_forecasts.ipynb) help the rivals too. So if your
# method has further inputs, give the rivals the same ones. For a table of features `context`, indexed by time, the
# paper's test is `SiteTrial([paper_split(data, context)])`.
#
# ## A scikit-learn model
#
# Anything with `fit` and `predict` will do. It is copied, and trained on the paper's features and training days.

# %%
outcome = reproduce(data, methods={"Ridge": Ridge()})
table(outcome.results.query("beta == @beta").set_index("method"), decimals=1)

# %% [markdown]
# ## Predictions from another program
#
# A model in PyTorch, Julia or R needs the features and the split. We write them to one file, in a temporary folder that
# you can replace with your own.

# %%
scratch = TemporaryDirectory()
folder = Path(scratch.name)

rows = pd.concat(
    {"train": split.X_train, "test": split.X_test}, names=["part", "time"]
).reset_index("part")
rows.assign(net_demand=net_demand).to_csv(folder / "features.csv")

# %% [markdown]
# Your program reads that file, and writes a time and a prediction for each test hour. Our stand-in for it predicts the 0.7-quantile of
# net demand at that hour of the day, which is about [the newsvendor's](01_accuracy.ipynb#the-cheapest-forecast-solves-a-newsvendor-problem).

# %%
given = pd.read_csv(folder / "features.csv", index_col=0, parse_dates=True)
train, test = given.query("part == 'train'"), given.query("part == 'test'")
by_hour = train["net_demand"].groupby(train.index.hour).quantile(0.7)
by_hour[test.index.hour].set_axis(test.index).to_csv(folder / "mine.csv")

# %% [markdown]
# Read the predictions as a Series. They are matched to the test hours by their timestamps, so their order does not matter. A
# missing or repeated hour, a NaN or another time zone is refused, and a warning counts the predictions that had to be clipped to
# the generators' range. Nothing can check that your program kept the test hours' net demand out of its training.
#
# The other two tests refit many times. For those, export each of a trial's `splits`, and give its `costs` all the predictions as one Series.

# %%
mine = pd.read_csv(folder / "mine.csv", index_col=0, parse_dates=True).squeeze()

# %% [markdown]
# ## A network trained on the CVaR
#
# `cvar_loss` returns the objective of LP (25) at any forecasts, and its gradient in them. The chain rule does the rest. In
# PyTorch, that is `forecast.backward(torch.tensor(gradient))`. Here we write it out, for a linear model plus eight hidden units.
#
# The number of steps is the one setting that we choose. We train on the first four fifths of the training hours, see which
# step does best on the last fifth, and then take that many steps on them all. No test hour is used.


# %%
class Network:
    """A linear model plus eight tanh units, trained on the CVaR of the cost."""

    def __init__(self, fleet: Fleet, beta: float) -> None:
        self.fleet, self.beta = fleet, beta

    def forward(self, weights: np.ndarray, Z: np.ndarray) -> tuple:
        """The forecasts, and the hidden units' values."""
        outer, inner = weights[:8], weights[8:].reshape(-1, 9)
        sums = Z @ inner
        hidden = np.tanh(sums[:, 1:])
        return self.level + self.scale * (sums[:, 0] + hidden @ outer), hidden

    def loss(self, weights: np.ndarray, Z: np.ndarray, y: np.ndarray) -> tuple:
        """The CVaR, and its gradient in the weights."""
        forecast, hidden = self.forward(weights, Z)
        value, slope = cvar_loss(self.fleet, forecast, y, self.beta)
        slope = self.scale * slope
        back = np.c_[slope, np.outer(slope, weights[:8]) * (1 - hidden**2)]
        return value, np.r_[hidden.T @ slope, (Z.T @ back).ravel()]

    def descend(self, Z: np.ndarray, y: np.ndarray, steps: int) -> list:
        """The weights after each step."""
        path = [np.random.default_rng(0).normal(0, 0.1, 8 + 9 * Z.shape[1])]
        options = {"method": "L-BFGS-B", "options": {"maxiter": steps}}
        minimize(
            self.loss,
            path[0],
            (Z, y),
            jac=True,
            callback=path.append,
            **options,
        )
        return path[1:]

    def inputs(self, X: pd.DataFrame) -> np.ndarray:
        return np.c_[np.ones(len(X)), (X - self.centre) / self.spread]

    def fit(self, X: pd.DataFrame, y: np.ndarray) -> "Network":
        self.centre, self.spread = X.mean(), X.std()
        self.level, self.scale = y.mean(), y.std()
        Z, cut = self.inputs(X), len(y) * 4 // 5
        tried = self.descend(Z[:cut], y[:cut], steps=40)
        held_out = [self.loss(one, Z[cut:], y[cut:])[0] for one in tried]
        self.weights = self.descend(Z, y, np.argmin(held_out) + 1)[-1]
        return self

    def predict(self, X: pd.DataFrame) -> np.ndarray:
        forecast, _ = self.forward(self.weights, self.inputs(X))
        return forecast.clip(*self.fleet.schedule_range)


# %% [markdown]
# A method that depends on the fleet or on $\beta$ is given as a function of the two, as this class is. It is called anew for
# each run. Any model can take the network's place below, to be run on all three tests. `reductions` then says by how much each method's high cost lies below that of the paper's LP, with a 95% interval from a
# [block bootstrap](10_does_it_hold.ipynb#on-the-papers-test-days-the-gain-is-more-than-noise).

# %%
compared = run({"Proposed": "Proposed", "Network": Network})
against_lp = {
    test: reductions(costs, "Proposed", beta)
    for test, costs in compared.items()
}
interval_table({f"{test} (%)": one for test, one in against_lp.items()})

# %% tags=["hide-input"]
# Say whether the network wins.
ours = pd.DataFrame(
    {test: one.loc["Network"] for test, one in against_lp.items()}
)
wins, losses = (ours.loc["low"] > 0).sum(), (ours.loc["high"] < 0).sum()
say(
    f"The network is clearly better than the LP in {wins or 'none'} of these tests, and clearly worse in {losses or 'none'}."
)
finding(
    wins == 0 and ours.loc["reduction"].abs().max() < 0.3,
    "the network only matches the LP",
)

# %% [markdown]
# The network only matches the LP. That fits [the floor](07_training.ipynb#the-cvar-puts-a-floor-under-the-schedule): with these
# features the best schedule is nearly flat, so there is little shape for hidden units to learn.
#
# ## What goes into your paper
#
# These lines give each new method's row on the paper's days, and its difference from the paper's LP. `reproduce` also takes `fleet=`, for
# a plant of your own.

# %%
methods = {"Ridge": Ridge(), "Hourly quantile": mine, "Network": Network}
outcome = reproduce(data, methods=methods)
saved = reductions(outcome.costs[beta], "Proposed", beta)
results = outcome.results.query("beta == @beta").set_index("method").join(saved)

# %% [markdown]
# pandas writes the LaTeX, with the help of Jinja2. The figure is a vector PDF with TrueType fonts, which publishers accept.

# %%
headings = {"rmse": "RMSE", "mean_cost": "Mean", "high_cost": "High"}
headings |= {"reduction": r"Saving (\%)", "low": "from", "high": "to"}
printed = results[list(headings)].rename(columns=headings).rename_axis(None)
print(printed.to_latex(float_format="{:z.1f}".format, na_rep=""))

figure = interval_plot(saved, "Fall in the high cost, against the LP (%)")
figure.savefig(folder / "saving.pdf")
show(
    figure,
    "Each method against the paper's LP on its 73 test days, with 95% intervals. Right of the line is better.",
    alt="Least squares and ridge regression lie far left of the line, and the other methods within a few per cent of it.",
)

# %% tags=["remove-cell"]
# Check the sentence below.
finding(
    saved.at["Hourly quantile", "low"]
    < 0
    < saved.at["Hourly quantile", "high"],
    "the hourly quantile is not clearly worse than the LP",
)

# %% [markdown]
# On these days, even the quantile by hour of the day is not clearly worse than the LP, whose features lack that hour. So one test proves little.
# Report the mean cost beside the high cost, and all three tests, because the paper's 73 days
# [favour risk aversion](10_does_it_hold.ipynb#over-nine-months-the-gain-is-less-than-half-as-large). These test hours are public, and
# we have looked at them often, so a result on them is no sealed test. Cite the paper for the method, and this book, with its
# commit, for the benchmark: [both entries are here](../book/cite.md).
