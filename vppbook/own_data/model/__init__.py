"""Fitting, the model file, the fleet file, and predicting."""

from vppbook.own_data.model._bets import errors_earn as errors_earn
from vppbook.own_data.model._bets import is_bet as is_bet
from vppbook.own_data.model._coverage import coverage as coverage
from vppbook.own_data.model._coverage import nearly_whole as nearly_whole
from vppbook.own_data.model._fit import fit_model as fit_model
from vppbook.own_data.model._fleet_file import NamedFleet as NamedFleet
from vppbook.own_data.model._fleet_file import check_named as check_named
from vppbook.own_data.model._fleet_file import read_fleet as read_fleet
from vppbook.own_data.model._fleet_file import to_document as to_document
from vppbook.own_data.model._idle import without_idle_sales as without_idle_sales
from vppbook.own_data.model._model import Model as Model
from vppbook.own_data.model._objective import LEAST_SQUARES as LEAST_SQUARES
from vppbook.own_data.model._objective import MARGIN as MARGIN
from vppbook.own_data.model._objective import Objective as Objective
from vppbook.own_data.model._predict import predict_day as predict_day
from vppbook.own_data.model._schedule import Schedule as Schedule
from vppbook.own_data.model._train import train as train
