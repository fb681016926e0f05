"""The paper's experiment from end to end: its split of the days, and its methods' scores."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from time import perf_counter

import pandas as pd

from vppbook.data import Dataset
from vppbook.evaluation import (
    PAPER_METHODS,
    Methods,
    Setting,
    Split,
    by_label,
    hourly_costs,
    same_at_every_beta,
    score,
    train,
    walk_forward,
)
from vppbook.features import noon_context, paper_context
from vppbook.operation import Fleet, fleet_or_paper
from vppbook.study._features import choose_features, feature_pipelines
from vppbook.study._printed import BASELINES, BETAS, EXTENDED, SECONDS, TABLE_I_BETA

_TEST_DAYS = 73


def paper_split(data: Dataset, context: pd.DataFrame | None = None) -> Split:
    """The paper's split: the last 73 days test. `context` defaults to the paper's features."""
    if not hasattr(data, "hours"):
        raise ValueError(f"data must come from load_paper_data, got {type(data).__name__}")
    X = paper_context(data.hours) if context is None else context
    y = data.hours["net_demand"].loc[X.index]
    first_test = len(X) - 24 * _TEST_DAYS
    return Split(X.iloc[:first_test], y.iloc[:first_test], X.iloc[first_test:], y.iloc[first_test:])


@dataclass(frozen=True)
class Reproduction:
    """The outcome of `reproduce`."""

    results: pd.DataFrame
    """``method``, ``beta``, ``rmse``, ``mean_cost`` and ``high_cost``, on the same test days."""
    schedules: dict[float, pd.DataFrame]
    """For each beta, every method's test schedules."""
    actual: pd.Series
    """Net demand on the test days."""
    seconds: pd.DataFrame
    """Training and test times at beta 0.5, beside those that the paper prints."""
    costs: dict[float, pd.DataFrame] = field(default_factory=dict)
    """For each beta, every method's cost in each test hour, as `reductions` takes them."""


def reproduce(
    data: Dataset,
    *,
    fleet: Fleet | None = None,
    methods: Methods | None = None,
    extended: bool = False,
    progress: Callable[[str], object] | None = None,
) -> Reproduction:
    """Train and test the paper's four methods, and any of your own, at beta 0.3, 0.5 and 0.7.

    Parameters
    ----------
    data : Dataset
        The authors' year, or its synthetic stand-in, from `load_paper_data`.
    fleet : Fleet, default: the paper's
        The resources. Their prices must be fixed.
    methods : mapping or sequence of str, optional
        Further methods, in the forms that `schedule_methods` takes. They get the features and days
        of `paper_split`. A function is called once for each beta.
    extended : bool
        Whether to add the other methods of `schedule_methods`, and the paper's four again on
        features chosen by `choose_features`. The names of those four end in "+ features".
    progress : callable, optional
        Called with a line of text before each step.

    Returns
    -------
    Reproduction
        Every method's scores and schedules on the test days, and the times taken.
    """
    report = progress or (lambda _: None)
    fleet, split = fleet_or_paper(fleet), paper_split(data)
    if fleet.price_columns:
        raise ValueError(f"fleet must have fixed prices, but names {fleet.price_columns[0]!r}")
    taken = EXTENDED if extended else PAPER_METHODS
    # These come first, so that a faulty one is refused at once.
    further = _further_schedules(() if methods is None else methods, split, fleet, taken)
    schedules = {beta: pd.DataFrame(index=split.y_test.index) for beta in BETAS}
    seconds = {}
    for beta, table in schedules.items():
        report(f"beta {beta}: training and testing {', '.join(PAPER_METHODS)}")
        for method in PAPER_METHODS:
            start = perf_counter()
            schedule = train(method, split, Setting(fleet, beta))
            trained = perf_counter()
            table[method] = schedule().clip(*fleet.schedule_range)
            seconds[beta, method] = {"training": trained - start, "test": perf_counter() - trained}

    if extended:
        report("choosing features on the training days")
        noon = paper_split(data, noon_context(data.hours))
        choice = choose_features(noon.X_train, noon.y_train, fleet, TABLE_I_BETA)
        rich = noon.transformed(feature_pipelines()[choice.name])
        for beta, table in schedules.items():
            report(f"beta {beta}: further baselines, and the chosen features ({choice.name})")
            featured = walk_forward([rich], fleet, beta).add_suffix(" + features")
            schedules[beta] = table.join([walk_forward([split], fleet, beta, BASELINES), featured])

    schedules = {beta: table.join(further[beta]) for beta, table in schedules.items()}
    scores = {beta: score(table, split.y_test, fleet, beta) for beta, table in schedules.items()}
    results = pd.concat(scores, names=["beta"]).swaplevel().reset_index()
    ours = pd.DataFrame({method: seconds[TABLE_I_BETA, method] for method in PAPER_METHODS}).T
    times = {
        f"{stage}, {whose}": table[stage]
        for stage in ("training", "test")
        for whose, table in (("ours", ours), ("paper", SECONDS))
    }
    costs = {beta: hourly_costs(table, split.y_test, fleet) for beta, table in schedules.items()}
    timed = pd.DataFrame(times).rename_axis("method")
    return Reproduction(results, schedules, split.y_test, timed, costs)


def _further_schedules(
    methods: Methods, split: Split, fleet: Fleet, taken: Collection[str]
) -> dict[float, pd.DataFrame]:
    """For each beta, the schedules of the caller's methods, whose labels must not be `taken`."""
    further, schedules = by_label(methods), {}
    if repeated := [label for label in further if label in taken]:
        raise ValueError(f"methods: the run already has a {repeated[0]!r}; choose another label")
    for beta in BETAS:
        table = schedules[beta] = walk_forward([split], fleet, beta, further)
        further |= {name: table[name] for name, one in further.items() if same_at_every_beta(one)}
    return schedules
