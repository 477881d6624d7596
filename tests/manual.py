"""Runs a page of the manual in an empty folder, as a reader would, and compares the outputs that it shows.

=========================  ================================================================================
In the page                Means
=========================  ================================================================================
a ``python`` block         Runs, after the page's earlier blocks and with their names.
a ``console`` block        Each ``$`` line runs, and its output may stand under it. A command must exit 0,
                           unless ``$ echo $?`` follows to show its status.
a ``text`` block           What the block before it prints. A line of ``...`` stands for lines left out.
``yaml file=plan.yml``     A block in any language with ``file=`` is written to that file.
any other block            Does not run: ``sh`` is for make, pip and downloads.
``![alt](a.png "b.html")`` The picture shows that file, which the page must make: a PNG, or a web page.
=========================  ================================================================================

Times are cut from a command's output, and paths start from the folder.

``python tests/manual.py [PAGE...]`` rewrites the outputs and redraws the plots. It keeps each folder, and
names the web pages to take new screenshots of. ``docs/book.png`` is one of the built book's
``weak_instruments/04_tests_that_work.html``. Read the page again afterwards: no test reads its prose,
or what its pictures hold.
"""

import io
import os
import re
import shlex
import subprocess
import sys
import tempfile
from contextlib import chdir, redirect_stdout
from dataclasses import dataclass
from difflib import SequenceMatcher
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
from PIL import Image, ImageChops, ImageOps

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

BLOCK = re.compile(r"^```(?P<language>\w*)(?: file=(?P<file>\S+))?\n(?P<body>.*?)^```$", re.M | re.S)
COMMAND = re.compile(r"^\$ (?P<line>(?:.*\\\n)*.*)\n(?P<body>(?:(?!\$ ).*\n)*)", re.M)
PICTURE = re.compile(r'!\[(?P<alt>[^]]*)\]\((?P<path>\S+?)(?: "(?P<source>[^"]+)")?\)')
GAP = "...\n"


class PageError(Exception):
    """A page breaks the conventions, or one of its commands fails."""


@dataclass
class Output:
    """What a page shows from the character ``start`` on, and what was really printed."""

    start: int
    shown: str
    printed: str

    @property
    def holds(self):
        # Blank lines do not count, since older Rich prints one for a hidden progress bar.
        shown, printed = (re.findall(r".+\n", text) for text in (self.shown, self.printed))
        pattern = "".join(r"(?:.+\n)+" if line == GAP else re.escape(line) for line in shown)
        return re.fullmatch(pattern, "".join(printed)) is not None

    def renewed(self):
        """What to show instead. Each part of an excerpt runs between the lines most like its old ends."""
        if self.holds:
            return self.shown
        if GAP not in self.shown.splitlines(True):
            return self.printed
        lines, parts, end = self.printed.splitlines(True), [], 0
        old_parts = [part.splitlines(True) for part in re.split(r"(?m)^\.\.\.\n", self.shown)]
        for old in old_parts:
            if not old or end == len(lines):
                parts.append("")
                continue
            start = 0 if old is old_parts[0] else most_like(old[0], lines, end)
            end = len(lines) if old is old_parts[-1] else most_like(old[-1], lines, start) + 1
            parts.append("".join(lines[start:end]))
        return GAP.join(parts)


def most_like(line, lines, start):
    return max(range(start, len(lines)), key=lambda at: SequenceMatcher(None, line, lines[at]).ratio())


def run_page(text, folder):
    """Run the blocks in ``folder``, and return each output that the page shows."""
    blocks = list(BLOCK.finditer(text))
    if re.search(r"^\s*```", BLOCK.sub("", text), re.M):
        raise PageError("A block is indented, left open or oddly labelled, and would go unchecked.")
    outputs, names, printed = [], {}, None
    for block in blocks:
        language, body = block["language"], block["body"]
        previous, printed = printed, None
        if block["file"]:
            (folder / block["file"]).write_text(body, encoding="utf-8")
        elif language == "python":
            printed = run_python(body, names, folder)
        elif language == "console":
            results = run_console(body, block.start("body"), folder)
            outputs += [each for each in results if each.shown]
            printed = "".join(each.printed for each in results)
        elif language == "text":
            if previous is None:
                raise PageError(f"This text block is the output of no python or console block:\n{body}")
            outputs.append(Output(block.start("body"), body, previous))
    for picture in PICTURE.finditer(text):
        if picture["source"] and not (folder / picture["source"]).exists():
            raise PageError(f"{picture['path']} shows {picture['source']}, which the page does not make.")
    return outputs


def run_python(code, names, folder):
    # Whatever ran earlier in this process may have called use_style().
    plain_frames = pd.option_context("display.float_format", None)
    with chdir(folder), plain_frames, redirect_stdout(io.StringIO()) as printed:
        exec(code, names)
    plt.close("all")
    return tidy(printed.getvalue())


def run_console(body, offset, folder):
    if not body.startswith("$ "):
        raise PageError(f"A console block must begin with '$ ':\n{body}")
    results, status = [], 0
    for command in COMMAND.finditer(body):
        if command["line"] == "echo $?":
            if not command["body"]:
                raise PageError("'echo $?' must show the status.")
            printed = f"{status}\n"
        else:
            status, printed = run_command(command["line"], folder)
            if status and not body.startswith("$ echo $?\n", command.end()):
                raise PageError(f"{command['line']} exits {status}:\n{printed}")
        results.append(Output(offset + command.start("body"), command["body"], printed))
    return results


def run_command(line, folder):
    words = shlex.split(line.replace("\\\n", ""), comments=True)
    if words[0] not in ("replib", "jupytext") or words[1:2] in (["fetch"], ["lab"]):
        raise PageError(f"The tests do not run '{line}'. Put it in an sh block.")
    done = subprocess.run(
        [sys.executable, "-m", *words],
        cwd=folder,
        env=os.environ | {"PYTHONUNBUFFERED": "1", "PYTHONUTF8": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    printed = done.stdout.replace(f"{folder.resolve()}{os.sep}", "").replace(os.sep, "/")
    return done.returncode, tidy(re.sub(r" +\(\d+ s\)$", "", printed, flags=re.M))


def tidy(printed):
    return "".join(f"{line.rstrip()}\n" for line in printed.rstrip().splitlines())


def rewrite(page, folder):
    text = page.read_text(encoding="utf-8")
    for output in reversed(run_page(text, folder)):
        text = text[: output.start] + output.renewed() + text[output.start + len(output.shown) :]
    page.write_text(text, encoding="utf-8")
    for picture in PICTURE.finditer(text):
        source, target = picture["source"] or "", page.parent / picture["path"]
        if source.endswith(".png"):
            save_small(folder / source, target)
        elif source:
            print(f"{target} is a screenshot of {folder / source}")


def save_small(source, target):
    """Save a picture with even margins and few colours."""
    with Image.open(source) as opened:
        image = opened.convert("RGB")
    paper = image.getpixel((0, image.height - 1))
    inked = ImageChops.difference(image, Image.new("RGB", image.size, paper)).getbbox()
    ImageOps.expand(image.crop(inked), 16, paper).quantize(128).save(target, optimize=True)


if __name__ == "__main__":
    for page in map(Path, sys.argv[1:] or PAGES):
        rewrite(page, Path(tempfile.mkdtemp(prefix=f"replib-{page.stem}-")))
