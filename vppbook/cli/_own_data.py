"""``vppbook example``, ``inspect``, ``backtest``, ``fit`` and ``predict``."""

import json
from argparse import Namespace
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import pandas as pd

from vppbook import workflow
from vppbook.cli._output import print_table, progress
from vppbook.data import ReadOptions, Recipe, read_table
from vppbook.workflow._backtest import readable_table


def example(arguments: Namespace) -> None:
    paths = workflow.write_example(arguments.folder)
    print(f"Wrote {' and '.join(map(str, paths))}. The data are synthetic.")
    print("'vppbook backtest --help' ends with a command to try in that folder.")


def inspect(arguments: Namespace) -> None:
    table = read_table(arguments.file, _reading(arguments, ReadOptions()))
    summary = table.summary()
    if arguments.json:
        print(json.dumps(summary, indent=2))
        return
    facts = table.reading | {
        "step": f"{summary['step_minutes']} minutes",
        "span": f"{summary['start']} to {summary['end']} (interval starts)",
        "rows": f"{summary['rows']:,}",
        "gaps": f"{summary['gaps']:,}, with {summary['missing_rows']:,} rows absent",
    }
    for name, fact in facts.items():
        print(f"{name:<12}{fact}")
    frame = table.frame
    statistics = {"values": frame.count(), "missing": frame.isna().sum()}
    statistics |= {"min": frame.min(), "mean": frame.mean(), "max": frame.max()}
    with pd.option_context("display.max_colwidth", None):
        print_table("Columns", pd.DataFrame(statistics))
    _print_lines(table.notes)


def backtest(arguments: Namespace) -> None:
    result = workflow.backtest(
        **_training(arguments),
        forecast=arguments.forecast,
        folds=arguments.folds,
        jobs=arguments.jobs,
        progress=progress,
    )
    _print_lines(result.notes)
    title = f"Costs per step at beta {result.beta}; savings on {result.baseline} [95% interval]"
    print_table(title, readable_table(result))
    _print_lines(["", *result.findings])
    workflow.write_report(result, arguments.out)
    print(f"Wrote {arguments.out}")


def fit(arguments: Namespace) -> None:
    model = workflow.fit_model(**_training(arguments))
    model.save(arguments.out)
    _print_lines(model.training["notes"])
    print(f"Training CVaR of {model.target}: {model.training['cvar_per_step']:,.2f} per step.")
    print(f"Wrote {arguments.out}")


def predict(arguments: Namespace) -> None:
    _protect_inputs(arguments.out, arguments.file, arguments.model)
    model = workflow.Model.load(arguments.model)
    options = _reading(arguments, model.reading)
    schedule = workflow.predict_day(model, arguments.file, options, day=arguments.day)
    schedule.save(arguments.out)
    _print_lines(schedule.notes)
    times = schedule.frame.index
    day = times[0].date()
    print(f"Wrote {arguments.out}: {len(times)} steps on {day}, as {model.recipe.values}.")


def _training(arguments: Namespace) -> dict[str, Any]:
    _protect_inputs(arguments.out, arguments.file, arguments.fleet)
    return {
        "path": arguments.file,
        "fleet": workflow.read_fleet(arguments.fleet),
        "recipe": Recipe(
            **{field.name: getattr(arguments, field.name) for field in fields(Recipe)}
        ),
        "options": _reading(arguments, ReadOptions()),
        "beta": arguments.beta,
        "target": arguments.target,
    }


def _reading(arguments: Namespace, defaults: ReadOptions) -> ReadOptions:
    flags = {field.name: getattr(arguments, field.name) for field in fields(ReadOptions)}
    flags["where"] = flags["where"] and dict(flags["where"])
    if flags["where"] and len(flags["where"]) < len(arguments.where):
        raise ValueError("--where takes one value for each column")
    return replace(defaults, **{name: value for name, value in flags.items() if value is not None})


def _protect_inputs(output: Path, *inputs: Path) -> None:
    if output.is_dir():
        raise ValueError(f"--out {output} is a folder; name a file")
    if output.suffix.lower() in (".xlsx", ".xls", ".parquet", ".pdf"):
        raise ValueError(f"--out {output}: vppbook does not write {output.suffix} files")
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise ValueError(f"--out {output} would overwrite an input")


def _print_lines(lines: list[str] | tuple[str, ...]) -> None:
    for line in lines:
        print(line)
