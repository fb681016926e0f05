# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # From the bilevel program to one LP
#
# **How do we train a forecast whose loss is itself the result of two optimisations?**
#
# With the pieces of the cost and the formula for CVaR, training becomes a single LP. In this chapter you will
#
# - state training as a *bilevel* program, and reduce it to an LP in three steps;
# - write that LP in a dozen lines of code, and train on a sample and on a year;
# - prove that the CVaR puts a floor under the schedule;
# - confirm the LP's optimum by the textbook route, a mixed-integer program.

# %% tags=["parameters"]
# Parameters: change a value, then run all cells.
day_ahead = [(25, 70), (30, 70)]  # (price, capacity) of each generator
up = [(55, 60), (60, 60)]  # the same for a deficit; a capacity may be "inf"
down = [(18, 60), (16, 60)]  # and for a surplus, with the price that each pays
dataset = "synthetic"  # a generated year; "paper" is the authors' data
beta = 0.5  # the risk level, in [0, 1)
seed = 0  # chooses the synthetic year and the samples of hours

# %%
import warnings

import cvxpy as cp
import numpy as np
import pandas as pd
from scipy.stats import norm

from vppbook import CVaRForecaster, Fleet, cvar
from vppbook.data import load_paper_data
from vppbook.evaluation import penalty_ratio
from vppbook.notebook import Findings, answer, say, show, slider, table
from vppbook.operation import cost_pieces, partitions
from vppbook.plots import colour, new_figure
from vppbook.study import paper_split
from vppbook.training import FeasibilityWarning

# %%
fleet = Fleet(day_ahead=day_ahead, up=up, down=down)
finding = Findings(
    fleet=fleet == Fleet.paper(),
    dataset=dataset == "synthetic",
    beta=beta == 0.5,
    seed=seed == 0,
)

# %% [markdown]
# ## Training is a bilevel program
#
# So far we chose one forecast for one hour. Now we want a model that serves every hour. The *context*
# $s_i$ of hour $i$ is a vector of *features*: numbers that we know a day ahead, such as the forecast
# wind speed. A *forecast model* $g$ with parameters $\Theta$ turns it into a forecast:
#
# $$
# \hat y_i = g(s_i; \Theta). \tag{7}
# $$
#
# We have $N$ past hours, each with its context $s_i$ and its net demand $y_i$. (The paper writes
# $D \cdot T$ for $N$: days times hours.) *Training* chooses the $\Theta$ that would have given those
# hours the least CVaR of overall cost. But to know an hour's cost, we must solve its two dispatch
# problems. An optimisation that has other optimisations inside it is called *bilevel*.
#
# ![The upper level, the forecaster, sends a forecast for each hour to the lower level. There the operator solves the day-ahead and the real-time LP, once per hour, and sends back each hour's overall cost.](../book/diagrams/bilevel.svg)
#
# *Training has two levels. The forecaster moves first, knowing that the operator will answer each
# forecast with the cheapest dispatch.*

# %% [markdown]
# **Model (Bilevel training).** Choose the parameters $\Theta$ and the threshold $\alpha$:
#
# \begin{align*}
# \min_{\Theta, \alpha} \;\; & \alpha + \frac{1}{(1 - \beta) N} \sum_{i=1}^N [c_i - \alpha]^+ \tag{8a} \\
# \text{s.t.} \;\; & \hat y_i = g(s_i; \Theta) \tag{8b} \\
# & \left. \begin{aligned}
# & p^{\mathrm{DA}}_i \text{ optimal for } \hat y_i \\
# & p^+_i, p^-_i \text{ optimal for } y_i - \hat y_i
# \end{aligned} \; \right\} \tag{8c}
# \end{align*}
#
# for every hour $i$, whose overall cost $c_i$ is written in quantities (5a).
#
# - The objective (8a) is the CVaR formula (6), with the past hours as its outcomes.
# - The model (8b) ties all the forecasts to the same few parameters.
# - The lower level (8c) demands that each dispatch *solves* the day-ahead problem (1) and the
#   real-time problem (3).

