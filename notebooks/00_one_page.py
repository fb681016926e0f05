# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The paper on one page
#
# **From the authors' two data files to their Tables I and II, with nothing hidden.**
#
# A virtual power plant must schedule its generators a day ahead, before it knows its *net demand*: what its
# customers use, minus what the wind provides. It schedules as much as it forecasts, and pays in real time for the error.
# [Zhang, Han and Shi](https://arxiv.org/abs/2406.10434) train the forecast to make the expensive hours cheap, and show
# that this is one linear program (LP). Their method lowers the cost of the expensive half of the hours by 1.9%, against
# training on the mean cost.
#
# Reading takes about twenty minutes, and running under one. Equation numbers are the paper's. The page needs none of this
# book's code, so you can download it and run it in Jupyter after
# `pip install cvxpy matplotlib numpy pandas platformdirs scipy tabulate`.
#
# ## The plant
#
# Each resource has a price, in dollars per kWh, and a capacity in kW. If the schedule falls short (a *deficit*), *up*
# resources supply the rest at a high price. If it is too large (a *surplus*), *down* resources take the rest, and pay a low price
# for it. A kWh that was scheduled at 30 dollars therefore loses 30 − 18 if it is not needed, and one that is missing loses 55 − 30. So it
# pays to forecast high.

# %% tags=["parameters"]
# Parameters: change a value, then run all cells.
day_ahead = [(25, 70), (30, 70)]  # (price, capacity) of each generator
up = [(55, 60), (60, 60)]  # what a deficit costs
down = [(18, 60), (16, 60)]  # what a surplus earns

# %% [markdown]
# A capacity may be `float("inf")`, for no limit. With other values, the tables and the figure follow your plant, but the text still describes the paper's.
#
# ## The data and the features
#
# The authors' files are downloaded from a fixed commit of their repository, and checked against their checksums. A copy is
# used instead if it lies in the book's cache, or in the folder that `VPPBOOK_DATA` names, by default this notebook's.
# `VPPBOOK_OFFLINE=1` forbids the download.

# %%
import os
from contextlib import suppress
from hashlib import sha256
from io import BytesIO
from pathlib import Path
from urllib.request import urlopen

import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown, display
from platformdirs import user_cache_path
from scipy.spatial import KDTree

repo = "hjj1998/Mitigating-High-Costs-via-Risk-Aware-Value-Oriented-Net-Demand-Forecasting"
origin = f"https://raw.githubusercontent.com/{repo}/bc40bd29806e308d2529fdc17b98555472c01eb0"
demand_sum = "19829e46f5c8907f0e5ff34e6e4c7c0fb3a46fa2d379242be50dbdf6c8c7835d"
wind_sum = "09f62f629eda01b7216114436297598b29108aa5e685c57dd71c6267ca449b31"


def fetch(name: str, checksum: str) -> BytesIO:
    own = Path(os.getenv("VPPBOOK_DATA", ".")).expanduser().resolve()
    folders = own / "paper", own, user_cache_path("vppbook") / "paper"
    sources = [(f / name).as_uri() for f in folders if (f / name).is_file()]
    if os.getenv("VPPBOOK_OFFLINE", "").lower() in ("", "0", "false", "no"):
        sources.append(f"{origin}/{name}")
    for source in sources:
        with suppress(OSError):
            content = urlopen(source, timeout=10).read()
            if name.endswith(".txt"):  # restore the authors' line ends
                content = b"\r\n".join([*content.splitlines(), b""])
            if sha256(content).hexdigest() != checksum:
                raise ValueError(f"{source} differs from the authors' file.")
            return BytesIO(content)
    raise OSError(f"{name} is missing: save {origin}/{name} in {own}.")


# %% [markdown]
# One file holds a year of demand by the half hour, of which every other value is kept. The other holds each hour's wind
# output, as a share of capacity, and four forecasts of the wind's components. The scaling to kW is
# [the authors' own](09_case_study.ipynb#the-protocol).

# %%
demand = np.loadtxt(fetch("demand.txt", demand_sum))[:, ::2].ravel()
demand = 55 + 35 * (demand - demand.min()) / np.ptp(demand)  # 55 to 90 kW
wind = np.load(fetch("wind.npy", wind_sum))[: len(demand)]
net_demand = 1.2 * (demand - 55 * wind[:, 0])

