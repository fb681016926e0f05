"""A trained model, and its JSON file."""

import json
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from vppbook._files import PathLike, write_atomically
from vppbook.own_data.history import HOLIDAY, KNOWN, Recipe, known_columns
from vppbook.own_data.model._documents import (
    check_keys,
    check_version,
    finite_number,
    read_document,
)
from vppbook.own_data.model._fleet_file import NamedFleet, from_document, to_document
from vppbook.own_data.model._known_ranges import check_ranges
from vppbook.own_data.model._margin import Margin, check_margin
from vppbook.own_data.model._objective import Objective
from vppbook.own_data.reading import ReadOptions

FORMAT = "vppbook-model"
FORMAT_VERSION = 4
_DAY_MINUTES = 1440
# What each version meant by the keys that the next added. Recipe and reading have defaults.
_IMPLIED: dict[int, dict[str, Any]] = {
    1: {"risk_over": "step", "limits": "ignore", "knots": {}},
    2: {"method": "lp", "margin": None},
    3: {"risk_weight": 1.0, "no_idle_sales": False},
}
_PARTS_OF_VERSION_2 = {
    "recipe": "net_demand load renewables known gate_closure values delay holidays curves",
    "reading": "timezone time_columns date_order stamps step where decimal missing separator "
    "encoding header_row sheet keep_suspect",
}


@dataclass(frozen=True)
class Model:
    """All that is needed to schedule another day. `fit_model` makes one."""

    fleet: NamedFleet
    """The resources that it was trained for."""
    recipe: Recipe
    """How net demand and the features are built."""
    reading: ReadOptions
    """How the training file was read; later files are read in the same way."""
    step_minutes: int
    """The length of a row."""
    beta: float
    """The risk level. Least squares uses neither it nor `target`."""
    target: str
    """"cost", "imbalance" or "regret"."""
    intercept: float
    """The forecast's constant term, as power."""
    coefficients: dict[str, float]
    """By feature name."""
    training: dict[str, Any]
    """A record of the fit, with its rows, span, CVaR, duality gap, ranges of values and notes."""
    risk_over: str = "step"
    """Whether the CVaR was of each "step" or of each "day"."""
    limits: str = "ignore"
    """Whether training had to "enforce" the fleet's capacities, or could "ignore" them."""
    knots: dict[str, tuple[float, ...]] = field(default_factory=dict)
    """Those of each curve, by feature name."""
    method: str = "lp"
    """"lp", "margin" or "least-squares"."""
    margin: Margin | None = None
    """The margin's ``size``, in ``typical_errors``, which are given at ``levels`` of the linear
    forecast. Other methods have none."""
    risk_weight: float = 1.0
    """The weight of the CVaR in the LP's objective. The rest is that of the mean."""
    no_idle_sales: bool = False
    """Whether to sell nothing at a time of day that had no output in the past week. `fit_model`
    sets it for a pure producer."""

    def save(self, path: PathLike) -> None:
        """Write the model file, atomically, in the oldest format from 2 on that can hold it."""
        version, content = _in_oldest_format(self)
        document = {"format": FORMAT, "format_version": version, **content}
        text = json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False)
        write_atomically({Path(path): text + "\n"})

    @classmethod
    def load(cls, path: PathLike) -> "Model":
        """Read a model file. One from a newer release is refused with a ``ValueError``."""
        return read_document(path, _parse)


def _in_oldest_format(model: Model) -> tuple[int, dict[str, Any]]:
    """A format version and the model's content in it, so that older releases open what they can."""
    content = asdict(model) | {"fleet": to_document(model.fleet)}
    if not (version_3 := _as_version_3(model, content)):
        return FORMAT_VERSION, content
    if not (version_2 := _as_version_2(model, version_3)):
        return 3, version_3
    return 2, version_2


def _as_version_3(model: Model, content: dict[str, Any]) -> dict[str, Any] | None:
    """The content without the keys that version 4 added; None if any of them matters."""
    if model.fleet.pricing:
        return None
    if any(content[key] != implied for key, implied in _IMPLIED[3].items()):
        return None
    return {key: value for key, value in content.items() if key not in _IMPLIED[3]}


def _as_version_2(model: Model, content: dict[str, Any]) -> dict[str, Any] | None:
    """The content without the keys that version 3 added; None if any of them matters."""
    older = {key: value for key, value in content.items() if key not in _IMPLIED[2]}
    for part, keys in _PARTS_OF_VERSION_2.items():
        older[part] = {key: content[part][key] for key in keys.split()}
    is_whole = (
        model.method == "lp"
        and Recipe(**older["recipe"]) == model.recipe
        and ReadOptions(**older["reading"]) == model.reading
        and isinstance(model.reading.sheet, str | None)
        and HOLIDAY not in model.coefficients
    )
    return older if is_whole else None


def _parse(text: str) -> Model:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise ValueError(f"not a model file: it is not valid JSON ({error})") from None
    if not isinstance(document, dict) or document.pop("format", None) != FORMAT:
        raise ValueError("not a model file written by 'vppbook fit'")
    version = document.pop("format_version", None)
    check_version(version, FORMAT_VERSION)
    for older in range(version, FORMAT_VERSION):
        document = _IMPLIED[older] | document
    check_keys(document, "the model", [one.name for one in fields(Model)])
    try:
        return _model(document)
    except (TypeError, AttributeError) as error:
        raise ValueError(f"the model is damaged: {error}") from None


def _model(document: dict[str, Any]) -> Model:
    recipe, training = Recipe(**document["recipe"]), document["training"]
    finite_number(training.get("mean_magnitude"), "mean_magnitude", lowest=0)
    finite_number(training.get("rmse", 0), "rmse", lowest=0)
    step = finite_number(document["step_minutes"], "step_minutes", lowest=1)
    if step % 1 or _DAY_MINUTES % step:
        raise ValueError(f"the model is damaged: a step_minutes of {step:g} does not divide a day")
    if not isinstance(document["no_idle_sales"], bool):
        raise ValueError("the model is damaged: no_idle_sales must be true or false")
    if not all(isinstance(unit, str) for unit in training.get("known_units", {}).values()):
        raise ValueError("the model is damaged: its known_units must be text")
    check_ranges(training.get("known", {}))
    knots = {
        name: tuple(finite_number(knot, f"a knot of {name!r}") for knot in listed)
        for name, listed in document["knots"].items()
    }
    if (
        set(knots) != {KNOWN + name for name in recipe.curves}
        or any(sorted(set(listed)) != list(listed) for listed in knots.values())
        or not set(training.get("known", {})) <= set(known_columns(recipe))
    ):
        raise ValueError("the model is damaged: its knots or ranges do not match its recipe")
    if document["method"] == "margin":
        check_margin(document["margin"])
    elif document["margin"] is not None:
        raise ValueError("the model is damaged: it has a margin, but another method")
    return Model(
        fleet=from_document(document["fleet"]),
        recipe=recipe,
        reading=ReadOptions(**document["reading"]),
        step_minutes=int(step),
        intercept=finite_number(document["intercept"], "intercept"),
        coefficients={
            name: finite_number(value, f"coefficient {name!r}")
            for name, value in document["coefficients"].items()
        },
        training=training,
        knots=knots,
        margin=document["margin"],
        no_idle_sales=document["no_idle_sales"],
        **asdict(Objective(*(document[one.name] for one in fields(Objective)))),
    )