# %% [markdown]
# An LP solver accepts equations and inequalities, and "is optimal" is neither. That makes bilevel
# programs hard in general. This one is mild, because both levels want a lower cost: a wasteful dispatch
# never lowers the CVaR. So we could simply replace "optimal" by "feasible", and have an LP with the
# same optimum (Exercise 2).
#
# That is the short way which the first chapter mentioned. Its LP has a variable for every resource in
# every hour. The duals remove the dispatch altogether, and leave each hour's cost as a formula in its
# forecast. The paper begins by swapping each dispatch problem for its dual, which by strong duality
# changes no cost:
#
# \begin{align*}
# \min_{\Theta, \alpha} \;\; & \alpha + \frac{1}{(1 - \beta) N} \sum_{i=1}^N [c_i - \alpha]^+ \tag{9a} \\
# \text{s.t.} \;\; & \hat y_i = g(s_i; \Theta) \\
# & \left. \begin{aligned}
# & \lambda_i, \bar\nu_i \text{ optimal for } \hat y_i \\
# & \gamma_i, \bar\mu_i, \bar\eta_i \text{ optimal for } y_i - \hat y_i
# \end{aligned} \; \right\} \tag{9b}
# \end{align*}
#
# The lower level now solves the day-ahead dual (2) and the real-time dual (4), and $c_i$ is written in
# prices (5b). This is still bilevel. But we know the optimal duals already: they are the few steps that we
# [tabulated](04_partitions.ipynb#one-sample-per-partition-gives-its-line).
#
# ## Three substitutions leave an LP
#
# ![Five problems, one below the other. Strong duality turns the bilevel program into one in prices. Three substitutions then give a problem with one level, one with a single maximum, and a linear program. A side branch leads from the bilevel program, by the KKT conditions, to a mixed-integer program.](../book/diagrams/bilevel_to_lp.svg)
#
# *The way from the bilevel program (8) to the training LP (25). The dashed branch is the
# textbook route, which we try at the end of the chapter.*
#
# **First, the cost becomes a formula.** By Proposition 2, the lower level's answer is the largest of
# the pieces $a_k \hat y + b_k y + e_k$. We put that in, and the lower level disappears:
#
# \begin{align*}
# \min_{\Theta, \alpha} \;\; & \alpha + \frac{1}{(1 - \beta) N} \sum_{i=1}^N [c_i - \alpha]^+ \tag{21} \\
# \text{s.t.} \;\; & \hat y_i = g(s_i; \Theta) \\
# & c_i = \max_k \, (a_k \hat y_i + b_k y_i + e_k).
# \end{align*}
#
# **Second, the maximum becomes inequalities.** The largest of eight numbers is the lowest number
# that lies at or above all eight. So we replace $c_i$ by a new variable $\nu_i$, and demand only
#
# $$
# \nu_i \ge a_k \hat y_i + b_k y_i + e_k \quad \text{for all } k. \tag{22}
# $$
#
# The objective becomes
#
# $$
# \alpha + \frac{1}{(1 - \beta) N} \sum_{i=1}^N [\nu_i - \alpha]^+ . \tag{23}
# $$
#
# A larger $\nu_i$ can never lower it. So wherever $\nu_i$ matters, minimising presses it down onto
# the largest piece. This device is called the *epigraph form*, and it is where convexity pays off:
# it works for a maximum of pieces, and would fail for a minimum. (The name $\nu_i$ is the paper's.
# It is unrelated to the duals $\underline\nu$ and $\bar\nu$.)
#
# **Third, so does the excess.** The excess $[\nu_i - \alpha]^+$ is a maximum too, of
# $\nu_i - \alpha$ and zero. The same device replaces it by a variable $\chi_i$:
#
# \begin{align*}
# \min \;\; & \alpha + \frac{1}{(1 - \beta) N} \sum_{i=1}^N \chi_i \tag{24a} \\
# \text{s.t.} \;\; & \chi_i \ge \nu_i - \alpha \tag{24b} \\
# & \chi_i \ge 0. \tag{24c}
# \end{align*}
#
# Only the forecast model can still be nonlinear. We choose a linear one,
# $g(s; \Theta) = \Theta^\top s$. A constant 1 among the features gives it an intercept. Now we collect
# the lines.

# %% [markdown]
# **Model (The training LP).** Choose $\Theta$ and $\alpha$, and $\hat y_i$, $\nu_i$ and $\chi_i$ for
# every hour:
#
# \begin{align*}
# \min \;\; & \alpha + \frac{1}{(1 - \beta) N} \sum_{i=1}^N \chi_i \tag{25a} \\
# \text{s.t.} \;\; & \left. \begin{aligned}
# & \hat y_i = \Theta^\top s_i \\
# & \nu_i \ge a_k \hat y_i + b_k y_i + e_k \\
# & \chi_i \ge \nu_i - \alpha \\
# & \chi_i \ge 0
# \end{aligned} \; \right\} \tag{25b}
# \end{align*}
#
# for every hour $i$ and every piece $k$.


