# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Real prices, and the bet
#
# **What changes when every error is settled at that hour's market price?**
#
# The cost stays convex, so training is still one LP. But leaning is a way to make errors cheaper, and that presumes
# that an error costs something. Where one price settles both deficit and surplus, an error can also earn. A forecast
# that is trained on cost then turns into a *bet*: a schedule that is long or short on purpose, to profit from the gap
# between two prices. The paper's prices never reward an error, so it does not meet this problem.

# %% tags=["parameters"]
# Parameters: change a value, then run all cells.
dataset = "auto"  # "synthetic", or "auto": the real markets if available
cases = ["dk2_wind", "dk1_solar", "isone_load", "pjm_load"]  # for load_market
seed = 0  # draws the synthetic data

# %%
from dataclasses import replace
from datetime import time

import numpy as np
import pandas as pd

from vppbook import Fleet, cvar
from vppbook.data import Market, load_cases, load_dk1_solar
from vppbook.notebook import Findings, answer, glue, say, show, table
from vppbook.plots import colour, new_figure
from vppbook.study import market_trial

# %% [markdown]
# ## One hour, settled in two ways
#
# A producer is a virtual power plant with no load. It *offers* $q$ megawatts a day ahead, is paid
# the *spot price* $\rho^{\mathrm{DA}}$ for them, and then produces $x$. In the book's terms, net
# demand is $y = -x$ and the forecast is $\hat y = -q$. The system operator charges $\rho^+$ for each
# missing megawatt-hour, and pays $\rho^-$ for each spare one. The overall cost is minus the revenue:
#
# $$
# c = -\rho^{\mathrm{DA}} q + \rho^+ [q - x]^+ - \rho^- [x - q]^+ . \tag{M1}
# $$
#
# An offer that came true would cost $-\rho^{\mathrm{DA}} x$. What we pay beyond that is the
# [imbalance cost](01_accuracy.ipynb#a-forecast-controls-only-the-cost-of-its-errors) $m$:
#
# \begin{align*}
# m = {} & (\rho^+ - \rho^{\mathrm{DA}}) \, [q - x]^+ \\
# & + (\rho^{\mathrm{DA}} - \rho^-) \, [x - q]^+ . \tag{M2}
# \end{align*}
#
# When the whole grid is short of power, its *imbalance price* lies above the spot price. When it has
# too much, it lies below. Markets turn it into $\rho^+$ and $\rho^-$ in one of two ways.
#
# - Under **two prices**, an error that adds to the grid's is settled at the imbalance price, and one
#   that helps the grid at the spot price. So $\rho^- \le \rho^{\mathrm{DA}} \le \rho^+$, and an
#   error never pays.
# - Under **one price**, every error is settled at the imbalance price. So $\rho^+ = \rho^-$, and an
#   error that helps the grid earns money.

# %% [markdown]
# **Example (Four outcomes).** A 100 MW farm will produce 40 or 60 MW. The spot price is 40 euros per
# MWh, and the imbalance price will be 70 or 20. The four combinations are equally likely.
#
# Offer 50 MW. If the farm produces 40 and the grid is short, we buy back 10 MWh at 70 that we sold at
# 40, and lose 300 euros. If it produces 60, the spare 10 MWh earn the spot price under two prices.
# Under one price they earn 70, and we *gain* 300.

# %% [markdown]
# As long as $\rho^- \le \rho^+$, either cost is the larger of two straight lines in $q$, and so is convex, even where
# prices are negative. The training LP (25) therefore stands, with each hour's own two lines as its pieces. We need not
# forecast the prices. Like the output, they are *outcomes*: training sees past ones, and the trained model needs none.
#
# In the package, a price that changes from hour to hour is given a name, and its values come with
# the data. `export` is what the day-ahead market will buy from us.

# %%
farm = Fleet(
    export=[("spot", 100)], up=[("up", np.inf)], down=[("down", np.inf)]
)
output = np.array([40, 60, 40, 60])
one_price = pd.DataFrame({"spot": 40, "up": [70, 70, 20, 20]})
one_price["down"] = one_price["up"]


