"""The ``replib`` command. Each subcommand imports what it needs when it runs, so that help is quick."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from replib import __version__
from replib.core.errors import ReplibError
from replib.reports import TIME_LIMIT

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"replib {__version__}")
        raise typer.Exit


@app.callback()
def replib(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Replications of four econometrics texts, as notebooks that check their own numbers."""


@app.command()
def build(
    notebooks: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="NOTEBOOK",
            help="A bundled notebook's name, such as start_here, or the path of your own. Default: all.",
        ),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder of the site.")] = Path("replib-site"),
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Notebooks run at once. Default: one per core.")
    ] = None,
    timeout: Annotated[
        int, typer.Option(min=1, metavar="SECONDS", help="Limit for each notebook.")
    ] = TIME_LIMIT,
) -> None:
    """Run the notebooks and write a site with their scorecard.

    Exits 1 if a claim does not hold or a notebook fails, and 2 if the command cannot be carried out.
    """
    from replib.reports.build import build_site
    from replib.reports.terminal import plain_console

    if not build_site(notebooks or [], out, plain_console(), jobs=jobs, time_limit=timeout):
        raise typer.Exit(1)


def main() -> None:
    try:
        app(prog_name="replib")
    except ReplibError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