# %%
def lp_25(S: np.ndarray, y: np.ndarray, beta: float) -> cp.Problem:
    """The training LP. Row i of S is the context of hour i."""
    N, features = S.shape
    theta, alpha = cp.Variable(features, name="theta"), cp.Variable()
    y_hat, nu, chi = cp.Variable(N), cp.Variable(N, name="nu"), cp.Variable(N)
    pieces = cost_pieces(fleet).to_numpy()

    objective = alpha + cp.sum(chi) / ((1 - beta) * N)  # the CVaR
    constraints = [
        y_hat == S @ theta,  # each hour's forecast
        *(nu >= a * y_hat + b * y + e for a, b, e in pieces),  # its cost
        chi >= nu - alpha,  # its excess over the threshold
        chi >= 0,
    ]
    return cp.Problem(cp.Minimize(objective), constraints)


# %% [markdown]
# That is the paper's whole method. One thing was lost on the way, though: the pieces
# [forget the capacity limits](05_convexity.ipynb#the-pieces-forget-the-capacity-limits).

# %% [markdown]
# **Proposition (When the LP solves the bilevel program).** Let $\Theta$ be optimal in the training
# LP (25). If the fleet can schedule every forecast $\Theta^\top s_i$ and balance every deviation,
# then $\Theta$ is also optimal in the bilevel program (8) with the linear model, and the two optima
# are equal.

# %% [markdown]
# **Proof.** The bilevel program allows only those $\Theta$ for which every hour can be dispatched.
# For each of them, Proposition 2 and the two epigraph forms give both problems the same least
# objective. The LP allows all other $\Theta$ as well. If its best is among the allowed ones, it is
# the best of them.

# %% [markdown]
# ## One feature shows what the LP does
#
# We load a year of hours, by default a generated one, so that this chapter runs anywhere. We take
# one feature, the forecast wind speed. With a constant 1 beside it, the model is a straight line, which
# we fit to 400 random hours in the paper's three ways.

# %%
data = load_paper_data(dataset, seed=seed)
split = paper_split(data)
X, y = split.X_train, split.y_train.to_numpy()

shuffled = np.random.default_rng(seed).permutation(len(y))
speed = np.hypot(X["u100"], X["v100"]).to_numpy()[shuffled[:400], None]
S_sample, y_sample = np.column_stack([np.ones(400), speed]), y[shuffled[:400]]

# %% tags=["remove-cell"]
# Refuse a fleet that is too small, or that leaves the LP without an optimum.
# The check of the year's optimum reports a schedule that had to be clipped.
warnings.simplefilter("ignore", FeasibilityWarning)
trial = CVaRForecaster(fleet=fleet, beta=beta).fit(X, y)
_ = fleet.cost(trial.predict(X), y)


# %%
def train(S: np.ndarray, y: np.ndarray, beta: float) -> tuple:
    """The best parameters, and their CVaR on the training hours."""
    problem = lp_25(S, y, beta)
    optimum = problem.solve(solver="CLARABEL")
    if problem.status != "optimal":
        raise RuntimeError(f"the solver stopped as {problem.status}")
    return problem.var_dict["theta"].value, optimum


lines = {
    "Least squares": np.linalg.lstsq(S_sample, y_sample)[0],
    "Risk-neutral": train(S_sample, y_sample, 0)[0],
    "Risk-aware": train(S_sample, y_sample, beta)[0],
}


# %% tags=["hide-input"]
# Draw the three lines, and mark the hours in the risk-aware line's tail.
def draw_hours(schedule: np.ndarray, level: float, height: float) -> tuple:
    """A figure of the 400 hours, with those in the schedule's tail filled."""
    a, b, e = cost_pieces(fleet).to_numpy().T  # these go on beyond capacity
    costs = np.max(np.outer(schedule, a) + np.outer(y_sample, b) + e, axis=1)
    # Hours that tie at the threshold differ only by the solver's rounding.
    in_tail = costs > np.quantile(costs, level) - 1e-4 * costs.std()
    figure, axes = new_figure(height=height)
    for part, label, style in (
        (in_tail, "hour in the tail", {"color": "#444444"}),
        (~in_tail, "other hour", {"fc": "white", "ec": "#999999"}),
    ):
        style |= {"s": 9, "lw": 0.7, "label": label}
        axes.scatter(speed[part], y_sample[part], **style)
    axes.set(xlabel="Forecast wind speed (m/s)", ylabel="Net demand (kW)")
    return figure, axes, in_tail


