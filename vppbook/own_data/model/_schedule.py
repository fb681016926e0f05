"""A day's forecast, divided among the day-ahead resources, and its CSV file."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from vppbook._checks import name_key
from vppbook._files import PathLike, write_atomically
from vppbook.operation import Fleet, Price, dispatch_day_ahead
from vppbook.own_data.model._fleet_file import NamedFleet, sale_columns

NET_SALE = "net sale"


@dataclass(frozen=True)
class Schedule:
    """The outcome of `predict_day`."""

    frame: pd.DataFrame
    """The ``forecast`` of net demand, which is negative for a sale. Then each generator's output
    and each export's sale, if their order is known. All are in the unit of the actuals."""
    notes: tuple[str, ...]
    """What was skipped, filled in, clipped or doubted."""
    record: str = ""
    """The model's error over the past week beside that in training, its age, and the time zone
    that was assumed, in words. If the error is far higher now, there is a warning in `notes`."""

    def save(self, path: PathLike) -> None:
        """Write a CSV, atomically. A name that a spreadsheet would run starts with '."""
        text = io.StringIO()
        # Quoting every name keeps it whole where a spreadsheet splits at semicolons too.
        names = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
        names.writerow(["time", *map(_as_plain_text, self.frame)])
        rows = self.frame.set_axis([time.isoformat() for time in self.frame.index])
        rows.to_csv(text, header=False, lineterminator="\n", float_format="%.12g")
        write_atomically({Path(path): text.getvalue()})


def divided(forecast: pd.Series, named: NamedFleet, notes: list[str]) -> pd.DataFrame:
    """The forecast, with a column for each day-ahead resource if no price is needed for that."""
    fleet, frame = named.fleet, forecast.to_frame("forecast")
    if _has_one_order(fleet):
        any_prices = {name: np.zeros(len(frame)) for name in fleet.price_columns}
        plan = dispatch_day_ahead(fleet, forecast.to_numpy(), any_prices or None)
        names = [*named.names["day_ahead"], *sale_columns(named.names)]
        frame = frame.join(pd.DataFrame(np.hstack([plan.output, plan.export]), frame.index, names))
    else:
        notes.append(
            "The schedule is not divided among the resources, since their order depends on prices "
            "that are not known yet."
        )
        if fleet.export:
            frame[NET_SALE] = (-forecast).clip(lower=0)
    if fleet.export:
        shown = " and ".join(
            repr(name) for name in [*sale_columns(named.names), NET_SALE] if name in frame
        )
        notes.append(f"A negative forecast is a sale. It is a positive amount under {shown}.")
    return frame + 0.0  # Turns -0 into 0.


def _has_one_order(fleet: Fleet) -> bool:
    """Whether the day-ahead prices differ only by constants."""
    movements = {
        (name_key(price.column), price.times) if isinstance(price, Price) and price.times else None
        for price, capacity in (*fleet.day_ahead, *fleet.export)
        if capacity
    }
    return len(movements) <= 1


def _as_plain_text(name: str) -> str:
    return f"'{name}" if name.lstrip().startswith(tuple("=+-@＝＋－＠")) else name
