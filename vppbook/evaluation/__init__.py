"""Judging methods on later days: methods by name, splits, walking forward and intervals."""

from vppbook.evaluation._brought import Methods as Methods
from vppbook.evaluation._brought import by_label as by_label
from vppbook.evaluation._brought import same_at_every_beta as same_at_every_beta
from vppbook.evaluation._costs import hourly_costs, penalty_ratio, score
from vppbook.evaluation._costs import penalties as penalties
from vppbook.evaluation._intervals import reductions
from vppbook.evaluation._methods import ALL_METHODS as ALL_METHODS
from vppbook.evaluation._methods import CONSTANT as CONSTANT
from vppbook.evaluation._methods import LEAST_SQUARES as LEAST_SQUARES
from vppbook.evaluation._methods import MARGIN as MARGIN
from vppbook.evaluation._methods import MEAN_CVAR as MEAN_CVAR
from vppbook.evaluation._methods import NEIGHBOUR_POOL as NEIGHBOUR_POOL
from vppbook.evaluation._methods import NEIGHBOURS as NEIGHBOURS
from vppbook.evaluation._methods import PAPER_METHODS as PAPER_METHODS
from vppbook.evaluation._methods import PERFECT as PERFECT
from vppbook.evaluation._methods import PROPOSED as PROPOSED
from vppbook.evaluation._methods import REGRET as REGRET
from vppbook.evaluation._methods import RISK_NEUTRAL as RISK_NEUTRAL
from vppbook.evaluation._methods import Setting as Setting
from vppbook.evaluation._methods import train as train
from vppbook.evaluation._splits import Split, walk_forward_splits
from vppbook.evaluation._splits import splits_at_gate as splits_at_gate
from vppbook.evaluation._walk_forward import fit_folds as fit_folds
from vppbook.evaluation._walk_forward import schedule_methods, walk_forward

__all__ = [
    "Split",
    "hourly_costs",
    "penalty_ratio",
    "reductions",
    "schedule_methods",
    "score",
    "walk_forward",
    "walk_forward_splits",
]
