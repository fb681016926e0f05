"""What the regressors that aim at cost have in common, and least squares, which they build on."""

import warnings
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn import config_context
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import Tags
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.validation import check_is_fitted, validate_data

from vppbook._checks import Floats, finite_vector, in_order_of
from vppbook.training.solver import really_varies

# A fleet does not suit the data if its range cuts off a larger share of all net demand.
_MOST_BEYOND_RANGE = 0.25


class FeasibilityWarning(UserWarning):
    """A fit breaks capacity limits that LP (25) does not enforce, or much of its data do."""

    rows: int = 0
    """How many training rows break them."""


def warn_if_out_of_range(actual: Floats, lowest: float, highest: float) -> None:
    """Warn if much of the net demand is out of range."""
    cut_off = np.abs(actual - actual.clip(lowest, highest))
    if cut_off.sum() > _MOST_BEYOND_RANGE * np.abs(actual).sum():
        beyond = np.count_nonzero(cut_off)
        warning = FeasibilityWarning(
            f"on {beyond} of {len(actual)} training rows net demand lies beyond the fleet's "
            f"day-ahead range of {lowest:zg} to {highest:g}, to which predict clips. y must be net "
            "demand itself, not differenced or transformed. Check its sign and unit too; a "
            "producer's net demand is negative, and needs an export"
        )
        warning.rows = int(beyond)
        warnings.warn(warning, stacklevel=3)


def least_squares() -> Pipeline:
    """An unfitted linear regression on standardised features: the paper's Qua-E.

    Unscaled, `LinearRegression` would drop a feature a million times smaller than another.
    """
    return Pipeline([("standardscaler", _Scaler()), ("linearregression", LinearRegression())])


class _Scaler(StandardScaler):
    """A `StandardScaler` that turns a column of rounding noise into zeros, not into a feature."""

    def fit(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        super().fit(X, y, sample_weight)
        self.scale_[~really_varies(self.mean_, np.sqrt(self.var_))] = np.inf
        return self


def routed_to(model: BaseEstimator, names: Iterable[str]) -> set[str]:
    """Those of the names, as arguments of ``fit``, that some part of `model` asks for."""
    try:
        with config_context(enable_metadata_routing=True):
            return get_routing_for_object(model).consumes("fit", set(names))
    except NotImplementedError:
        return set()


class CostRegressor(RegressorMixin, BaseEstimator):
    """A regressor that aims at cost, not accuracy."""

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.regressor_tags.poor_score = True  # They are biased on purpose, so R^2 is low.
        return tags

    def _training_data(self, X: Any, y: Any) -> tuple[Floats, Floats]:
        """`X` and `y` as checked arrays of floats. The number and names of X's columns are kept."""
        (X,) = in_order_of(y, X=X)
        if _is_ready(X, 2) and _is_ready(y, 1) and len(X) == len(y):
            # scikit-learn's checks would take a tenth of a whole fit.
            self.n_features_in_ = X.shape[1]
            self.__dict__.pop("feature_names_in_", None)
            return X, y
        try:
            features, target = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        except ValueError as error:
            if "inconsistent numbers" in str(error):
                raise ValueError(f"X and y differ in length: {error}") from None
            raise
        return features, finite_vector(target, "y")

    def _features(self, X: ArrayLike) -> Floats:
        """`X` as an array of floats, checked against the training columns."""
        check_is_fitted(self)
        return validate_data(self, X, dtype=np.float64, reset=False)


def forecaster_in(model: Any) -> Any:
    """The `CostRegressor` that `model` is, or that its pipeline ends in; otherwise None."""
    final = model[-1] if isinstance(model, Pipeline) else model
    return final if isinstance(final, CostRegressor) else None


def _is_ready(values: Any, dimensions: int) -> bool:
    """Whether `values` is a non-empty array of finite floats already."""
    is_array = type(values) is np.ndarray and values.dtype == np.float64
    return is_array and values.ndim == dimensions and values.size > 0 and np.isfinite(values).all()
