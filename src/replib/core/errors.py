"""The errors replib raises, and the wording they share."""

from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches


class ReplibError(Exception):
    """Something about the data, the formula or the options that the user can put right."""


class NotApplicableError(ReplibError):
    """A statistic was asked of a fit for which it has no meaning. Summaries print the reason instead."""


def quoted(names: Iterable[object]) -> str:
    return ", ".join(f"'{name}'" for name in names)


def listed(names: Sequence[str], most: int = 15) -> str:
    return (", ".join(names[:most]) or "none") + (
        f" and {len(names) - most:,} more" if len(names) > most else ""
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggestion(name: object, known: Iterable[object]) -> str:
    """A sentence offering the known names nearest to a misspelt one, or else the first few."""
    names = [str(each) for each in known]
    by_lower_case = {each.lower(): each for each in names}
    nearest = get_close_matches(str(name).lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    return f"Choose from {quoted(names[:12])}{', ...' if len(names) > 12 else '.'}"


def check_choice(option: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ReplibError(f"{option}={value!r} is not known. {suggestion(value, choices)}")


def check_level(level: float) -> None:
    if isinstance(level, str) or not 0 < level < 1:
        raise ReplibError(f"level={level!r} must lie between 0 and 1, such as 0.95.")