def two_prices(prices: pd.DataFrame) -> pd.DataFrame:
    return prices.assign(
        up=np.maximum(prices["up"], prices["spot"]),
        down=np.minimum(prices["down"], prices["spot"]),
    )


def imbalance_costs(offer: float, prices: pd.DataFrame) -> np.ndarray:
    return farm.cost(-offer, -output, prices, target="imbalance")


assert imbalance_costs(50, two_prices(one_price)).tolist() == [300, 0, 0, 200]
assert imbalance_costs(50, one_price).tolist() == [300, -300, -200, 200]

# %% [markdown]
# ## Under one price, the risk-neutral offer is a bet
#
# Under two prices, the mean imbalance cost rises on both sides of the likely outputs, and its
# minimum is a [newsvendor's quantile](01_accuracy.ipynb#the-cheapest-forecast-solves-a-newsvendor-problem)
# of output. Under one price $\rho$, the
# two lines are the same line, and the kink is gone:
#
# $$
# \mathbb E[m] = \mathbb E[\rho - \rho^{\mathrm{DA}}] \; q + \text{constant} . \tag{M3}
# $$
#
# A straight line has its minimum at an end. If the imbalance price is expected to beat the spot price
# by one cent, the best offer is nothing. If it is expected to fall one cent short, the best offer is
# everything. The plant's own output does not enter at all. We try every offer in the example, and measure both
# the mean and the CVaR at $\beta$ = 0.75, which here is the worst of the four outcomes.

# %% tags=["hide-input"]
# Draw the mean and the CVaR against the offer, and mark their minima.
offers = np.arange(101)
settlements = {"two prices": two_prices(one_price), "one price": one_price}
outcomes = {
    name: [imbalance_costs(offer, prices) for offer in offers]
    for name, prices in settlements.items()
}
curves = {
    (name, beta): [cvar(costs, beta) for costs in outcomes[name]]
    for name in settlements
    for beta in (0, 0.75)
}
figure, panels = new_figure(1, 2, height=2.9, sharey=True)
for axes, name in zip(panels, settlements, strict=True):
    for beta, label, style in (
        (0, "mean", {"color": colour("Val-N"), "ls": "-."}),
        (0.75, "CVaR at 0.75", {"color": colour("Regret")}),
    ):
        curve = curves[name, beta]
        axes.plot(offers, curve, lw=2, label=label, **style)
        best = np.argmin(curve)
        axes.plot(best, curve[best], "o", ms=8, color=style["color"])
    axes.set(title=name.capitalize(), xlabel="Offer (MW)")
panels[0].set(ylabel="Imbalance cost (€)")
panels[0].legend(frameon=False, loc="upper left")
assert [np.argmin(curve) for curve in curves.values()] == [40, 48, 0, 48]
for beta, bets in ((0.16, True), (0.17, False)):
    risks = [cvar(costs, beta) for costs in outcomes["one price"]]
    assert (np.argmin(risks) == 0) == bets
show(
    figure,
    "The example's imbalance cost for every offer. Dots mark the minima. Under one price the mean is a straight line, but the CVaR keeps its valley.",
    alt="Under two prices both curves have a minimum between 40 and 60 MW. Under one price the mean falls in a straight line to an offer of zero, while the CVaR is still lowest at 48 MW.",
)

# %% [markdown]
# Under one price, the risk-neutral producer offers nothing, although it is sure of 40 MW. That gains
# 250 euros on average, and loses 1,200 in the worst outcome. The CVaR keeps its valley, because a
# large error of either sign is expensive in *some* outcome. It is lowest where the two bad outcomes
# cost the same, $30 (q - 40) = 20 (60 - q)$, at 48 MW. A little risk aversion is not enough, though: below
# $\beta$ = 1/6, the best offer is still nothing.
#
# ## The paper's objective bets too
#
# That valley belongs to the imbalance cost (M2). The paper's objective is the CVaR at 0.5 of the *overall* cost (M1),
# whose tail is the hours of little revenue or of a high bill. A winning bet makes those hours cheaper too, so the LP
# is still tempted to place one. The package calls the choice between the two costs its `target`.
#
# We try both on four real cases. A Danish wind farm is under two prices. Under one price are
# Danish solar output and the loads of New England and of PJM, a market in the eastern United States. Each
# model is refitted every 91 days, and scored on the days that follow. Under one price the risk-neutral LP has no optimum
# without a limit, so a schedule must lie between zero and a tenth above the largest hour that was trained on.

