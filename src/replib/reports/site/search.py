"""The text of every section of a site, which its search page holds so that it works from a folder."""

from collections.abc import Iterable
from html.parser import HTMLParser
from urllib.parse import quote

from replib.reports.site.prose import Article

_UNSEEN = ("summary", "svg", "script", "style", "nav")
_BLOCKS = ("p", "li", "td", "th", "pre", "figcaption", "h3", "h4", "br", "dt", "dd")


def search_index(pages: Iterable[Article]) -> list[dict[str, str]]:
    """An entry for each section, with its ``address``, ``page``, ``heading`` and ``text``.

    One of the API reference has the ``name`` that it describes. What several classes inherit, or several
    commands share, has its text once: the other entries are found by their names alone.
    """
    entries, described = [], set[tuple[str, str]]()
    for page in pages:
        reader = _SectionReader()
        reader.feed(page.body)
        headings = {section.anchor: section.text for section in page.sections}
        for anchor, pieces in reader.sections.items():
            heading, text = headings.get(anchor, ""), " ".join("".join(pieces).split())
            address = quote(f"{page.name}.html") + (f"#{quote(anchor)}" if anchor else "")
            entry = {"address": address, "page": page.title, "heading": heading}
            if name := reader.names.get(anchor):
                text = text.removeprefix(name).strip()
                entry |= {"page": "API reference", "heading": name, "name": name}
                entry["text"] = "" if (anchor, text) in described else text
                described.add((anchor, text))
            else:
                entry["text"] = text.removeprefix(heading or page.title).strip()
            entries.append(entry)
    return entries


class _SectionReader(HTMLParser):
    """Gathers the text under each second-level heading or name, but no folded code, signature or formula."""

    def __init__(self) -> None:
        super().__init__()
        self._pieces: list[str] = []
        self.sections = {"": self._pieces}
        self.names: dict[str, str | None] = {}
        self._skip_to = ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = dict(attrs)
        if self._skip_to:
            return
        is_code = attributes in ({"class": "code"}, {"class": "usage"})
        if tag in _UNSEEN or is_code or attributes.get("display") == "block":
            self._skip_to = tag
        elif tag == "h2" or "data-name" in attributes:
            anchor = attributes.get("id") or ""
            self._pieces = self.sections.setdefault(anchor, [])
            self.names[anchor] = attributes.get("data-name")
        elif tag in _BLOCKS:
            self._pieces.append(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag == self._skip_to:
            self._skip_to = ""

    def handle_data(self, data: str) -> None:
        if not self._skip_to:
            self._pieces.append(data)
