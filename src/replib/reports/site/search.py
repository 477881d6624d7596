"""The text of every section of a site, which its search page holds so that it works from a folder."""

from collections.abc import Iterable
from html.parser import HTMLParser
from urllib.parse import quote

from replib.reports.site.prose import Article

_UNSEEN = ("summary", "svg", "script", "style")
_BLOCKS = ("p", "li", "td", "th", "pre", "figcaption", "h3", "h4", "br")


def search_index(pages: Iterable[Article]) -> list[dict[str, str]]:
    """An entry for each section, with its ``address``, ``page``, ``heading`` and ``text``."""
    entries = []
    for page in pages:
        reader = _SectionReader()
        reader.feed(page.body)
        headings = {section.anchor: section.text for section in page.sections}
        for anchor, pieces in reader.sections.items():
            heading, text = headings.get(anchor, ""), " ".join("".join(pieces).split())
            address = quote(f"{page.name}.html") + (f"#{quote(anchor)}" if anchor else "")
            text = text.removeprefix(heading or page.title).strip()
            entries.append({"address": address, "page": page.title, "heading": heading, "text": text})
    return entries


class _SectionReader(HTMLParser):
    """Gathers the text under each second-level heading, but no folded code or displayed formula."""

    def __init__(self) -> None:
        super().__init__()
        self._pieces: list[str] = []
        self.sections = {"": self._pieces}
        self._skip_to = ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = dict(attrs)
        if self._skip_to:
            return
        if tag in _UNSEEN or attributes == {"class": "code"} or attributes.get("display") == "block":
            self._skip_to = tag
        elif tag == "h2":
            self._pieces = self.sections.setdefault(attributes.get("id") or "", [])
        elif tag in _BLOCKS:
            self._pieces.append(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag == self._skip_to:
            self._skip_to = ""

    def handle_data(self, data: str) -> None:
        if not self._skip_to:
            self._pieces.append(data)