# %% [markdown]
# The forecast $\hat y_i$ of hour $i$'s net demand $y_i$ is a
# [linear function](07_training.ipynb#training-is-a-bilevel-program) of its features $s_i$:
#
# $$
# \hat y_i = \Theta^\top s_i . \tag{7}
# $$
#
# The features are a constant, net demand at four earlier hours, and the four wind forecasts. They form row $i$ of `S`. The first
# 289 days train the coefficients $\Theta$, and the last 73 test them.

# %%
t = np.arange(72, len(net_demand))
lags = [net_demand[t - lag] for lag in (72, 48, 47, 24)]
features = np.column_stack([np.ones(len(t)), *lags, wind[t, 1:]])
S, S_test = np.split(features, [289 * 24])
y, y_test = np.split(net_demand[t], [289 * 24])

# %% [markdown]
# ## An hour's cost is the largest of a few straight pieces
#
# The plant acts twice. A day ahead it buys $\hat y$ from its generators, and in real time it balances the error
# $y - \hat y$. Both times it uses the best offers first, so each stage's cost is a chain of straight pieces.
#
# On one piece, the last resource in use sets the price: $\lambda$ a day ahead, and $\gamma$ in real time. The cost is that
# price times the whole quantity, minus the *rent* $r$, which is what the better offers save. For example, a schedule of 80 kW costs
# 30 × 80 − 5 × 70, since the first 70 kW are 5 dollars cheaper. Likewise a surplus of 70 kW earns 16 × 70 + 2 × 60. These prices and rents are the
# [dual variables of the two stages](04_partitions.ipynb#one-sample-per-partition-gives-its-line):
#
# \begin{align*}
# c^{\mathrm{DA}} & = \lambda \, \hat y - r^{\mathrm{DA}}(\lambda) \tag{18} \\
# c^{\mathrm{RT}} & = \gamma \, (y - \hat y) - r^{\mathrm{RT}}(\gamma) . \tag{19}
# \end{align*}
#
# Adding them gives one piece $a \hat y + b y + e$ for each pair of prices, with $a = \lambda - \gamma$, $b = \gamma$, and
# minus both rents as $e$.

# %%
day_ahead, up, down = (np.array(side, float) for side in (day_ahead, up, down))
pieces = []
for lam, _ in day_ahead:
    for gamma, _ in [*up, *down]:
        rent = sum((lam - p) * size for p, size in day_ahead if p < lam)
        rent += sum((gamma - p) * size for p, size in up if p < gamma)
        rent += sum((p - gamma) * size for p, size in down if p > gamma)
        if rent < np.inf:  # an unlimited offer hides every worse one
            pieces.append((lam - gamma, gamma, -rent))

# %% [markdown]
# Which piece applies? Each chain bends only upwards, so a piece never lies above the true cost. The cost is therefore
# the largest piece, and it is [convex](05_convexity.ipynb#a-sum-of-two-maxima-is-convex) (Proposition 2):
#
# $$
# c(\hat y, y) = \max_k \, (a_k \hat y + b_k y + e_k) . \tag{20}
# $$