# %%
methods = {  # the method, its β and its target
    "least squares": ("Qua-E", 0, "cost"),
    "risk-neutral": ("Val-N", 0, "cost"),
    "paper's objective": ("Proposed", 0.5, "cost"),
    "the same, on imbalance cost": ("Proposed", 0.5, "imbalance"),
}

# %% tags=["hide-input"]
# Walk forward through each case, and draw the week round one bad day.
if dataset not in ("auto", "paper", "synthetic"):
    raise ValueError(
        f"dataset must be 'auto', 'paper' (real markets only) or 'synthetic', got {dataset!r}"
    )
if not cases:
    raise ValueError("cases must name at least one market, such as 'dk2_wind'")
markets = {}
if dataset != "synthetic":
    markets = load_cases(cases, required=dataset == "paper")
    if markets.missing:
        say(f"**{markets.notice}**")
if not markets:
    made = load_dk1_solar("synthetic", seed=seed)
    facts = time(12), "EUR", made.description, "It is generated."
    solar = Market("synthetic", "Synthetic solar", made.hours, *facts)
    markets = {"synthetic": solar}
    say(made.description)
has_all = {*markets} == {"dk2_wind", "dk1_solar", "isone_load", "pjm_load"}
finding = Findings(cases=has_all)
accurate, neutral, paper, imbalance = methods


def walk(market: Market, labels: list[str]) -> tuple[pd.DataFrame, ...]:
    """These methods' hourly schedules, and their daily imbalance costs."""
    trial, plans = market_trial(market), pd.DataFrame()
    for label in labels:
        method, beta, target = methods[label]
        plans[label] = trial.schedules(
            method, beta, target=target, over="hours"
        )
    return plans, trial.daily(plans)


schedules, costs = {}, {}
for name, market in markets.items():
    schedules[name], costs[name] = walk(market, [*methods])

shown = "isone_load" if "isone_load" in markets else [*markets][-1]
market, DAY = markets[shown], pd.Timedelta(days=1)
worst = costs[shown][paper].idxmax().tz_localize(market.hours.index.tz)
week = schedules[shown][worst - 3 * DAY : worst + 4 * DAY].abs()
days = (week.index - worst) / DAY
figure, axes = new_figure(height=2.9)
actual = market.hours["net_demand"][week.index].abs()
axes.fill_between(days, actual, color="#DDDDDD", label="actual")
axes.plot(days, week[paper], color=colour("Proposed"), label=paper)
axes.plot(days, week[imbalance], color=colour("Regret"), label=imbalance)
axes.set(
    xlabel=f"Days from the start of {worst.day} {worst:%B %Y}",
    ylabel=f"{market.title} (MW)",
)
figure.legend(loc="outside upper center", ncols=3, frameon=False)
show(
    figure,
    "Schedules in the week round the worst day of the paper's objective. The two models differ only in their target.",
    alt="The schedule that is trained on imbalance cost follows the load closely. The one that is trained on the paper's objective swings thousands of megawatts away from it.",
)

# %% [markdown]
# We measure the damage by the *daily tail*: the mean imbalance cost of the worst tenth of the days. The table gives it as
# a multiple of the daily tail of least squares, so below 1 is better. For the last row we settle the same hours at two
# prices, and train and score both models again. These comparisons are exploratory.


# %% tags=["hide-input"]
# Tabulate the daily tails.
def multiples(days: pd.DataFrame) -> pd.Series:
    tail = days.apply(cvar, beta=0.9)
    return tail.drop(accurate) / tail[accurate]


resettled = "paper's objective, at two prices"
ratios = pd.DataFrame({name: multiples(days) for name, days in costs.items()})
for name, market in markets.items():
    kinked = replace(market, hours=two_prices(market.hours))
    _, days = walk(kinked, [accurate, paper])
    ratios.loc[resettled, name] = multiples(days)[paper]
