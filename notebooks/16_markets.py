# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A trial in markets with even penalties
#
# **Where a deficit and a surplus cost the same on average, can training on risk still make the worst days cheaper?**
#
# In our trial it did not. Our best method saved 0.3% of what the errors of least squares cost on the worst days,
# which is within the noise. Leaning pays as far as the cost of errors is lopsided in a way that is known beforehand,
# and here neither side costs more on average. Most errors are also settled at one price. The paper claims no gain in such
# a setting, so this result marks a limit of its idea and does not contradict it.
#
# Each case is a load or a producer, with its system operator's forecast and its real hourly prices. We developed our
# methods on four *design* cases, and on five more loads that are not in the book. We then fixed a
# [protocol](../book/protocol.md), and scored five *sealed* cases that no method had seen.

# %% tags=["parameters"]
# Parameters: change a value, then run all cells.
cases = [  # a case whose files cannot be had is left out
    *("dk2_wind", "dk1_solar", "isone_load", "pjm_load"),  # design
    *("gb_load", "gb_wind", "gb_solar", "be_solar", "nl_load"),  # sealed
]  # names for load_market
seed = 0  # draws the bootstrap samples

# %% [markdown]
# ## On the sealed cases, no method beats least squares
#
# That verdict is on the protocol's measure, the *daily tail*: the mean imbalance cost of the worst tenth of the days, which is its CVaR at 0.9.
# Every model trains on up to two years, schedules the next 91 days, and is then refitted. Least squares regresses on the operator's
# forecast, its recent errors and the time of day, and so corrects that forecast's drifting bias. The method on trial is the
# *margin*, which shifts the least-squares forecast up or down by one trained number.

# %%
import cvxpy as cp
import numpy as np
import pandas as pd
from sklearn.linear_model import LinearRegression

from vppbook import Fleet, MarginForecaster, cvar
from vppbook.data import load_cases
from vppbook.evaluation import hourly_costs, penalty_ratio, reductions
from vppbook.notebook import (
    Findings,
    answer,
    glue,
    interval_table,
    say,
    show,
    table,
)
from vppbook.plots import colour, new_figure
from vppbook.study import market_trial

# %%
markets = load_cases(cases)
trials = {name: market_trial(market) for name, market in markets.items()}
schedules = {name: trial.contest() for name, trial in trials.items()}
costs = {name: trials[name].daily(schedules[name]) for name in trials}

# %% tags=["hide-input"]
# Pool the cases as the protocol asks, and draw the margin's intervals.
PLANNED = {
    "sealed": ["gb_load", "gb_wind", "gb_solar", "be_solar", "nl_load"],
    "design": ["dk2_wind", "dk1_solar", "isone_load", "pjm_load"],
}
LABELS = {
    "Margin": "Margin",
    "Quantile": "Quantile",
    "Full LP": "Daily-tail LP",
    "Operator": "Operator's forecast",
    "Proposed": "Paper's objective",
}
if not trials:
    raise ValueError("cases must name at least one market, such as 'dk2_wind'")
groups = {
    group: present
    for group, names in PLANNED.items()
    if (present := [name for name in names if name in trials])
}
group_of = {name: group for group in groups for name in groups[group]}
title = {name: market.title for name, market in markets.items()}
finding = Findings(cases=groups == PLANNED, seed=seed == 0)


def saving(
    days: dict, beta: float | None = 0.9, **options: bool
) -> pd.DataFrame:
    """The saving against least squares, averaged over the cases in `days`."""
    registered = {"resamples": 4000, "max_block_days": 14, "seed": seed}
    return reductions(days, "Qua-E", beta, tail="cvar", **registered, **options)


def only(group: str) -> str:
    have, planned = len(groups[group]), len(PLANNED[group])
    return f" (only {have} of {planned} cases)" if have < planned else ""


def in_words(row: pd.Series) -> str:
    return "{:z.1f}% [{:z.1f}, {:z.1f}]".format(*row)


def by_case(rows: dict) -> pd.DataFrame:
    """A table with a row for each case, marked as sealed or design."""
    named = {f"{title[n]} ({group_of[n]})": rows[n] for n in group_of}
    return pd.DataFrame(named).T.infer_objects().rename_axis("case")


