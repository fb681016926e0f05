"""The paper's experiment, and the backtests and intervals that go beyond it."""

from vppbook.study._features import FeatureChoice, choose_features, feature_pipelines
from vppbook.study._intervals import reductions
from vppbook.study._methods import hourly_costs, schedule_methods, score
from vppbook.study._printed import compare_with_paper
from vppbook.study._reproduce import Reproduction, reproduce
from vppbook.study._splits import Split, paper_split, walk_forward_splits
from vppbook.study._transfer import rts_context, rts_fleet
from vppbook.study._walk_forward import walk_forward

__all__ = [
    "FeatureChoice",
    "Reproduction",
    "Split",
    "choose_features",
    "compare_with_paper",
    "feature_pipelines",
    "hourly_costs",
    "paper_split",
    "reductions",
    "reproduce",
    "rts_context",
    "rts_fleet",
    "schedule_methods",
    "score",
    "walk_forward",
    "walk_forward_splits",
]