titles = {name: market.title for name, market in markets.items()}
table(ratios.rename(columns=titles).rename_axis("method"), 2)
if "dk2_wind" in markets:
    wind = ratios["dk2_wind"]
    finding(
        wind[neutral] < 0.9 and abs(wind[neutral] - wind[imbalance]) < 0.005,
        "on Danish wind the risk-neutral model wins, and the CVaR does as well",
    )
if "dk1_solar" in markets:
    solar = ratios["dk1_solar"]
    finding(solar[neutral] > 1.5 * solar[paper], "the risk term reins solar in")
for name in (name for name in ("isone_load", "pjm_load") if name in markets):
    finding(
        ratios[name][[neutral, paper]].min() > 5
        and costs[name][paper].mean() < 0,
        f"both models bet on {titles[name]}, and earned on average",
    )
for name, mended in ratios.loc[[imbalance, resettled]].items():
    low, high = (1.7, 2) if name == "pjm_load" else (0, 1.01)
    finding(
        mended.between(low, high).all(),
        f"either change undoes most of the damage to {titles[name]}",
    )

# %% tags=["remove-cell"]
# Hand the figures to the prose pages.
glue("bet_ratio", f"{ratios.at[paper, shown]:.1f}")
glue("bet_case", titles[shown])

# %% [markdown]
# On Danish wind nothing can be won by an error, and the risk-neutral model beats least squares. Under one price it bets,
# as (M3) predicts. For solar, the paper's risk term reins the bet in, but for the two loads it does not. Those bets earned
# money on average in these years, but they are speculation on prices, and no longer a forecast of anything.
#
# Either of two changes undoes most of the damage: training on the imbalance cost, or settling at two prices. So the bet
# comes from the one-price rule, and not from real prices as such. Neither change makes training safe. For PJM the daily
# tail is still nearly twice that of least squares, because
# [one storm misleads the LP](16_markets.ipynb#free-coefficients-fit-the-last-storms).
#
# ## Summary
#
# - With each hour's own prices, the cost stays convex and training stays one LP. Prices are
#   outcomes, and need no forecast.
# - Under one price, the risk-neutral schedule is a bet on the gap between two prices, and the paper's objective can bet too.
# - The CVaR of the imbalance cost removes most of the bet, but it can still lose to least squares.
#
# ## Exercises

# %% [markdown]
# **Exercise 1.** In the four-outcome example under one price, lower the low imbalance price from 20
# to 8. Where do the risk-neutral and the risk-aware offers go?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# The mean imbalance price falls from 45 to 39, just below the spot price. The slope of the mean cost
# (M3) changes sign, and the risk-neutral offer jumps from nothing to the full 100 MW. The risk-aware
# offer still balances the two bad outcomes, $30 (q - 40) = 32 (60 - q)$, so it moves only from 48 to
# about 50.3 MW.
#
# </details>

# %% tags=["solution"]
# Solution, in code
lower = one_price.replace(20, 8)
neutral, averse = (
    np.argmin([cvar(imbalance_costs(q, lower), beta) for q in range(101)])
    for beta in (0, 0.75)
)
assert (neutral, averse) == (100, 50)
answer(f"In whole megawatts, the best offers are {neutral} and {averse}.")

# %% [markdown]
# **Exercise 2.** On Danish wind, the CVaR at 0.5 of the imbalance cost does just as well as the risk-neutral model.
# Why does this much risk aversion change nothing under two prices?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# Under two prices an imbalance cost is never negative, and it is zero whenever the error helps the grid. If a
# share of at least $\beta$ of the hours costs nothing, then the tail holds *all* the cost, and the CVaR is the
# mean divided by $1 - \beta$. It then has the same minimiser as the mean.
#
# </details>

# %% [markdown]
# ## Further reading
#
# - [Morales et al. (2013)](../book/references.md#morales2013) explain how a renewable producer trades in these markets.
# - [Heiser et al. (2024)](../book/references.md#heiser2024) also show that the risk-neutral offer is all or nothing. They
#   mend it with constraints, among them a CVaR of the imbalance volume.