figure, axes, in_tail = draw_hours(S_sample @ lines["Risk-aware"], beta, 3.4)
figure.set_figwidth(5.6)  # drawn small, so that its text is large
span = np.linspace(0, speed.max(), 200)
for (method, (intercept, slope)), dashes in zip(
    lines.items(), ("--", "-.", "-"), strict=True
):
    style = {"color": colour(method), "lw": 2.2, "label": method}
    axes.plot(span, intercept + slope * span, dashes, **style)
figure.legend(loc="outside upper center", ncols=3, frameon=False)
show(
    figure,
    f"Three lines fitted to the same 400 hours. The filled dots are the tail at β = {beta}: the hours "
    f"that cost most under the risk-aware line. {data.description}",
    alt="Hours as dots, with net demand falling as wind speed rises. "
    + " ".join(
        f"{method} runs from {start:.0f} to {start + slope * span[-1]:.0f} kW."
        for method, (start, slope) in lines.items()
    ),
)
means = [(S_sample @ line).mean() for line in lines.values()]
finding(means[0] < means[1], "the risk-neutral line lies above least squares")
finding(
    abs(lines["Risk-aware"][1]) < abs(lines["Risk-neutral"][1]) / 2,
    "the risk-aware line is far flatter than the risk-neutral one",
)

# %% [markdown]
# Least squares runs through the middle of the cloud. The risk-neutral line lies above it, as the
# newsvendor's would. The risk-aware line is far flatter: it stays high even in strong wind, where it
# is sure to leave a large surplus. Why?
#
# ## The CVaR puts a floor under the schedule
#
# Hold the threshold $\alpha$ at its best value, the VaR. Then the objective (8a) sees only each hour's
# *excess*, $[c - \alpha]^+$. Whatever an hour spends below $\alpha$ is free, so a cheap hour may as
# well spend it on a larger schedule, as cover against a deficit. That works up to the *floor*
# $\hat y_\alpha$, the schedule whose day-ahead cost is the threshold:
#
# $$
# c^{\mathrm{DA}}(\hat y_\alpha) = \alpha . \tag{T1}
# $$
#
# The paper does not discuss this. The proposition below is our own account of its objective.

# %% [markdown]
# **Proposition (The floor).** Fix $\alpha$, and take one hour in which no stage runs out of capacity.
# Call a schedule *best* if no other has a lower mean excess.
#
# 1. **No schedule need lie below the floor.** If no price is negative, and no up resource is cheaper
#    than a generator, then raising a schedule to the floor never raises its excess.
# 2. **An expensive hour stays risk-neutral.** If the risk-neutral schedule is sure to cost at least
#    $\alpha$, it is a best schedule.
# 3. **In between, the quantile shifts.** Take one resource of each kind, at positive prices, with
#    positive penalties $a$ and $b$ (N1). Let net demand have a density. If a best schedule $\hat y$ lies
#    at or above the floor, and puts the hour in the tail with probability $q$, then
#
# $$
# \Pr(y > \hat y) = q \, \frac{b}{a + b} . \tag{T2}
# $$

# %% [markdown]
# **Proof.** *Part 1.* If net demand is at or below the floor, scheduling the floor costs $\alpha$, less
# what the surplus earns, so there is no excess. If it is above, each kilowatt that we added replaces one from
# an up resource, which cost at least as much.
#
# *Part 2.* Any schedule's mean excess is at least its mean cost minus $\alpha$. The risk-neutral
# schedule has the least mean cost, and meets that bound.
#
# *Part 3.* From the floor upwards, every deficit is in the tail. One more kilowatt saves $a$ in each
# deficit. It loses $b$ in each surplus that is in the tail, and those have the probability
# $q - \Pr(y > \hat y)$. So the mean excess has the slope $b q - (a + b) \Pr(y > \hat y)$. At the floor
# no surplus is in the tail, so the slope is not positive there. It is continuous, so it is zero at a
# best schedule.