if groups != PLANNED:
    if markets.missing:
        say(f"**{markets.notice}**")
    absent = sorted({*PLANNED["design"], *PLANNED["sealed"]} - {*trials})
    say(
        f"**Without {', '.join(absent)}, this run's pooled figures are not the protocol's.**"
    )
pooled = {
    group: saving({name: costs[name] for name in names})
    for group, names in groups.items()
}
single = {
    name: saving({name: days[["Qua-E", "Margin"]]}).loc["Margin"]
    for name, days in costs.items()
}

HEADINGS = {
    "sealed": "Sealed cases: the test",
    "design": "Design cases, which shaped the margin",
}
figure, panels = new_figure(
    len(groups),
    height=1 + 0.3 * (len(trials) + len(groups)),
    sharex=True,
    squeeze=False,
    height_ratios=[len(names) + 1 for names in groups.values()],
)
for axes, (group, names) in zip(panels.flat, groups.items(), strict=True):
    shade = colour("Margin") if group == "sealed" else "#777777"
    together = pooled[group].loc["Margin"]
    rows = [together, *(single[name] for name in names)]
    for place, (value, low, high) in enumerate(rows):
        axes.plot([low, high], [place] * 2, c=shade, lw=1.6 if place else 4)
        axes.plot(
            value, place, "o" if place else "D", c=shade, ms=6 if place else 9
        )
    axes.axhspan(-0.5, 0.5, color="#EEEEEE", zorder=0)
    axes.axvline(0, color="black", lw=0.8)
    result = in_words(together).replace("-", "−")
    axes.text(-24.5, 0, result, va="center", size=12, weight="bold")
    labels = [f"Mean of {len(names)}", *(title[name] for name in names)]
    axes.set_yticks(range(len(rows)), labels, size=12)
    axes.get_yticklabels()[0].set_fontweight("bold")
    axes.set_title(HEADINGS[group], loc="left", size=12, weight="bold")
    axes.set(xlim=(-25, 25), ylim=(len(rows) - 0.5, -0.5))
    axes.grid(False, axis="y")
axes.set_xlabel("Daily tail saved against least squares (%)", size=12)
show(
    figure,
    "The margin's saving, with 95% intervals, which are cut off at 25%. Right of the line is better than least squares."
    + " PJM is a market in the eastern United States." * ("pjm_load" in trials),
    alt="The margin saves nothing on the five sealed cases, whose mean has a narrow interval round zero. It saves 7 to 11 per cent on three of the four design cases.",
)
if groups.get("sealed") == PLANNED["sealed"]:
    value, low, high = pooled["sealed"].loc["Margin"]
    finding(round(value, 1) == 0.3, "the margin saved 0.3%")
    finding(low < 0 < high < 4, "its interval holds zero, and excludes 4%")
    finding(single["gb_wind"]["high"] > 4, "British wind is less certain")

# %% [markdown]
# The protocol calls the trial a success if the sealed interval lies above zero, so **the margin failed**. For the mean
# of these five cases, the interval also excludes the 4% that we expected. A single case, such as British wind, is much
# less certain.
#
# Four other methods took part, and fared no better.
#
# - The **quantile** is the [newsvendor's](01_accuracy.ipynb#the-cheapest-forecast-solves-a-newsvendor-problem).
# - The **daily-tail LP** is the training LP (25) aimed at the daily tail, with every coefficient free.
# - The **operator's forecast** is only rescaled, to the right total over the training days.
# - The **paper's objective** is the CVaR at 0.5 of the hourly overall cost.


# %% tags=["hide-input"]
# Tabulate every method, and then the protocol's further results.
def labelled(columns: dict) -> dict:
    return {
        k: rows.loc[[*LABELS]].rename(LABELS) for k, rows in columns.items()
    }


def tail_saved(days: pd.DataFrame) -> pd.Series:
    tail = days.apply(cvar, beta=0.9)
    return 100 * (1 - tail[[*LABELS]] / tail["Qua-E"])


interval_table(
    labelled(
        {f"saved on the {g} cases{only(g)} (%)": pooled[g] for g in groups}
    )
)
saved = {name: tail_saved(days) for name, days in costs.items()}
table(
    by_case(saved).rename(columns=LABELS),
    folded="Each case: the daily tail saved by every method (%)",
)
yearly = {}
for name, days in costs.items():
    years = {
        year: f"{tail_saved(part)['Margin']:z.1f}"
        for year, part in days.groupby(days.index.year)
        if len(part) >= 90
    }
    assert [*years] == [*range(min(years), max(years) + 1)]
    yearly[name] = {"from": min(years), "by year": ", ".join(years.values())}
