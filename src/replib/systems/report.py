"""The report that ``identify`` returns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from replib.core.tables import ShownAsSentence, ShownAsSummary, Summary, Table
from replib.systems.specification import position_of

FORMAT_VERSION = 1


@dataclass(frozen=True, repr=False)
class EquationReport(ShownAsSentence):
    """One equation's conditions, as ``identify(...)[name]`` gives them. It prints as its ``explanation``.

    Attributes
    ----------
    name
        The equation's.
    status
        "exactly identified", "overidentified", "identified" (where a count for one equation has no
        meaning), "poorly identified" or "not identified".
    endogenous, excluded
        Its endogenous regressors, and the instruments that it leaves out.
    restrictions
        How many linear restrictions and zero covariances bear on it.
    order_condition
        Whether the exclusions and restrictions are as many as it needs.
    rank_condition
        Whether they determine its coefficients.
    rank, rank_needed
        ``rank_needed`` is the number of endogenous variables less one. ``rank`` falls short of it by the
        number of further restrictions needed.
    nonzero
        Groups of coefficients, in each of which at least one must not be zero. Every group of one is
        found; larger groups are examples.
    poorly_identified
        Whether only a nonlinearity could identify it. ``identified`` says if that works.
    explanation
        The verdict and its grounds, in words.
    """

    name: str
    status: str
    endogenous: tuple[str, ...]
    excluded: tuple[str, ...]
    restrictions: int
    order_condition: bool
    rank_condition: bool
    rank: int
    rank_needed: int
    nonzero: tuple[tuple[str, ...], ...]
    poorly_identified: bool
    explanation: str

    @property
    def identified(self) -> bool:
        """Whether the equation can be estimated, which is ``rank_condition``."""
        return self.rank_condition

    def to_dict(self) -> dict[str, Any]:
        """The conditions as plain data that is valid JSON.

        Returns
        -------
        dict
            The attributes and ``identified``, by name.
        """
        lists = {"endogenous": list(self.endogenous), "excluded": list(self.excluded)}
        return vars(self) | lists | {"nonzero": list(map(list, self.nonzero)), "identified": self.identified}

    def __repr__(self) -> str:
        return self.explanation


@dataclass(frozen=True, repr=False)
class Identification(ShownAsSummary, Mapping[str, EquationReport]):
    """What ``identify`` returns: a read-only mapping from each equation's name to its ``EquationReport``.

    It prints as its ``summary()``.

    Attributes
    ----------
    notes
        Sentences on what was assumed about the system as a whole.
    """

    _reports: tuple[EquationReport, ...]
    notes: tuple[str, ...]

    @property
    def identified(self) -> bool:
        """Whether every equation is identified."""
        return all(report.identified for report in self._reports)

    def summary(self) -> Summary:
        """A table of each equation's conditions, and its verdict in words.

        Returns
        -------
        Summary
            It prints as text, and has ``to_html()``, ``to_latex()`` and ``to_markdown()``.
        """
        rows = [
            [
                report.name,
                *map(str, (len(report.endogenous), len(report.excluded), report.restrictions)),
                "holds" if report.order_condition else "fails",
                f"{report.rank} of {report.rank_needed}",
                report.status,
            ]
            for report in self._reports
        ]
        table = Table(["", "endogenous", "excluded", "restrictions", "order", "rank", "verdict"], rows)
        return Summary((table, *(report.explanation for report in self._reports), *self.notes))

    def to_dict(self) -> dict[str, Any]:
        """The report as plain data that is valid JSON.

        Returns
        -------
        dict
            ``format``, ``version``, ``identified``, ``notes``, and ``equations``: each one's report by name.
        """
        return {
            "format": "replib.identification",
            "version": FORMAT_VERSION,
            "identified": self.identified,
            "equations": {report.name: report.to_dict() for report in self._reports},
            "notes": list(self.notes),
        }

    def __getitem__(self, name: str) -> EquationReport:
        return self._reports[position_of(name, list(self))]

    def __iter__(self) -> Iterator[str]:
        return (report.name for report in self._reports)

    def __len__(self) -> int:
        return len(self._reports)
