"""Checked lifetime data: exact or censored, with counts and late entry."""

import sys
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from pylife.arrays import Array

# Statistics of ranks repeat each value by its count; beyond this that would exhaust memory.
MAX_EXPANDED = 20_000_000


class BadValue(ValueError):
    """One value that cannot be used. File readers turn its `index` into a row number."""

    def __init__(self, field: str, index: int, cause: str) -> None:
        super().__init__(field, index, cause)
        self.field, self.index, self.cause = field, index, cause

    def __str__(self) -> str:
        return f"{self.field}[{self.index}]: {self.cause}"


class Sample:
    """Lifetimes, each known to lie between `lower` and `upper`.

    Args:
        times: The times, or the lower ends where `upper` is given.
        event: 1 or true for a failure, 0 or false for a unit still working (right-censored).
        upper: Upper ends. ``inf`` is right-censored, a lower end of 0 is left-censored, and equal
            ends are an exact time.
        count: How many units each row stands for.
        entry: The age at which each unit came under observation (left truncation).

    Attributes:
        n: The number of units, counts included.
    """

    def __init__(
        self,
        times: Any,
        *,
        event: Any = None,
        upper: Any = None,
        count: Any = None,
        entry: Any = None,
    ) -> None:
        lower = _column("times", times, None)
        size = len(lower)
        if not size:
            raise ValueError("The data are empty.")
        if event is not None and upper is not None:
            raise ValueError("Give censoring by event or by upper, not both.")
        _require("times", lower, np.isfinite(lower), "a time must be finite")
        if upper is None:
            _require("times", lower, lower > 0, "a time must be positive", _zero_hint)
            self.upper = lower
            if event is not None:
                flags = _column("event", event, size)
                _require(
                    "event", flags, (flags == 0) | (flags == 1), "an event flag must be 0 or 1"
                )
                self.upper = np.where(flags == 1, lower, np.inf)
        else:
            self.upper = _column("upper", upper, size)
            _require("times", lower, lower >= 0, "a lower end must not be negative")
            _require(
                "upper", self.upper, self.upper >= lower, "an upper end must not be below the lower"
            )
            _require("upper", self.upper, self.upper > 0, "a time must be positive", _zero_hint)
            informative = (lower > 0) | (self.upper < np.inf)
            _require("times", lower, informative, "a right-censored time must be positive")
        self.lower = lower
        self.count = None if count is None else _counts(count, size)
        self.entry = None if entry is None else self._entries(entry)
        self.n = size if self.count is None else int(self.count.sum())

    def _entries(self, entry: Any) -> Array | None:
        ages = _column("entry", entry, len(self.lower))
        _require("entry", ages, ages >= 0, "an entry age must be zero or more")
        in_time = (ages <= self.lower) & (ages < self.upper)
        _require("entry", ages, in_time, "a unit must enter before its time (or its lower end)")
        return ages if ages.any() else None

    @cached_property
    def weights(self) -> Array:
        """The count of each row."""
        return np.ones(len(self.lower)) if self.count is None else self.count

    @cached_property
    def kinds(self) -> dict[str, Array]:
        """Which rows are ``exact``, or ``right``, ``left`` or ``interval`` censored."""
        exact, right, left = self.lower == self.upper, self.upper == np.inf, self.lower == 0
        kinds = {"exact": exact, "right": right, "left": left, "interval": ~(exact | right | left)}
        if self.count is not None:
            kinds = {kind: rows & (self.count > 0) for kind, rows in kinds.items()}
        return {kind: rows for kind, rows in kinds.items() if rows.any()}

    @property
    def complete(self) -> bool:
        """Whether every lifetime is known exactly and was observed from birth."""
        return self.entry is None and list(self.kinds) == ["exact"]

    def values(self, purpose: str = "A plain list of times") -> Array:
        """The sorted lifetimes of complete data. `purpose` names the caller in the error."""
        if not self.complete:
            cause = "late entry" if list(self.kinds) == ["exact"] else "censoring"
            raise ValueError(f"{purpose} is not defined under {cause}.")
        if self.count is None:
            return np.sort(self.lower)
        if self.n > MAX_EXPANDED:
            raise ValueError(
                f"{purpose} is limited to {MAX_EXPANDED:,} units; there are {self.n:,}."
            )
        return np.sort(np.repeat(self.lower, self.count.astype(np.int64)))

    def __repr__(self) -> str:
        return f"<Sample of {self}>"

    def __str__(self) -> str:
        if self.complete:
            return f"{self.n:,} lifetimes"
        parts = [
            f"{self.weights[rows].sum():,.0f} {kind}{'' if kind == 'exact' else '-censored'}"
            for kind, rows in self.kinds.items()
        ]
        if self.entry is not None:
            parts.append(f"{self.weights[self.entry > 0].sum():,.0f} entering late")
        return f"{self.n:,} lifetimes ({', '.join(parts)})"


