"""How the library objects: an error for input it cannot use, a warning for input it can."""

import difflib
import warnings
from collections.abc import Collection
from numbers import Integral, Real


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""


class DataWarning(UserWarning):
    """The input was used, but something about it bears on the result."""


def warn(message: str) -> None:
    """Issue a `DataWarning`."""
    warnings.warn(message, DataWarning, stacklevel=3)


def check_choice(kind: str, name: object, known: Collection[str]) -> None:
    """Refuse a name that is not among the known ones, and say which are."""
    if not isinstance(name, str) or name not in known:
        raise InputError(
            f"There is no {kind} {name!r}.{suggestion(str(name), known)} Choose from: "
            f"{', '.join(known)}."
        )


def check_count(name: str, value: object, least: int = 1, most: int | None = None) -> None:
    """Refuse anything but a whole number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}. Give a whole number, {least} or more.")
    if most is not None and int(value) > most:
        raise InputError(f"{name} is {value:,}, and the limit is {most:,}. Give fewer.")


def check_flag(name: str, value: object) -> None:
    """Refuse anything but True or False. The text "false" would count as true."""
    if value not in (True, False):
        raise InputError(f"{name} is {value!r}. Give True or False.")


def check_share(name: str, value: object) -> None:
    """Refuse anything but a number between 0 and 1."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(f"{name} is {value!r}. Give a fraction between 0 and 1.")


def suggestion(name: str, known: Collection[str]) -> str:
    """A sentence that offers the nearest known name, or nothing."""
    near = difflib.get_close_matches(name, list(known), n=1, cutoff=0.8)
    return f" Did you mean {near[0]}?" if near else ""
