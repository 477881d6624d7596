"""The site's templates. They escape all text that is not marked safe."""

from typing import Any

import jinja2

from replib import __version__
from replib.reports.ledger.claims import KINDS, by_source, count_verdicts
from replib.reports.site.listings import highlighted

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("replib.reports.site"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals |= {"KINDS": KINDS, "version": __version__}
_TEMPLATES.filters |= {"by_source": by_source, "count_verdicts": count_verdicts, "highlighted": highlighted}


def render_template(template: str, **context: Any) -> str:
    return _TEMPLATES.get_template(template).render(context)
