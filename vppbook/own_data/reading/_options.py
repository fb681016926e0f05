"""What a user can say about a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import UnionType

from vppbook._checks import as_names, check_choice

NO_COLUMN = "none"


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Overrides for `read_table`. Each is also a flag, such as ``--date-order``."""

    timezone: str | None = None
    """The local clock, as a name such as "Europe/Berlin", or an offset such as "UTC-5"."""
    time_columns: tuple[str, ...] = ()
    """The timestamp column; or the date column, then that of the time, hour or period."""
    date_order: str | None = None
    """"dmy", "mdy" or "ymd"."""
    stamps: str | None = None
    """Whether a stamp marks the "start" or the "end" of its interval."""
    step: int | None = None
    """Minutes per row of the result; files with another step are converted to it."""
    where: Mapping[str, str | tuple[str, ...]] = field(default_factory=dict)
    """Keep only the rows in which each of these columns has the given value; several are added."""
    decimal: str | None = None
    """The decimal mark, "." or ","; the other one then groups thousands."""
    missing: tuple[str, ...] = ()
    """Further words or numbers that stand for a missing value."""
    separator: str | None = None
    """The character between fields, or "tab"."""
    encoding: str | None = None
    """The text encoding, such as "cp1250"."""
    header_row: int | None = None
    """The line that holds the column names, counting from 1; 0 if there is none."""
    sheet: str | tuple[str, ...] | None = None
    """The worksheet's name; several, or a pattern such as "*", are combined as files are."""
    keep_suspect: bool = False
    """Use spikes and the values of stuck or dead meters, which otherwise count as missing."""
    issue_column: str | None = None
    """The column that says when each row was issued, or "none". By default, by its name."""

    def __post_init__(self) -> None:
        for name, choices in (
            ("date_order", ("dmy", "mdy", "ymd")),
            ("stamps", ("start", "end")),
            ("decimal", (".", ",")),
        ):
            if getattr(self, name) is not None:
                check_choice(getattr(self, name), choices, name)
        for name in ("time_columns", "missing"):
            object.__setattr__(self, name, as_names(getattr(self, name)))
        for name in ("timezone", "separator", "encoding", "issue_column"):
            if not isinstance(getattr(self, name), str | None):
                raise ValueError(f"{name} must be text, got {getattr(self, name)!r}")
        if isinstance(self.sheet, list | tuple) and self.sheet:
            object.__setattr__(self, "sheet", _one_or_several(self.sheet))
        elif not isinstance(self.sheet, str | None):
            raise ValueError(f"sheet must be text, or a list of names, got {self.sheet!r}")
        where = {column: _one_or_several(values) for column, values in self.where.items()}
        object.__setattr__(self, "where", where)
        if not isinstance(self.keep_suspect, bool):
            raise ValueError(f"keep_suspect must be true or false, got {self.keep_suspect!r}")
        if self.step is not None and not 1 <= self.step <= 1440:
            raise ValueError(f"step must be from 1 to 1440 minutes, got {self.step}")
        if self.header_row is not None and self.header_row < 0:
            raise ValueError(f"header_row must be 0 or more, got {self.header_row}")


def check_kind(name: str, value: object, kind: type | UnionType, wanted: str) -> None:
    """Refuse an argument that is not of this kind. `wanted` says what it must be, in words."""
    if not isinstance(value, kind):
        raise ValueError(f"{name} must be {wanted}; got {type(value).__name__}")


def _one_or_several(values: object) -> str | tuple[str, ...]:
    if not isinstance(values, list | tuple):
        return str(values)
    if not (distinct := tuple(dict.fromkeys(map(str, values)))):
        raise ValueError("where needs at least one value for each column")
    return distinct if len(distinct) > 1 else distinct[0]