# %%
def cost(y_hat: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.max([a * y_hat + b * y + e for a, b, e in pieces], axis=0)


# %% [markdown]
# ## The CVaR measures the expensive hours
#
# The *conditional value-at-risk* (CVaR) at the risk level $\beta$ is the mean of the most expensive $1 - \beta$ of $N$
# costs. At $\beta$ = 0.5 that is the worse half, and at $\beta$ = 0 it is the plain mean. It can be
# [written as a minimum](06_risk.ipynb#cvar-is-the-value-of-a-minimisation) over a threshold $\alpha$:
#
# $$
# \mathrm{CVaR}_\beta = \min_\alpha \; \alpha + \frac{1}{(1 - \beta) N} \sum_{i=1}^N \max(c_i - \alpha, 0) . \tag{6}
# $$
#
# The best threshold is the $\beta$-quantile of the costs, called the *value-at-risk*.


# %%
def cvar(costs: np.ndarray, beta: float) -> np.ndarray:
    alpha = np.quantile(costs, beta, axis=0, method="inverted_cdf")
    return alpha + np.maximum(costs - alpha, 0).mean(axis=0) / (1 - beta)


# %% [markdown]
# ## Training is one linear program
#
# We want the $\Theta$ with the least CVaR on the training hours. Only the two maxima are not linear, and a variable can
# [stand in for each](07_training.ipynb#three-substitutions-leave-an-lp). Let $\nu_i$ be at least every piece, and let $\chi_i$ be
# at least $\nu_i - \alpha$ and zero. Minimising presses both down, until $\chi_i$ is the hour's cost above the threshold.
# Over $\Theta$, $\alpha$, $\hat y$, $\nu$ and $\chi$, for every hour $i$ and piece $k$:
#
# \begin{align*}
# \min \;\; & \alpha + \frac{1}{(1 - \beta) N} \sum_{i=1}^N \chi_i \tag{25a} \\
# \text{s.t.} \;\; & \left. \begin{aligned}
# & \hat y_i = \Theta^\top s_i, \quad \chi_i \ge \nu_i - \alpha, \quad \chi_i \ge 0 \\
# & \nu_i \ge a_k \hat y_i + b_k y_i + e_k
# \end{aligned} \; \right\} \tag{25b}
# \end{align*}


# %%
def train(beta: float) -> np.ndarray:
    theta, alpha = cp.Variable(S.shape[1]), cp.Variable()
    y_hat, nu, chi = (cp.Variable(len(y)) for _ in range(3))
    objective = cp.Minimize(alpha + cp.sum(chi) / ((1 - beta) * len(y)))
    constraints = [y_hat == S @ theta, chi >= nu - alpha, chi >= 0]
    constraints += [nu >= a * y_hat + b * y + e for a, b, e in pieces]
    if np.isinf(cp.Problem(objective, constraints).solve(solver="CLARABEL")):
        raise ValueError("These prices make a wrong forecast pay without end.")
    return theta.value


risk_aware = {beta: S_test @ train(beta) for beta in (0.3, 0.5, 0.7)}

# %% [markdown]
# That is the whole method, which the tables call *Proposed*.
#
# ## Three baselines
#
# *Least squares* (Qua-E in the tables) aims at accuracy, and ignores the prices. The *risk-neutral* forecast (Val-N) minimises the
# mean cost, so it is [the same LP at $\beta$ = 0](06_risk.ipynb#at-β--0-the-operator-is-risk-neutral).

# %%
least_squares = S_test @ np.linalg.lstsq(S, y, rcond=None)[0]
risk_neutral = S_test @ train(beta=0)

# %% [markdown]
# The *stochastic program* (Sto-OPT) trains nothing. For each test hour, it takes the net demands of the 200
# [most similar training hours](09_case_study.ipynb#the-protocol) as scenarios, and schedules whatever has the least CVaR over them.
# That CVaR is convex in the schedule, so bisection finds its lowest point, for all hours at once. The paper reports it
# at $\beta$ = 0.5.

# %%
capacity = day_ahead[:, 1].sum()
scale = np.ptp(S[:, 1:], axis=0)  # gives each feature the same range
_, nearest = KDTree(S[:, 1:] / scale).query(S_test[:, 1:] / scale, k=200)
scenarios, stochastic = y[nearest.T], np.zeros(len(y_test))
for step in min(capacity, 1000) / 2 ** np.arange(1, 26):
    here = cvar(cost(stochastic + step, scenarios), 0.5)
    just_above = cvar(cost(stochastic + step + 1e-6, scenarios), 0.5)
    stochastic += step * (just_above < here)  # move up while the CVaR falls

# %% [markdown]
# ## Every cost matches the paper's
#
# Each forecast is cut to what the generators can supply, and gets three
# [scores](06_risk.ipynb#the-papers-test-metric-is-close-to-cvar-but-not-equal) on the test hours. They are its root mean
# squared error (RMSE), its *mean cost*, and its *high cost*:
#
# \begin{align*}
# \text{mean cost} & = \text{the mean of all } c_i \tag{26} \\
# \text{high cost} & = \text{the mean of the } c_i \text{ above their } \beta\text{-quantile} . \tag{27}
# \end{align*}


# %%
def score(forecast: np.ndarray, beta: float) -> pd.Series:
    error = y_test - forecast.clip(0, capacity)
    if error.max() > up[:, 1].sum() or -error.min() > down[:, 1].sum():
        raise ValueError("An error is too large: add capacity to up or down.")
    costs = cost(y_test - error, y_test)
    high = costs[costs > np.quantile(costs, beta)]
    scores = np.sqrt(np.mean(error**2)), costs.mean(), high.mean()
    return pd.Series(scores, ["RMSE", "mean cost", "high cost"])


def show(table: pd.DataFrame, *printed: str) -> None:
    text = table.map("{:.1f}".format)
    fleet = np.vstack([day_ahead, up, down]).T.tolist()
    if fleet == [[25, 30, 55, 60, 18, 16], [70, 70, 60, 60, 60, 60]]:
        text += " / " + np.array([row.split() for row in printed], object)
    display(Markdown(text.to_markdown(stralign="right", disable_numparse=True)))


# %% [markdown]
# **Table I** is at $\beta$ = 0.5. Costs are in dollars an hour, and the RMSE is in kW. Each of our values is followed by the one that the paper prints.

# %%
rivals = {"Qua-E": least_squares, "Val-N": risk_neutral}
forecasts = {"Proposed": risk_aware[0.5], **rivals, "Sto-OPT": stochastic}
table_1 = pd.DataFrame({name: score(f, 0.5) for name, f in forecasts.items()})
show(table_1, "23 19 17 –", "1762 1880 1752 1754", "2111 2430 2152 2102")

# %% [markdown]
# The least accurate forecast has a lower high cost than the other two linear ones, and comes within 0.5% of the stochastic program.
# Only two RMSEs differ from the paper's, which prints them the wrong way round.
#
# **Table II** gives the high cost at three risk levels. The *gain* is the per cent by which Proposed lies below Val-N.

# %%
table_2 = pd.DataFrame()
for beta, proposed in risk_aware.items():
    for name, forecast in {"Proposed": proposed, **rivals}.items():
        table_2.loc[f"β = {beta}", name] = score(forecast, beta)["high cost"]
table_2["gain"] = 100 * (1 - table_2["Proposed"] / table_2["Val-N"])
show(table_2, "1984 2215 1997 0.7", "2111 2430 2152 1.9", "2248 2678 2362 4.8")

# %% [markdown]
# ## The risk term raises the low schedules
#
# The CVaR ignores what is wasted in an hour that stays cheap. So the risk-aware forecast stays high even when it expects
# wind, as insurance against the wind failing. Cheap hours pay for that, and expensive hours gain.

# %% tags=["hide-input"]
# Draw six days of schedules, and the change in the sorted costs.
figure = plt.figure(figsize=(7, 3), dpi=150, layout="constrained")
left, right = figure.subplots(1, 2)
pair = np.clip([risk_neutral, risk_aware[0.5]], 0, capacity)
left.plot(y_test[:144], color="#999999", lw=1, label="Actual")
left.plot(pair[0, :144], color="#009E73", label="Risk-neutral")
left.plot(pair[1, :144], color="#D55E00", label="Risk-aware")
left.set(xlabel="Test hour", ylabel="Net demand (kW)")
figure.legend(loc="outside upper left", ncols=3, frameon=False)
neutral, aware = np.sort(cost(pair, y_test))
right.stackplot(np.linspace(0, 100, len(aware)), aware - neutral, fc="#D55E00")
right.set(xlabel="Hours, cheapest first (%)", ylabel="Extra cost (dollars)")
alt = "The risk-aware schedule dips less. Its cheap hours cost more, and its expensive hours less."
display(figure, metadata={"image/png": {"alt": alt, "width": 700}})
plt.close()
caption = "*Left: the first six test days, at β = 0.5. Right: the risk-aware costs minus the risk-neutral ones, after sorting each.*"
display(Markdown(caption))

# %% [markdown]
# ## What the rest of the book found
#
# The result [repeats on seven composite plants](10_does_it_hold.ipynb#on-seven-new-plants-the-paper-replicates), with about half the
# gain, though over nine months of the paper's own year the gain is not clear. The large step from least squares is mostly a
# sign of weak features: a constant schedule saves as much, and with better features that step shrinks while the risk term's
# gain grows. The CVaR works by putting [a floor under the schedule](07_training.ipynb#the-cvar-puts-a-floor-under-the-schedule), and
# giving the mean cost half the weight avoids most of what that wastes. In [real markets](16_markets.ipynb) where a deficit and a
# surplus cost about the same, nothing that we tried clearly beat least squares.
