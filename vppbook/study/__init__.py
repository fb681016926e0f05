"""The paper's experiment, its printed values, and the book's further experiments."""

from vppbook.evaluation import (
    Split,
    hourly_costs,
    reductions,
    schedule_methods,
    score,
    walk_forward,
    walk_forward_splits,
)
from vppbook.study._features import FeatureChoice, choose_features, feature_pipelines
from vppbook.study._markets import MarketTrial, market_trial
from vppbook.study._printed import DIFFERS as DIFFERS
from vppbook.study._printed import TABLE_I_BETA as TABLE_I_BETA
from vppbook.study._printed import compare_with_paper
from vppbook.study._printed import our_tables as our_tables
from vppbook.study._reproduce import Reproduction, paper_split, reproduce
from vppbook.study._sites import SiteTrial, plant_fleet, replication, site_trial
from vppbook.study._transfer import rts_context, rts_fleet

__all__ = [
    "FeatureChoice",
    "MarketTrial",
    "Reproduction",
    "SiteTrial",
    "Split",
    "choose_features",
    "compare_with_paper",
    "feature_pipelines",
    "hourly_costs",
    "market_trial",
    "paper_split",
    "plant_fleet",
    "reductions",
    "replication",
    "reproduce",
    "rts_context",
    "rts_fleet",
    "schedule_methods",
    "score",
    "site_trial",
    "walk_forward",
    "walk_forward_splits",
]
