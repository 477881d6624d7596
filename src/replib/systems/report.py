"""The report that ``identify`` returns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from replib.core.errors import ReplibError, suggestion
from replib.core.tables import ShownAsSentence, ShownAsSummary, Summary, Table

FORMAT_VERSION = 1


class _UnknownEquationError(ReplibError, KeyError):
    __str__ = Exception.__str__


@dataclass(frozen=True, repr=False)
class EquationReport(ShownAsSentence):
    """One equation's conditions. In each group of ``nonzero``, at least one coefficient must not be zero.

    ``poorly_identified`` says that only a nonlinearity could identify it; ``identified`` says if that works.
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
        return self.rank_condition

    def to_dict(self) -> dict[str, Any]:
        lists = {"endogenous": list(self.endogenous), "excluded": list(self.excluded)}
        return vars(self) | lists | {"nonzero": list(map(list, self.nonzero)), "identified": self.identified}

    def __repr__(self) -> str:
        return self.explanation


@dataclass(frozen=True, repr=False)
class Identification(ShownAsSummary, Mapping[str, EquationReport]):
    """A report for each equation, by name."""

    _reports: tuple[EquationReport, ...]
    notes: tuple[str, ...]

    @property
    def identified(self) -> bool:
        """Whether every equation is."""
        return all(report.identified for report in self._reports)

    def summary(self) -> Summary:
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
        """The report as plain data that is valid JSON. The format is in docs/reference/systems.md."""
        return {
            "format": "replib.identification",
            "version": FORMAT_VERSION,
            "identified": self.identified,
            "equations": {report.name: report.to_dict() for report in self._reports},
            "notes": list(self.notes),
        }

    def __getitem__(self, name: str) -> EquationReport:
        for report in self._reports:
            if report.name == name:
                return report
        raise _UnknownEquationError(f"The system has no equation '{name}'. {suggestion(name, self)}")

    def __iter__(self) -> Iterator[str]:
        return (report.name for report in self._reports)

    def __len__(self) -> int:
        return len(self._reports)
