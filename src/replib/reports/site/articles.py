"""The book's pages that are Markdown files: its front page, the chapters' introductions and the manual."""

from collections.abc import Collection, Mapping
from pathlib import Path

from replib.data.bundled import BUNDLE, DATA, MANUAL
from replib.reports.site.api.pages import with_reference
from replib.reports.site.prose import Article, Prose, page_name


def find_articles(root: Path, lessons: Collection[str]) -> dict[str, Path]:
    """Each file by the name of its page. A chapter with none of the ``lessons`` has no introduction."""
    if not (root / "README.md").is_file():
        return {}
    folders = dict.fromkeys([root, *((root / name).parent for name in lessons)])
    files = {path.relative_to(root): path for folder in folders for path in sorted(folder.glob("*.md"))}
    files |= {place: path for place, path in manual_files().items() if path.suffix == ".md"}
    return {page_name(place.with_suffix("").as_posix()): path for place, path in files.items()}


def manual_files() -> dict[Path, Path]:
    """Its pages and pictures, and the notice of the data's sources, by their paths in the repository."""
    files = [path for path in sorted(MANUAL.rglob("[!.]*.*")) if not path.parent.name.startswith(".")]
    return {path.relative_to(BUNDLE): path for path in [*files, DATA / "NOTICE.md"]}


def render_articles(files: Mapping[str, Path], site: Collection[str]) -> dict[str, Article]:
    """Their pages, and with them those of the API reference."""
    articles = {}
    for name, path in files.items():
        # These files are read on GitHub too, so links to their sections use its anchors.
        prose = Prose(name, site, {}, path.parent, github_anchors=True)
        body = prose.render(path.read_text(encoding="utf-8"))
        title = next((heading.text for heading in prose.headings if heading.level == 1), name)
        articles[name] = prose.article(title, body)
    return with_reference(articles) if articles else {}