table(
    by_case(yearly),
    folded="Each year with 90 test days or more: the daily tail saved by the margin (%)",
)

judged = next(iter(groups))
unit = {name: cvar(costs[name]["Qua-E"], 0.9) / 100 for name in groups[judged]}
imbalance = {name: costs[name] / unit[name] for name in unit}
overall = {n: trials[n].daily(schedules[n], "cost") / unit[n] for n in unit}
mean_saved = saving(imbalance, None, relative=False)
overall_saved = saving(overall, relative=False)
interval_table(
    labelled(
        {"mean cost": mean_saved, "CVaR of the overall cost": overall_saved}
    ),
    folded=f"Two more measures: savings on the {judged} cases{only(judged)}, in per cent of the daily tail of least squares",
)
if groups.get("sealed") == PLANNED["sealed"]:
    sealed = pooled["sealed"]
    finding((sealed["low"] < 0).all(), "no method beats least squares")
    losers = sealed.loc[["Full LP", "Operator", "Proposed"]]
    finding((losers["high"] < 0).all(), "three methods clearly raise the tail")
    finding(
        mean_saved.query("low > 0").index.tolist() == ["Full LP"]
        and mean_saved.loc["Margin"].abs().max() < 0.5
        and (overall_saved["low"] * overall_saved["high"] < 0).all(),
        "the one clear gain is the daily-tail LP's, on the mean cost",
    )
    finding(
        mean_saved["reduction"].idxmax() == "Proposed"
        and overall_saved["reduction"].idxmax() == "Proposed",
        "the paper's objective has the best estimates on the other measures",
    )
    lost = pd.Series({n: saved[n]["Proposed"] for n in groups["sealed"]})
    finding(
        lost["gb_load"] < 0.5 * lost.sum(), "most of its loss is British load's"
    )

# %% [markdown]
# The paper's objective [bets on prices](14_real_prices.ipynb#the-papers-objective-bets-too), and most of its sealed
# loss is British load's. But it never aims at the daily tail. On the protocol's two other measures, the mean cost and the
# CVaR of the overall cost, it has the best estimates of all five methods, though neither differs clearly from least
# squares. The one clear gain on the sealed cases is the daily-tail LP's, which lowers the mean cost a little while it raises the tail.
#
# ## Neither side costs more on average
#
# A forecast can lean only on what is known the day before, but the side that is penalised changes from hour to hour.
# We average each side's loss against the spot price over a case's hours, counting a gain as zero, and take the
# [penalty ratio](01_accuracy.ipynb#a-forecast-controls-only-the-cost-of-its-errors).


# %% tags=["hide-input"]
# Describe the cases.
def settlement(hours: pd.DataFrame) -> str:
    if hours.eval("down <= spot <= up").all():
        return "two"
    return "one" if hours["up"].equals(hours["down"]) else "mostly one"


