"""``vppbook example``, ``backtest``, ``fit`` and ``predict``."""

import os
import shlex
import subprocess
from argparse import Namespace
from dataclasses import fields
from pathlib import Path
from typing import Any

from vppbook.cli._inspect import read_options
from vppbook.cli._output import print_blocks, print_lines
from vppbook.cli._parser import EXAMPLE_FLAGS, MARKET_FLAGS, SUPPLIER_FLAGS, data_flags
from vppbook.cli._progress import progress_display
from vppbook.own_data.backtest import Plan
from vppbook.own_data.example import write_example
from vppbook.own_data.history import Recipe, read_history
from vppbook.own_data.model import Model, Objective, fit_model, predict_day, read_fleet
from vppbook.own_data.reading import ReadOptions
from vppbook.own_data.report import about_model, as_text, flags_of, run_backtest, write_report

# By the kind of the actuals, which is None where some are power and others energy.
_KIND_OF_SCHEDULE = {
    "power": "power",
    "energy": "energy",
    "cumulative": "energy",
    None: "the first actual is",
}


def example(arguments: Namespace) -> None:
    paths = write_example(arguments.folder, market=arguments.market, supplier=arguments.supplier)
    print(f"Wrote {', '.join(map(str, paths))}. The data are synthetic. In that folder, try:")
    if arguments.market:
        flags = MARKET_FLAGS
    elif arguments.supplier:
        flags = SUPPLIER_FLAGS
    else:
        flags = EXAMPLE_FLAGS
    print(f"  vppbook backtest {flags} --forecast our_forecast")


def backtest(arguments: Namespace) -> None:
    _protect_inputs(arguments.out, *arguments.files, arguments.fleet)
    fleet, (recipe, options) = read_fleet(arguments.fleet), _meaning(arguments)
    asked = Objective.of(**_settings(arguments))
    plan = Plan(asked, arguments.folds, arguments.all_methods, arguments.jobs)
    with progress_display() as progress:
        history = read_history(
            arguments.files, recipe, options, fleet.fleet, arguments.forecast, pricing=fleet.pricing
        )
        result = run_backtest(history, fleet, plan, progress)
    command = _fit_command(arguments, result.fit_settings) if result.fit_settings else None
    write_report(result, arguments.out, fit_command=command)
    print_blocks(as_text(result, command))
    print(f"Wrote {arguments.out}")


def fit(arguments: Namespace) -> None:
    _protect_inputs(arguments.out, *arguments.files, arguments.fleet)
    fleet, settings = read_fleet(arguments.fleet), _settings(arguments)
    model = fit_model(
        arguments.files, fleet, *_meaning(arguments), method=arguments.method, **settings
    )
    model.save(arguments.out)
    print_lines(model.training["notes"])
    if model.training["is_bet"]:
        print(f"  {_fit_command(arguments, {'method': 'least-squares'})}")
    print(about_model(model))
    print(f"Wrote {arguments.out}")


def predict(arguments: Namespace) -> None:
    _protect_inputs(arguments.out, *arguments.files, arguments.model)
    model = Model.load(arguments.model)
    options = read_options(arguments, model.reading)
    schedule = predict_day(model, arguments.files, options, day=arguments.day)
    schedule.save(arguments.out)
    print_lines([schedule.record, *schedule.notes])
    times, kind = schedule.frame.index, _KIND_OF_SCHEDULE[model.recipe.values]
    print(f"Wrote {arguments.out}: {len(times)} steps on {times[0].date()}, as {kind}.")


def _fit_command(arguments: Namespace, settings: dict[str, Any]) -> str:
    words = ["vppbook", "fit", *data_flags(arguments.words[1:]), *flags_of(settings)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _meaning(arguments: Namespace) -> tuple[Recipe, ReadOptions]:
    recipe = Recipe(**{field.name: getattr(arguments, field.name) for field in fields(Recipe)})
    return recipe, read_options(arguments, ReadOptions())


def _settings(arguments: Namespace) -> dict[str, Any]:
    """The objective's settings that the user gave, by name."""
    names = ("beta", "target", "risk_over", "limits", "risk_weight")
    values = {name: getattr(arguments, name) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def _protect_inputs(output: Path, *inputs: Path) -> None:
    if output.is_dir():
        raise ValueError(f"--out {output} is a folder; name a file")
    if output.suffix.lower() in (".xlsx", ".xls", ".parquet", ".pdf"):
        raise ValueError(f"--out {output}: vppbook does not write {output.suffix} files")
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise ValueError(f"--out {output} would overwrite an input")
