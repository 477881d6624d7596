"""Numbers as a text prints them, and ours rounded so that every processor shows the same digits."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from replib.core.errors import ReplibError

_SHOWN_DIGITS = 4
_TRUSTED_DIGITS = 11

# Minus signs, raised points, and spaces that group digits.
_PLAIN = str.maketrans("−–‐‑·⋅∙\xa0\u2009\u202f∗⁎⋆＊", "----...   ****")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_FOOTNOTES = "†‡§¶ᵃᵇᶜᵈᵉᶠ"
_NUMBER = re.compile(
    rf"""
    (?P<opening>[(\[]?)\ ?
    (?:(?:[pP]\ ?)?(?P<relation><=|>=|[<>≤≥])\ ?)?
    (?P<digits>
        (?P<sign>[-+]?)\ ?[$€£]?
        (?P<mantissa>(?:[1-9]\d{{0,2}}(?:[,\ ]\d{{3}})+|\d+)(?:\.\d*)?|\.\d+)
        (?:[eE](?P<exponent>[-+]?\d{{1,3}})|\ ?[×x]\ ?10\^?(?P<power>[-+]?\d{{1,3}}|[⁻⁺]?[⁰¹²³⁴-⁹]{{1,3}}))?
        (?P<percent>\ ?%)?
    )
    [*{_FOOTNOTES}]*\ ?(?P<closing>[)\]]?)\ ?[*{_FOOTNOTES}]*
    """,
    re.VERBOSE,
)


@dataclass(frozen=True)
class Printed:
    """A printed number, which stands for everything within half a unit of its last digit.

    One such as "<0.001" stands for the closed ``band`` instead. ``digits`` is the text without its
    ``brackets`` and stars.
    """

    text: str
    digits: str
    value: Fraction | float
    half_unit: Fraction = Fraction(0)
    band: tuple[float, float] | None = None
    brackets: str = ""

    @classmethod
    def parse(cls, text: object, claim: str) -> "Printed":
        if not isinstance(text, str) or (number := cls.read(text)) is None:
            raise ReplibError(
                f"Claim '{claim}': {text!r} is not a printed number. Give it as text, since its digits set "
                "the tolerance, and with a decimal point: '-.0070', '(0.068)', '1,444', '5%' or '<0.001'."
            )
        return number

    @classmethod
    def read(cls, text: str) -> "Printed | None":
        text = plain(text)
        parts = _NUMBER.fullmatch(text)
        if parts is None or (brackets := parts["opening"] + parts["closing"]) not in ("", "()", "[]"):
            return None
        exponent = int((parts["exponent"] or parts["power"] or "0").translate(_RAISED))
        mantissa = re.sub("[, ]", "", parts["mantissa"])
        decimal = Decimal(f"{parts['sign']}{mantissa}e{exponent - (2 if parts['percent'] else 0)}")
        if math.isinf(float(decimal)):
            return None
        if relation := parts["relation"]:
            band = _band(relation, float(decimal))
            return cls(text, relation + parts["digits"], Fraction(decimal), band=band, brackets=brackets)
        half_unit = Fraction(10) ** int(decimal.as_tuple().exponent) / 2
        return cls(text, parts["digits"], Fraction(decimal), half_unit, brackets=brackets)

    @property
    def is_percent(self) -> bool:
        return self.digits.endswith("%")

    def agrees(self, ours: float, tolerance: float = 0.0) -> bool:
        if self.band is not None:
            low, high = self.band
            is_open_end = low == high  # of a confidence set, which is the one place for an infinity
            return (math.isfinite(ours) or is_open_end) and low - tolerance <= ours <= high + tolerance
        # By its shortest decimal, the float 2.675 lies exactly on the edge of "2.68", as a reader sees it.
        allowed = max(self.half_unit, Fraction(repr(tolerance)))
        return math.isfinite(ours) and abs(Fraction(repr(ours)) - Fraction(self.value)) <= allowed

    def beside(self, ours: float) -> str:
        """Ours in the same units, with the print's decimals at least, and enough to show how it differs."""
        scale = 100 if self.is_percent else 1
        shown = rounded(ours * scale, apart_from=float(self.value * scale))
        decimals = len(tail[1]) if (tail := re.search(r"\.(\d+) ?%?$", self.digits)) else 0
        if "e" not in shown and len(shown.partition(".")[2]) < decimals:
            shown = f"{ours * scale:.{decimals}f}"
        return shown + "%" * self.is_percent


def plain(text: str) -> str:
    """With the keyboard's signs in place of the printer's."""
    return " ".join(text.translate(_PLAIN).split())


def _band(relation: str, limit: float) -> tuple[float, float]:
    if relation[0] in "<≤":
        return -math.inf, math.nextafter(limit, -math.inf) if relation == "<" else limit
    return math.nextafter(limit, math.inf) if relation == ">" else limit, math.inf


def rounded(value: float, *, apart_from: float | None = None, noise: float = 0.0) -> str:
    """Four significant digits: more if the gap to ``apart_from`` needs them, none finer than ``noise``."""
    if not math.isfinite(value):
        return str(value)
    if value == 0 or abs(value) <= noise:
        return "0"
    place = _leading_place(value) - _SHOWN_DIGITS + 1
    if abs(value) < 1e7:
        place = min(place, 0)  # a count such as 12345 keeps its units
    if noise:
        place = max(place, _leading_place(noise))
    if apart_from is not None and 0 < abs(value - apart_from) < math.inf:
        place = max(min(place, _leading_place(value - apart_from)), _leading_place(value) - 16)
    # Rounding twice keeps a tie such as 2.0625 from falling either way with the last bit.
    trusted = max(_TRUSTED_DIGITS, _leading_place(value) - place + 1)
    shown = Decimal(f"{value:.{trusted - 1}e}").quantize(Decimal(1).scaleb(place)).normalize()
    return f"{shown:f}" if -6 <= shown.adjusted() < 7 else f"{shown:e}"


def _leading_place(value: float) -> int:
    return Decimal(f"{value:.5e}").adjusted()