def deficits_share(name: str) -> float:
    """The part of least squares' daily tail that came from hours of deficit."""
    accurate, total = schedules[name][["Qua-E"]], costs[name]["Qua-E"]
    actual = trials[name].market.hours["net_demand"][accurate.index]
    deficits = trials[name].daily(accurate.clip(upper=actual, axis=0))["Qua-E"]
    worst = total.nlargest(len(total) // 10).index
    return deficits[worst].sum() / total[worst].sum()


ratios, facts = pd.Series(dtype=float), {}
for name, trial in trials.items():
    hours, fleet = trial.market.hours, trial.fleet(trial.splits[-1])
    ratios[name] = penalty_ratio(fleet, hours["net_demand"], hours)
    years = costs[name].index[[0, -1]].strftime("%Y").unique()
    facts[name] = {
        "tested": " to ".join(years),
        "days": len(costs[name]),
        "prices": settlement(hours),
        "penalty ratio": ratios[name],
    }
table(by_case(facts), 2)
finding((ratios - 0.5).abs().max() < 0.05, "every ratio is near one half")
if groups == PLANNED:
    lopsided = [name for name in trials if deficits_share(name) > 2 / 3]
    gained = [name for name in trials if saved[name]["Margin"] > 3]
    finding(
        {*lopsided} == {*gained} == {"dk2_wind", "dk1_solar", "isone_load"},
        "the margin gained most in the three cases with a lopsided tail",
    )

# %% [markdown]
# Every ratio is within 0.05 of one half. If an error never paid,
# [the rule](01_accuracy.ipynb#the-penalty-ratio-says-how-much-leaning-saves) would promise under 1% of the mean
# imbalance cost there. Under one price the rule does not apply, and the ratio says only that neither side costs more on average.
#
# The *tail* can still be lopsided. The three cases in which the margin gained most are the three in which deficits
# caused over two thirds of the daily tail. We noticed this after scoring, and all three are design cases, so it is an
# explanation for new data to test.
#
# ## Danish wind, the only case with two prices, gained
#
# Under [two prices](14_real_prices.ipynb#one-hour-settled-in-two-ways) an error never pays, as in the paper. There
# the risk-neutral LP cannot bet, so we added it after the trial as the simplest rival.

# %% tags=["hide-input"]
# Score the margin, the risk-neutral LP and the paper's objective on Danish wind.
WIND = {"Margin": "margin", "Val-N": "risk_neutral", "Proposed": "proposed"}
on_wind = dict.fromkeys(WIND, "not computed, for lack of data")
if "dk2_wind" in trials:
    plans = schedules["dk2_wind"].copy()
    plans["Val-N"] = trials["dk2_wind"].schedules("Val-N")
    wind = saving({"dk2_wind": trials["dk2_wind"].daily(plans)}).loc[[*WIND]]
    on_wind = wind.apply(in_words, axis=1)
    say(
        f"The margin saves {on_wind['Margin']} of the daily tail, and the risk-neutral LP {on_wind['Val-N']}. "
        f"The paper's objective saves {on_wind['Proposed']}."
    )
    finding(
        (wind["low"] > 0).tolist() == [True, True, False]
        and wind["reduction"].idxmax() == "Val-N",
        "the gain on Danish wind needs no risk term",
    )

# %% [markdown]
# So the gain needs no risk term. It is also exploratory: this is one year of a design case, whose operator's forecast
# may have been issued too late to use.
#
# ## Free coefficients fit the last storms
#
# Why does the daily-tail LP lose on the very measure that it minimises? Two years have only 73 days in their tail, and
# a handful of them carry much of its cost. On those days an error met a price spike. The LP bends the forecast to suit
# them, and the next spikes come on other days. We can watch this happen with a single coefficient, which adds the
# same amount to every least-squares schedule.

# %% tags=["hide-input"]
# Fit least squares to the first year of PJM, or else of the last case.
trial = trials["pjm_load" if "pjm_load" in trials else [*trials][-1]]
hours = trial.market.hours
middle = (hours["up"] + hours["down"]) / 2
one_price = hours.assign(up=middle, down=middle)
first_year = trial.splits[0]
X, y = first_year.X_train, first_year.y_train
whole_days = y.groupby(y.index.normalize()).transform("size") == 24
X, y = X[whole_days], y[whole_days]
f = pd.Series(LinearRegression().fit(X, y).predict(X), y.index)

# Shift that forecast, with and without its two most expensive days.
shifts = np.linspace(-2, 8, 51) * (y - f).abs().mean()
spot_market = [("spot", np.inf)]
unlimited = Fleet(
    spot_market, [("up", np.inf)], [("down", np.inf)], spot_market
)
power, per = ("GW", 1000) if shifts[-1] > 5000 else ("MW", 1)
plans = pd.DataFrame({"none": f} | {one / per: f + one for one in shifts})
shifted = hourly_costs(
    plans, y, unlimited, prices=one_price, target="imbalance"
)
shifted = shifted.groupby(y.index.normalize()).sum()
unshifted = shifted.pop("none")
shifted.columns = shifted.columns.astype(float)
storm = unshifted.nlargest(2).sort_index()
curves = {
    "with": shifted.apply(cvar, beta=0.9) / 1e6,
    "without": shifted.drop(storm.index).apply(cvar, beta=0.9) / 1e6,
}
figure, axes = new_figure(height=2.6)
for (label, curve), shade in zip(
    curves.items(), ("#882255", "#444444"), strict=True
):
    axes.plot(curve, color=shade, lw=2)
    axes.plot(curve.idxmin(), curve.min(), "o", color=shade)
    above = 14 if label == "with" else -20
    place = {
        "xytext": (0, above),
        "textcoords": "offset points",
        "ha": "center",
    }
    lowest = (curve.idxmin(), curve.min())
    axes.annotate(f"{label} the storm", lowest, color=shade, size=12, **place)
axes.set(xlabel=f"Added to every schedule ({power})", ylim=(0, None))
axes.set(ylabel=f"Daily tail\n(million {trial.market.currency})")
best = {label: curve.idxmin() for label, curve in curves.items()}
share = storm.sum() / unshifted.nlargest(len(unshifted) // 10).sum()
dates = " and ".join(f"{day.day} {day:%B %Y}" for day in storm.index)
settled = "" if hours.equals(one_price) else ", at the mean of its two prices"
show(
    figure,
    f"The first training year of {trial.market.title}{settled}. The storm is the two most expensive days, {dates}, "
    f"which make up {share:.0%} of the daily tail. They move the best addition from about {best['without']:z.0f} {power} to {best['with']:z.0f} {power}.",
    alt="With the storm among the training days, the tail is lowest when several gigawatts are added to every hour; without it, near zero.",
)
finding(
    shifts[-1] / per > best["with"] > 3 * abs(best["without"]),
    "a few days bend the forecast",
)

# %% [markdown]
# ## The margin is LP (25) with one variable
#
# The margin has two defences against this. First, it leaves the LP a single coefficient. Let $f$ be the accurate
# forecast, and $s(f)$ its *typical error*: the mean absolute error at that level of $f$, from ten bins. We schedule
#
# $$
# \hat y = f + \mu \, s(f) . \tag{M4}
# $$
#
# Second, it *pairs* the errors of each day $d$ with the prices of other days $k$: those up to eight weeks before and
# after, in steps of seven days of data. A spike then meets errors of both signs, and not only the one that it happened to meet.
#
# Under one price the cost of a pair is a straight line in $\mu$. Write $g_{kh}$ for the imbalance price minus the spot
# price in hour $h$ of day $k$, and $n_d$ for the number of pairs of day $d$. Over $D$ days, LP (25) becomes
#
# \begin{align*}
# \min_{\mu, \alpha, z} \quad & \alpha + \frac{1}{(1 - \beta) D} \sum_{d, k} \frac{z_{dk}}{n_d} \tag{M5} \\
# \text{s.t.} \quad & z_{dk} \ge \sum_h g_{kh} (y_{dh} - f_{dh} - \mu s_{dh}) - \alpha , \\
# & z_{dk} \ge 0 , \quad -2 \le \mu \le 2 .
# \end{align*}
#
# We write it out, and solve it for the storm's year. Each array has a row for each day and a column for each hour.


# %%
def margin(
    gap: np.ndarray,
    error: np.ndarray,
    typical: np.ndarray,
    weeks: int,
    beta: float,
) -> float:
    apart = np.subtract.outer(range(len(gap)), range(len(gap)))
    d, k = np.nonzero((apart % 7 == 0) & (np.abs(apart) <= 7 * weeks))
    weight = 1 / np.bincount(d)[d] / len(gap)
    base, slope = (error @ gap.T)[d, k], (typical @ gap.T)[d, k]
    unit = np.abs(slope).mean()  # solvers want numbers near one

    mu, alpha, z = cp.Variable(), cp.Variable(), cp.Variable(len(d))
    risk = alpha + weight @ z / (1 - beta)
    limits = [z >= (base - mu * slope) / unit - alpha, z >= 0, cp.abs(mu) <= 2]
    cp.Problem(cp.Minimize(risk), limits).solve(cp.HIGHS)
    return float(mu.value)


# %% tags=["hide-input"]
# Solve it without and with pairing, and check the package against it.
prices, deciles = one_price.loc[y.index], f.quantile(np.arange(1, 10) / 10)
# A value that fills several bins, as solar's does at night, gets one to itself.
just_below = np.nextafter(deciles[deciles.duplicated()], -np.inf)
bins = np.sort([*deciles, *just_below]).searchsorted(f)
s = np.interp(f, f.groupby(bins).mean(), (y - f).abs().groupby(bins).mean())
storm_year = [
    np.reshape(np.asarray(values), (-1, 24))
    for values in (prices["up"] - prices["spot"], y - f, s)
]
alone, paired = (margin(*storm_year, weeks, beta=0.9) for weeks in (0, 8))
model = MarginForecaster(fleet=unlimited)
model.fit(X, y, prices=prices, periods=y.index.normalize())
assert np.isclose(paired, model.margin_, rtol=1e-5, atol=1e-6)
say(
    f"On each day's own prices, the margin is {alone:.2f} typical errors, where the limit is 2. With eight weeks "
    f"of pairing it is {paired:.2f}, and the package's `MarginForecaster` agrees."
)
finding(abs(alone) > 2 * abs(paired), "pairing is a defence against a storm")

# %% [markdown]
# Pairing assumes that a day's errors could as well have met another day's prices. That is wrong when the errors
# *cause* the prices, as those of a whole system partly do, and all five sealed cases are whole systems. Pairing hides
# that link and can pull the margin towards zero, so it is a rival explanation of the failure.
#
# ## What the trial does not show
#
# **It is not a test of the paper.** It changes three things at once. The plant has no generators or flexible resources
# of its own. The errors are settled with even penalties, and mostly at one price. And the measure is the tail of the
# daily imbalance cost, where the paper's is that of the hourly overall cost.
# [The replication](10_does_it_hold.ipynb) keeps all three as the paper has them, and finds its gain again.

# %% tags=["remove-cell"]
# Hand the figures to the prose pages. A pooled figure names its cases if any is missing.
for group in PLANNED:
    for method in LABELS:
        glue(
            f"{group}_{method.lower().replace(' ', '_')}",
            in_words(pooled[group].loc[method]) + only(group)
            if group in groups
            else "not computed, for lack of data",
        )
glue("margin_mean", in_words(mean_saved.loc["Margin"]) + only(judged))
for method, key in WIND.items():
    glue(f"wind_{key}", on_wind[method])
fewer = f" (only {len(ratios)} of 9 cases)" if groups != PLANNED else ""
glue("market_ratios", f"{ratios.min():.2f} to {ratios.max():.2f}{fewer}")

# %% [markdown]
# **It says little about a single site**, or about settlement by the quarter hour, since we average the prices over the
# hour. Run [a backtest on your own data](13_own_data.ipynb) before you rely on these sizes.
#
# We made no departure from the protocol, and mended one bug after scoring: rounding could move the end of an interval
# slightly from one machine to another. That changed no printed figure. British wind lacks a third of its test days, and
# some hours of Dutch load in 2023 look faulty.
#
# The package's tests check that no measurement or price from after the
# *gate*, when bidding closes, reaches a schedule. The operators' forecasts seem to have been out by then in the sealed
# cases, partly on second-hand evidence, while those of the design cases were late or of unknown age. Each market's
# `forecast_age` says what we know.
#
# ## Summary
#
# - On five sealed cases, with even penalties and mostly one price, no method clearly lowered the daily tail of least
#   squares, although one lowered the mean cost a little. In such a market, start with least squares on the best forecast that you can get.
# - With every coefficient free, the LP fits past price spikes and loses on the next ones.
# - The margin is the training LP (25) with one variable. Its gain on the design cases, among them the only one with two
#   prices, did not carry over.
#
# ## Exercises

# %% [markdown]
# **Exercise 1.** Set $\beta = 0$ in (M5). What is the best margin, and why does it need its limit of two
# typical errors?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# At $\beta = 0$ the objective is the mean cost, which under one price is a straight line in $\mu$. Its minimum
# lies at a limit, and without one the LP would be unbounded. This is the
# [bet](14_real_prices.ipynb#under-one-price-the-risk-neutral-offer-is-a-bet) again, with the stake capped.
#
# </details>

# %% tags=["solution"]
# Solution, in code
stake = margin(*storm_year, weeks=0, beta=0)
assert np.isclose(abs(stake), 2)
answer(f"The margin goes to {stake:.0f} typical errors.")

# %% [markdown]
# ## Further reading
#
# - [Muñoz et al. (2020)](../book/references.md#munoz2020) train one multiplier on an accurate wind forecast,
#   at Danish prices. It is a close relative of the margin.
# - [Cawley and Talbot (2010)](../book/references.md#cawley2010) explain why the best of many variants
#   disappoints on new data.