# %% [markdown]
# At $q = 1$, equation (T2) is the newsvendor's quantile. The smaller $q$ is, the higher the quantile. To
# check the derivation, we try every schedule in steps of 0.1 kW, for hours from cheap to expensive.
# The prices are 25, 55 and 18 dollars, and $\alpha$ is 1750 dollars, so the floor is 70 kW.

# %%
simple = Fleet([(25, np.inf)], up=[(55, np.inf)], down=[(18, np.inf)])
grid = np.arange(400, 1200) / 10
errors = norm.ppf((np.arange(2000) + 0.5) / 2000, scale=8)

checked = {}
for mean in (45, 60, 75, 100):
    demands = mean + errors
    costs = simple.cost(grid[:, None], demands)
    excess = np.maximum(costs - 1750, 0)
    best, neutral = excess.mean(axis=1).argmin(), costs.mean(axis=1).argmin()
    q, deficit = (excess[best] > 0).mean(), (demands > grid[best]).mean()

    assert (excess[grid < 70] >= excess[grid == 70]).all()  # part 1
    assert q < 1 or best == neutral  # part 2
    assert abs(deficit - q * 7 / 37) < 0.003  # part 3
    checked[mean] = grid[neutral], grid[best], q, deficit, q * 7 / 37

# %% tags=["hide-input"]
# Lay out the search's results.
headings = ["risk-neutral (kW)", "best (kW)", "q", "Pr(deficit)", "by (T2)"]
searched = pd.DataFrame(checked, headings).T.rename_axis("mean demand (kW)")
assert searched["q"].iloc[0] < 0.01 and searched["q"].iloc[-1] == 1
table(searched, dict(zip(headings, (1, 1, 3, 3, 3), strict=True)))

# %% [markdown]
# The best schedule is roughly the higher of the risk-neutral schedule and the floor. We call that
# *the guide*. It is close for a very cheap hour, exact for an expensive one, and too low in between.
#
# The paper's prices meet the conditions of parts 1 and 2. But part 3 needs one resource of each kind,
# and all three parts let each hour choose for itself, which a linear model does not. So we measure how
# closely the trained line follows the guide. The package's `CVaRForecaster` solves the same LP, and
# keeps $\alpha$ as `var_`.


# %%
def floor(alpha: float) -> float:
    """Equation (T1), kept within the schedules that make sense."""
    steps = partitions(fleet, "day_ahead").query("price > 0")
    reach = (alpha - steps["constant"]) / steps["price"]
    return max(0, min(*reach, fleet.capacity, y.max()))


