"""From bytes to text. A mark or valid UTF-8 settles the encoding; a code page is a guess, and is noted."""

import codecs
import re
from itertools import islice

from replib.core.errors import ReplibError, spelt_option
from replib.data.files.column import to_bytes
from replib.data.files.options import Reading, excerpt

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# The commonest page of each group comes first, and wins unless another reads clearly better.
# A Latin page comes with the accented letters of its languages: a real word keeps to one such set.
_WESTERN = "àâæçéèêëîïôœùûüÿ äöüß áéíñóúü áâãàçéêíóôõú àèéìòù åæøéäö"
_LATIN = {
    "cp1252": _WESTERN,
    "cp1250": "áäčďéěíĺľňóôŕřšťúůýž ąćęłńóśźż áéíóöőúüű ăâîşţ čćđšž",
    "cp1254": "âçğıîöşûü",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž äõöüšž",
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
}
_OTHER = ("cp1251", "cp1253", "cp1255", "cp1256", "cp866", "gb18030", "cp932", "cp949", "cp950")
_CLEARLY = 0.15
_WORD = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][A-Za-z\x80-\xff]*")


def decode(content: bytes, reading: Reading) -> bytes:
    """The text in UTF-8, with a plain newline at the end of every line."""
    # Fixed-width exports pad with NUL, and DOS ends a file with Ctrl-Z.
    text = _as_utf8(content, reading).replace(b"\0", b"").removesuffix(b"\x1a")
    if not text.isascii():
        text = text.replace(codecs.BOM_UTF8, b"")
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return text if text.endswith(b"\n") else text + b"\n"


def _as_utf8(content: bytes, reading: Reading) -> bytes:
    marked = next((encoding for mark, encoding in _MARKS.items() if content.startswith(mark)), None)
    encoding = reading.encoding or marked or _unmarked_utf16(content) or "utf-8"
    try:
        is_plain = encoding == "utf-8" and content.isascii()
        text = (content[:4096] if is_plain else content).decode(encoding)
    except UnicodeError as error:
        if reading.encoding or marked or encoding != "utf-8" or _is_mostly_utf8(content):
            raise _undecodable(content, encoding, error, reading) from None
        _require_text(content[:4096].decode("latin-1"), reading)
        text = content.decode(encoding := guess_code_page(content, reading))
    else:
        if encoding != "utf-8" and not reading.encoding:
            reading.notes.append(f"Read the text as {encoding.upper()}.")
    _require_text(text[:4096], reading)
    return content if encoding == "utf-8" else to_bytes(text)


def guess_code_page(content: bytes, reading: Reading) -> str:
    """Judge by the words that are not ASCII, which the digits of a table would otherwise drown."""
    from charset_normalizer import from_bytes

    lines = islice((line for line in content.splitlines() if not line.isascii()), 2000)
    words = list(dict.fromkeys(word for line in lines for word in _WORD.findall(line)))[:500]
    sample = b" ".join(words)
    # Accents are scattered among ASCII letters, while other scripts come in runs.
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    pages = _OTHER if 2 * in_runs > len(re.findall(rb"[\x80-\xff]", sample)) else tuple(_LATIN)
    scores = {}
    for page in pages:
        try:
            content.decode(page)
            text = sample.decode(page)
        except UnicodeDecodeError:
            continue
        if page in _LATIN:
            mess = _foreignness(text, _LATIN[page])
        else:
            match = from_bytes(sample, cp_isolation=[page], threshold=10, preemptive_behaviour=False).best()
            mess = match.chaos if match else 10
        scores[page] = mess + _oddness(text) - _CLEARLY * (page == pages[0])
    if not scores:
        raise ReplibError(
            f"Cannot tell the encoding of '{reading.name}'. Save it as UTF-8, "
            f"or name the encoding, as in {spelt_option('encoding', 'cp1252')}."
        )
    page, runner_up, *_ = *sorted(scores, key=scores.__getitem__), "cp1252"
    shown = max(words[:5], key=len).decode(page, errors="replace")
    reading.notes.append(
        f"The text is not UTF-8 and was taken to be {page}. If {excerpt([shown])} looks wrong, name the "
        f"encoding, as in {spelt_option('encoding', runner_up)}."
    )
    return page


def _foreignness(text: str, alphabets: str) -> float:
    """The share of words whose accents belong to no one language. Names are too short for frequencies."""
    accents = [{c for c in word.lower() if c.isalpha() and not c.isascii()} for word in text.split(" ")]
    *foreign, mixed = (
        not any(each <= set(letters) for letters in alphabets.split())
        for each in (*accents, set().union(*accents))
    )
    return sum(foreign) / len(foreign) + mixed * _CLEARLY / 2


def _oddness(text: str) -> float:
    """The share of words with a symbol between letters, or a capital after a small letter."""
    words = text.split(" ")
    odd = sum(
        any(
            (a.islower() and b.isupper() and not (a + b).isascii())
            or (a.isalpha() and c.isalpha() and not b.isalpha() and b not in "’–—\xa0")
            for a, b, c in zip(word, word[1:], f"{word[2:]} ", strict=False)
        )
        for word in words
    )
    return odd / len(words)


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[:2000:2], content[1:2000:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 3 and low.count(0) < len(low) / 20:
            return encoding
    return None


def _is_mostly_utf8(content: bytes) -> bool:
    text = content.decode("utf-8", errors="replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", errors="ignore")) - broken > broken


def _require_text(start: str, reading: Reading) -> None:
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", start)) > len(start) / 50:
        raise ReplibError(
            f"'{reading.name}' is not text, nor an Excel, Stata, Parquet, SPSS, SAS or R file. "
            "Save the data as one of these, or as CSV."
        )


def _undecodable(content: bytes, encoding: str, error: UnicodeError, reading: Reading) -> ReplibError:
    before = content[: getattr(error, "start", 0)].decode(encoding, errors="replace")
    line = len(re.findall(r"\r\n?|\n", before)) + 1
    return ReplibError(
        f"Row {line:,} of '{reading.name}' is not valid {encoding}, after {before[-20:]!r}. Retype that "
        f"cell and save the file as UTF-8, or name its encoding, as in {spelt_option('encoding', 'cp1252')}."
    )
