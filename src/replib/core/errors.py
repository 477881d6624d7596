"""The errors replib raises, and the wording they share."""

import warnings
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches

from replib.core.habits import reply_to_habit


class ReplibError(Exception):
    """Something about the data, the formula or the options that the user can put right.

    It is the base of every error that replib raises, and its message names the cause.
    """


class NotApplicableError(ReplibError):
    """A statistic was asked of a fit for which it has no meaning. Summaries print the reason instead."""


def quoted(names: Iterable[object]) -> str:
    return ", ".join(f"'{name}'" for name in names)


def listed(names: Sequence[str], most: int = 15) -> str:
    """Names between commas, with a count in place of all but the first ``most``."""
    shown = ", ".join(names[:most]) or "none"
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


def some_quoted(names: Iterable[object], most: int = 6) -> str:
    return listed([f"'{name}'" for name in names], most)


def joined(names: Iterable[str], most: int = 6) -> str:
    """Names as a sentence has them: a, b and c."""
    *others, last = every = list(names)
    if len(every) > most or not others:
        return listed(every, most)
    return f"{listed(others, most)} and {last}"


def spelt_option(name: str, value: object) -> str:
    """An option as Python and the command line spell it."""
    flag = f"--{name.replace('_', '-')}"
    if not isinstance(value, bool):
        flag += f" {value}" if str(value).isalnum() else f' "{value}"'
    return f"{name}={value!r} ({flag})"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggestion(name: object, known: Iterable[object]) -> str:
    """A sentence offering the known names nearest to a misspelt one, or else the first few."""
    names = [str(each) for each in known]
    by_lower_case = {each.lower(): each for each in names}
    typed = str(name).lower()
    if nearest := get_close_matches(typed, by_lower_case, n=3):
        swapped = [each for each in nearest if sorted(each) == sorted(typed)]  # the likeliest slip
        return f"Did you mean '{by_lower_case[(swapped or nearest)[0]]}'?"
    return f"Choose from {quoted(names[:12])}{', ...' if len(names) > 12 else '.'}"


def check_choice(option: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        habit = None if str(value).lower() in choices else reply_to_habit(option, value)
        raise ReplibError(f"{option}={value!r} is not known. {habit or suggestion(value, choices)}")


def check_level(level: float) -> None:
    if isinstance(level, str) or not 0 < level < 1:
        raise ReplibError(f"level={level!r} must lie between 0 and 1, such as 0.95.")
    if level in (0.01, 0.05, 0.1):
        warnings.warn(
            f"level={level} is the coverage, and not alpha. Did you mean {1 - level:g}?", stacklevel=4
        )


def capitalised(text: str) -> str:
    """For the start of a sentence. Unlike ``str.capitalize``, it leaves the other letters alone."""
    return text[:1].upper() + text[1:]