models = {
    level: CVaRForecaster(fleet=fleet, beta=level).fit(speed, y_sample)
    for level in (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
}

# %% tags=["hide-input"]
# Draw the trained line and the guide at each risk level.
frames = {}
for level, trained in models.items():
    figure, axes, _ = draw_hours(trained.predict(speed), level, 2.4)
    lowest = floor(trained.var_)
    neutral, aware = (m.predict(span[:, None]) for m in (models[0], trained))
    guide = np.maximum(neutral, lowest)
    axes.plot(span, guide, color="#332288", lw=6, alpha=0.3, label="the guide")
    axes.axhline(lowest, color="#332288", ls=":", label="the floor")
    for method, schedule, dashes in (
        ("Risk-neutral", neutral, "-."),
        ("Risk-aware", aware, "-"),
    ):
        style = {"color": colour(method), "lw": 2, "label": method}
        axes.plot(span, schedule, dashes, **style)
    axes.set(ylim=(0, 1.1 * y.max()))
    figure.legend(loc="outside right center", frameon=False)
    frames[
        f"β = {level:g}: the VaR is ${trained.var_:.0f}, so the floor is {lowest:.0f} kW"
    ] = figure
slider(
    frames,
    label="Drag to set the risk level β",
    alt="The trained line against wind speed at the chosen risk level, with the floor and the risk-neutral line.",
    start=5,
)

# %% tags=["hide-input"]
# Measure how closely the trained line follows the guide, and (T2).
closeness, neutral = {}, models[0].predict(speed)
for level in (0.3, 0.5, 0.7):
    aware, lowest = models[level].predict(speed), floor(models[level].var_)
    guide = np.maximum(neutral, lowest)
    risks = [
        cvar(fleet.cost(schedule, y_sample), level)
        for schedule in (neutral, guide, aware)
    ]
    # The mean of q over the hours is the tail's share.
    expected = (1 - level) * (1 - penalty_ratio(fleet, aware))
    # The optimal line passes through some hours, where rounding must not make a deficit.
    short = y_sample > aware + 1e-6
    closeness[f"β = {level}"] = {
        "line's mean distance from the guide (kW)": abs(aware - guide).mean(),
        "CVaR saved by the guide ($)": risks[0] - risks[1],
        "CVaR saved by the line ($)": risks[0] - risks[2],
        "hours with a deficit (%)": 100 * short.mean(),
        "the same, by (T2) (%)": 100 * expected,
    }
closeness = pd.DataFrame(closeness)
say(
    "**The risk-aware line on the 400 hours.** Savings are against the risk-neutral line."
)
table(closeness)
distance, by_guide, by_line, deficits, by_t2 = closeness.to_numpy()
finding((distance < 5).all(), "the line is within 5 kW of the guide on average")
finding(
    ((by_guide > 0) & (by_guide < by_line)).all(),
    "the guide gets part of the line's saving",
)
finding(
    (abs(deficits - by_t2) < 2).all(),
    "(T2) gives the share of deficits to within two points",
)

# %% [markdown]
# A straight line cannot bend at the floor, so it flattens, and more so as $\beta$ raises the floor.
# It stays within 5 kW of the guide on average. With the penalties at the median schedule, equation (T2) gives
# its share of deficits to within two points. The guide gets only part of the line's saving, so it explains the
# method and does not replace it.
#
# The surplus that the floor leaves is free only to the CVaR. The operator pays for it, and mean-CVaR
# (K2) charges for it (Exercise 3).
#
# ## A year is the same LP, only larger
#
# Now we use the paper's eight features: four earlier net demands, and four components of the wind
# forecast. We shift and scale each to mean 0 and spread 1, which helps the solver and changes no
# forecast. The LP has an inequality for each hour and piece. The paper's fleet gets all the training
# hours, and a fleet with more pieces gets a sample.
#
# The optimum must equal that of `CVaRForecaster`, which uses [a faster algorithm](08_fast_solver.ipynb).
# And it should be the CVaR of the costs that the forecasts really incur.

# %%
hours = shuffled[: 60_000 // len(cost_pieces(fleet))]
S = np.column_stack([np.ones(len(y)), (X - X.mean()) / X.std()])[hours]
theta, optimum = train(S, y[hours], beta)

model = CVaRForecaster(fleet=fleet, beta=beta).fit(X.iloc[hours], y[hours])
assert np.isclose(model.objective_, optimum, rtol=1e-6)

schedule = np.clip(S @ theta, 0, fleet.capacity)
incurred = cvar(fleet.cost(schedule, y[hours]), beta)

# %% tags=["remove-input"]
# Report the size of the LP, and its optimum.
size = lp_25(S, y[hours], beta).size_metrics
say(
    f"For {len(hours):,} hours, the LP has {size.num_scalar_variables:,} variables and "
    f"{size.num_scalar_leq_constr:,} inequalities. Its optimum is ${optimum:.2f}, and its forecasts "
    f"incur a CVaR of ${incurred:.2f}."
)
finding(
    np.allclose(schedule, S @ theta)
    and np.isclose(incurred, optimum, rtol=1e-6),
    "the fleet can schedule every forecast of the LP",
)

# %% [markdown]
# No forecast had to be clipped, and `fleet.cost` refuses any deviation that the fleet cannot balance.
# So this $\Theta$ solves the bilevel program. Once it is trained, the
# model needs no solver: tomorrow's forecast is just $\Theta^\top s$.
#
# ## The mixed-integer form finds the same optimum
#
# The textbook route through a bilevel program replaces "is optimal" by the lower level's
# *Karush-Kuhn-Tucker* (KKT) conditions. We have met all three: the dispatch is feasible, the duals are
# feasible, and [complementary slackness](03_real_time.ipynb#complementary-slackness-says-why) holds.
# The last says that a slack *or* its dual is zero. Each "or" takes a *binary* variable, which is either
# 0 or 1, so the result is a *mixed-integer* program, with two binaries per resource and hour.
#
# Take one stage of one hour. It must supply a total $t$, which is $\hat y$ or $y - \hat y$, at a
# marginal price $\pi$. Resource $j$ has a price $\rho_j$, a capacity $\bar p_j$ and a dispatch $p_j$.
# Its direction $\delta_j$ is $-1$ for a down resource and $+1$ otherwise. Its two limits have the duals
# $\underline\sigma_j$ and $\bar\sigma_j$, and the binaries $\underline z_j$ and $\bar z_j$ mark it as
# empty or full. We minimise the objective (8a) subject to
#
# \begin{align*}
# & \textstyle\sum_j \delta_j p_j = t \tag{K3} \\
# & \delta_j (\rho_j - \pi) + \bar\sigma_j - \underline\sigma_j = 0 \tag{K4} \\
# & \left. \begin{aligned}
# & \bar p_j \bar z_j \le p_j \le \bar p_j (1 - \underline z_j) \\
# & 0 \le \underline\sigma_j \le B \underline z_j, \quad 0 \le \bar\sigma_j \le B \bar z_j
# \end{aligned} \; \right\} \tag{K5}
# \end{align*}
#
# These are the balance (K3), the dual's equality (K4), and the limits (K5), which let a dual be positive
# only if its limit is reached. The bound $B$ is known as a "big M". The highest price less the lowest
# will do, since the marginal price can always be taken from among the resources' prices.


# %%
def kkt_form(fleet: Fleet, S: np.ndarray, y: np.ndarray, beta: float) -> tuple:
    """The objective, and the constraints for "feasible" and for "optimal"."""
    N, y_hat, alpha = len(y), S @ cp.Variable(S.shape[1]), cp.Variable()
    first = [(+1, *pair) for pair in fleet.day_ahead]
    second = [(+1, *pair) for pair in fleet.up]
    second += [(-1, *pair) for pair in fleet.down]
    B = np.ptp([rho for _, rho, _ in first + second])

    feasible, optimal, cost = [], [], 0
    for total, resources in ((y_hat, first), (y - y_hat, second)):
        pi, supplied = cp.Variable(N), 0
        for delta, rho, p_max in resources:
            p = cp.Variable(N, bounds=[0, p_max])
            lower, upper = (cp.Variable(N, nonneg=True) for _ in range(2))
            empty, full = (cp.Variable(N, boolean=True) for _ in range(2))
            optimal += [delta * (rho - pi) + upper - lower == 0]  # (K4)
            optimal += [p_max * full <= p, p <= p_max * (1 - empty)]  # (K5)
            optimal += [lower <= B * empty, upper <= B * full]
            supplied, cost = supplied + delta * p, cost + delta * rho * p
        feasible += [supplied == total]  # (K3)

    risk = alpha + cp.mean(cp.pos(cost - alpha)) / (1 - beta)  # (8a)
    return cp.Minimize(risk), feasible, optimal


# %% [markdown]
# This form uses neither the partitions nor convexity, so it is an independent check of our whole
# derivation. It is slow, so we give it only a few hours.

# %% tags=["hide-input"]
# Solve both forms at four risk levels. The limits (K5) need finite capacities.
kinds = fleet.day_ahead, fleet.up, fleet.down
finite = Fleet(
    *([(rho, min(p_max, 1000)) for rho, p_max in kind] for kind in kinds)
)
count = max(3, 90 // sum(map(len, kinds)))
optima = {}
for level in (0, 0.3, 0.6, 0.9):
    few = S_sample[:count], y_sample[:count]
    objective, feasible, optimal = kkt_form(finite, *few, level)
    mixed = cp.Problem(objective, feasible + optimal)
    limited = CVaRForecaster(fleet=finite, beta=level, limits="enforce")
    optima[f"β = {level}"] = {
        "mixed-integer form": mixed.solve(solver="HIGHS", mip_rel_gap=1e-7),
        "training LP": train(*few, level)[1],
    }
    assert np.isclose(mixed.value, limited.fit(*few).objective_, rtol=1e-6)
optima = pd.DataFrame(optima).rename_axis(f"least CVaR of {count} hours ($)")
table(optima, decimals=2)
finding(
    np.allclose(*optima.to_numpy(), rtol=1e-6),
    "the mixed-integer form, which keeps the capacity limits, has the LP's optimum",
)

# %% [markdown]
# ## Summary
#
# - Training is bilevel: the forecaster chooses parameters, and the operator answers each forecast
#   with the cheapest dispatch.
# - The pieces of the cost remove the lower level, and two epigraph variables per hour remove the
#   maxima. With a linear model, what is left is one LP.
# - The LP solves the bilevel program whenever its forecasts respect the fleet's capacities.
# - The CVaR does not count what a cheap hour wastes, so no schedule need lie below the floor (T1). A
#   linear forecast follows the floor by rising and flattening.
# - The LP needs a model that is linear in its parameters, but the features can be
#   [anything that we can compute](11_better_forecasts.ipynb).
#
# ## Exercises

# %% [markdown]
# **Exercise 1.** *Quantile regression* fits a linear model to a chosen quantile of $y$. Take one
# unlimited resource of each kind, at prices of 25 a day ahead, 55 up and 18 down. Show that with
# $\beta = 0$, the training LP (25) is quantile regression. At which quantile? Check against
# scikit-learn.

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# With these resources, the overall cost is
#
# $$
# 25 y + 30 \, [y - \hat y]^+ + 7 \, [\hat y - y]^+ .
# $$
#
# The first term does not depend on the forecast, so it does not affect the mean's minimiser. The
# other two are the imbalance cost (N1), with penalties of $55 - 25$ and $25 - 18$. Divided by 37,
# they are the loss of quantile regression at the penalty ratio, $30 / 37$. With $\beta > 0$ the
# first term does matter, because it helps to decide which hours are in the tail.
#
# </details>

# %% tags=["solution"]
# Solution, in code
from sklearn.linear_model import QuantileRegressor

ours = CVaRForecaster(fleet=simple, beta=0).fit(speed, y_sample)
theirs = QuantileRegressor(quantile=30 / 37, alpha=0)
theirs.fit(speed, y_sample)
assert np.allclose(ours.predict(speed), theirs.predict(speed))
answer(f"Both give a slope of {ours.coef_[0]:.3f}.")

# %% [markdown]
# **Exercise 2.** In the lower level (8c), replace "optimal" by "feasible", and solve the
# resulting LP on the 400 hours. What does it enforce that the training LP (25) does not?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# It keeps the capacity limits, which the training LP drops. The estimator's option `limits="enforce"`
# keeps them too, as bounds on each forecast and each deviation.
#
# </details>

# %% tags=["solution"]
# Solution, in code
objective, feasible, _ = kkt_form(finite, S_sample, y_sample, beta)
least = cp.Problem(objective, feasible).solve(solver="HIGHS")
limited = CVaRForecaster(fleet=finite, beta=beta, limits="enforce")
assert np.isclose(least, limited.fit(speed, y_sample).objective_, rtol=1e-6)
by_25 = train(S_sample, y_sample, beta)[1]
answer(f"This LP gives ${least:.2f}, and the training LP ${by_25:.2f}.")

# %% [markdown]
# **Exercise 3.** Extend the training LP (25) to minimise mean-CVaR (K2). Train it on the 400 hours
# with $w = 0.5$, and check it against `CVaRForecaster(risk_weight=0.5)`. What happens to the slope?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# The variable $\nu_i$ already stands for an hour's cost, so only the objective changes: it gains the
# mean of the $\nu_i$. Every $\nu_i$ is now pressed down onto its cost, in the tail or not. The windy
# hours count again, so the line follows them further down.
#
# </details>

# %% tags=["solution"]
# Solution, in code
w, lp = 0.5, lp_25(S_sample, y_sample, beta)
objective = (1 - w) * cp.mean(lp.var_dict["nu"]) + w * lp.objective.expr
least = cp.Problem(cp.Minimize(objective), lp.constraints).solve("CLARABEL")
blend = CVaRForecaster(fleet=fleet, beta=beta, risk_weight=w)
assert np.isclose(least, blend.fit(speed, y_sample).objective_)
slopes = lines["Risk-aware"][1], blend.coef_[0], lines["Risk-neutral"][1]
finding(slopes[0] > slopes[1] > slopes[2], "the line falls more steeply")
answer("At w = 1, 0.5 and 0, it is {:.1f}, {:.1f} and {:.1f}.".format(*slopes))

# %% [markdown]
# ## Further reading
#
# [Morales et al. (2023)](../book/references.md#morales2023) train a linear model of net demand by a
# bilevel program, and [Gotoh and Takano (2005)](../book/references.md#gotoh2007) minimise the
# newsvendor's CVaR by an LP. [Boyd and Vandenberghe (2004)](../book/references.md#boyd2004) cover the
# epigraph form and the KKT conditions. [Pineda and Morales (2019)](../book/references.md#pineda2019)
# warn against tuning a big M by trial and error.
