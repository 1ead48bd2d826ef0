"""The library's warning, and the wording of errors about names."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral


class FitWarning(UserWarning):
    """A result that needs a second look: an edge, a flat direction or a failed fit."""


def unknown_name(
    kind: str, name: object, choices: Iterable[str], also: Iterable[str] = ()
) -> ValueError:
    """The error for a name not among `choices`, with its nearest matches there and in `also`."""
    known = list(choices)
    by_lower_case = {choice.lower(): choice for choice in (*known, *also)}
    near = get_close_matches(str(name).lower(), by_lower_case, n=3, cutoff=0.6)
    hint = f" Did you mean {' or '.join(repr(by_lower_case[n]) for n in near)}?" if near else ""
    listing = f"Choose from: {', '.join(known)}." if known else "There is none to choose from."
    return ValueError(f"Unknown {kind} {name!r}.{hint} {listing}")


def check_count(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number from {least} up, not {value!r}.")