def as_sample(data: Any, event: Any = None, count: Any = None, entry: Any = None) -> Sample:
    """Whatever a user may pass as data, checked."""
    # A CensoredData can only exist once scipy.stats is loaded, which takes half a second.
    censored = getattr(sys.modules.get("scipy.stats"), "CensoredData", Sample)
    if not isinstance(data, Sample | censored):
        return Sample(data, event=event, count=count, entry=entry)
    if not (event is None and count is None and entry is None):
        raise ValueError(
            f"event, count and entry go with plain times, not with a {type(data).__name__}. "
            "pylife.Sample(lower, upper=..., count=..., entry=...) takes them all."
        )
    return data if isinstance(data, Sample) else _from_scipy(data)


def _from_scipy(data: Any) -> Sample:
    # SciPy offers no public view of these four arrays.
    exact, left, right, interval = data._uncensored, data._left, data._right, data._interval
    lower = np.concatenate([exact, np.zeros(len(left)), right, interval[:, 0]])
    upper = np.concatenate([exact, left, np.full(len(right), np.inf), interval[:, 1]])
    return Sample(lower, upper=upper)


def _column(field: str, values: Any, size: int | None) -> Array:
    if isinstance(values, str | bytes):
        raise TypeError(f"{field} must be numbers, not text. pylife.read_data reads a file.")
    if np.ma.is_masked(values):
        raise BadValue(field, int(np.argmax(np.ma.getmaskarray(values))), "the value is masked.")
    raw = np.asarray(list(values) if isinstance(values, Iterator) else values)
    if raw.dtype.kind in "cmM" or (raw.dtype.kind == "b" and field != "event"):
        raise TypeError(f"{field} must be real numbers, not {raw.dtype}.")
    if raw.ndim > 2 or (raw.ndim == 2 and 1 not in raw.shape):
        raise ValueError(
            f"{field} must be one column of numbers, not an array of shape {raw.shape}."
        )
    raw = raw.ravel()
    try:
        column = raw.astype(float)
    except (TypeError, ValueError):
        index = next(i for i, value in enumerate(raw) if not _is_number(value))
        raise BadValue(field, index, f"{str(raw[index])!r} is not a number.") from None
    if size is not None and len(column) != size:
        raise ValueError(f"{field} has {len(column)} values, but there are {size} times.")
    column.flags.writeable = False
    return column


def _is_number(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError):
        return False
    return True


def _counts(count: Any, size: int) -> Array:
    counts = _column("count", count, size)
    whole = (counts >= 0) & (counts == np.round(counts)) & (counts < 2**53)
    _require("count", counts, whole, "a count must be a whole number from 0 up")
    if not counts.any():
        raise ValueError("The data are empty: every count is 0.")
    return counts


def _zero_hint(value: float) -> str:
    hint = " A failure too early to measure can be given as left-censored, between 0 and a limit."
    return hint if value == 0 else ""


def _require(
    field: str, values: Array, valid: Array, rule: str, hint: Callable[[float], str] = lambda _: ""
) -> None:
    if not valid.all():
        index = int(np.argmin(valid))
        value, others = values[index], int((~valid).sum()) - 1
        more = f" {others} more like it follow{'s' * (others == 1)}." if others else ""
        shown = "NaN" if np.isnan(value) else "zero" if value == 0 else f"{value:.15g}"
        raise BadValue(field, index, f"{rule}, not {shown}.{hint(value)}{more}")
