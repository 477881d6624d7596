"""A judged claim, and the versioned JSON in which claims travel."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from replib.core.errors import ReplibError

LEDGER_FORMAT = "replib-ledger"
LEDGER_VERSION = 2

# Each kind is different evidence, so no count ever spans two of them.
KINDS = {
    "printed": "Printed numbers",
    "software": "Other software",
    "simulated": "Simulated claims",
    "derived": "Derived claims",
    "correction": "Corrections",
}
VERDICTS = ("match", "close", "corrected", "refuted", "unexplained", "inconclusive", "mismatch")
# These fail no build, and are all that version 2 of a ledger or a scorecard adds to version 1.
RESERVATIONS = ("refuted", "unexplained", "inconclusive")


@dataclass(frozen=True)
class Claim:
    """A claim with its verdict.

    Attributes
    ----------
    kind
        "printed", "software", "simulated", "derived" or "correction".
    source, claim
        Where it is stated, and its name.
    verdict
        "match", "close", "corrected", "refuted", "unexplained", "inconclusive" or "mismatch".
    expected, ours, note
        What was stated, what we get, and any remark: rounded text, the same on any processor.
    values
        The numbers behind them in full, by name. It is empty in a stored notebook.
    """

    kind: str
    source: str
    claim: str
    verdict: str
    expected: str
    ours: str
    note: str = ""
    values: Mapping[str, float] = field(default_factory=dict, compare=False)

    def __str__(self) -> str:
        stated = "printed" if self.kind in ("printed", "correction") else "expected"
        note = f" ({self.note})" if self.note else ""
        return f"{self.source}: {self.claim}: {stated} {self.expected}, ours {self.ours}{note}"

    def to_json(self) -> dict[str, Any]:
        # Strict JSON has no NaN or infinity; float() reads these spellings back.
        """The claim as a ledger stores it.

        Returns
        -------
        dict
            The attributes by name. A value that is not finite is written as text.
        """
        values = {name: x if math.isfinite(x) else str(x) for name, x in self.values.items()}
        return {**asdict(self), "values": values}

    @classmethod
    def from_json(cls, entry: Mapping[str, Any]) -> "Claim":
        """Read a claim that ``to_json`` wrote.

        Parameters
        ----------
        entry
            What it wrote.

        Returns
        -------
        Claim
            The claim as it was.
        """
        try:
            texts = [entry[name] for name in ("kind", "source", "claim", "verdict", "expected", "ours")]
            values = {name: float(x) for name, x in entry.get("values", {}).items()}
        except (KeyError, TypeError, ValueError, AttributeError):
            raise ReplibError(f"This is not a complete claim: {entry!r}.") from None
        kind, source, claim, verdict, expected, ours = texts
        if kind not in KINDS or verdict not in VERDICTS:
            raise ReplibError(f"The claim '{claim}' has an unknown kind or verdict: '{kind}', '{verdict}'.")
        return cls(kind, source, claim, verdict, expected, ours, entry.get("note", ""), values)


def count_verdicts(claims: Iterable[Claim]) -> dict[str, dict[str, int]]:
    """Counts by kind and then by verdict, leaving out what does not occur."""
    counts = Counter((claim.kind, claim.verdict) for claim in claims)
    by_kind = {kind: {v: counts[kind, v] for v in VERDICTS if counts[kind, v]} for kind in KINDS}
    return {kind: verdicts for kind, verdicts in by_kind.items() if verdicts}


def describe_counts(verdicts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {verdict}" for verdict, count in verdicts.items())


def by_source(claims: Iterable[Claim]) -> dict[str, list[Claim]]:
    groups: dict[str, list[Claim]] = {}
    for claim in claims:
        groups.setdefault(claim.source, []).append(claim)
    return groups


def gather_alike(claims: Iterable[Claim]) -> tuple[list[Claim], list[list[Claim]]]:
    """Those to spell out, and the runs of ten or more that share a source, a note and a passing verdict."""
    groups: dict[tuple[str, str, str], list[Claim]] = {}
    for claim in (claims := list(claims)):
        if claim.note and claim.verdict != "mismatch":
            groups.setdefault((claim.source, claim.verdict, claim.note), []).append(claim)
    runs = [group for group in groups.values() if len(group) >= 10]
    gathered = {claim for group in runs for claim in group}
    return [claim for claim in claims if claim not in gathered], runs


def count_rows(claims: Iterable[Claim]) -> list[tuple[str, str, str]]:
    """Source, kind and verdict counts, in words."""
    return [
        (source, KINDS[kind], describe_counts(verdicts))
        for source, group in by_source(claims).items()
        for kind, verdicts in count_verdicts(group).items()
    ]


def reservations(claims: Iterable[Claim]) -> str:
    """What a pass must own up to, such as "2 unexplained, 1 inconclusive". Empty if there is nothing."""
    counts = Counter(claim.verdict for claim in claims)
    return describe_counts({verdict: counts[verdict] for verdict in RESERVATIONS if counts[verdict]})


def version_for(claims: Iterable[Claim]) -> int:
    """The oldest version that can hold these claims, so that an older replib reads all that it can."""
    return 2 if reservations(claims) else 1


def write_ledger(claims: Iterable[Claim]) -> dict[str, Any]:
    claims = list(claims)
    return {"format": LEDGER_FORMAT, "version": version_for(claims), "claims": [c.to_json() for c in claims]}


def read_ledger(document: Any) -> list[Claim]:
    check_format(document, LEDGER_FORMAT, LEDGER_VERSION, listing="claims")
    return [Claim.from_json(entry) for entry in document["claims"]]


def check_format(document: Any, name: str, newest: int, *, listing: str) -> None:
    """Refuse anything but a document of this format, in a version we know, with its list of entries."""
    if not isinstance(document, Mapping) or document.get("format") != name:
        raise ReplibError(f"This is not a {name} document: its 'format' field is missing or different.")
    version = document.get("version")
    if not isinstance(version, int) or version < 1:
        raise ReplibError(f"This {name} document has no valid 'version' field.")
    if version > newest:
        raise ReplibError(
            f"This {name} document is version {version}, and this replib reads up to version {newest}. "
            "Upgrade replib."
        )
    if not isinstance(document.get(listing), list):
        raise ReplibError(f"This {name} document has no list of {listing}.")
