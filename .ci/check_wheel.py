"""Install replib outside the checkout, from a wheel and from a git URL, and build a site with each.

The dependencies are borrowed from the environment that runs this script, so nothing is downloaded.
"""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

CHECKOUT = Path(__file__).resolve().parents[1]
# Folder of the checkout, the files in it that must ship, and where the wheel puts them.
SHIPPED = [
    ("notebooks", ("*.py", "*.ipynb", "*.md", "*.yml"), "replib/_bundled/notebooks"),
    ("docs", ("*.md", "*.png"), "replib/_bundled/docs"),
    ("data", ("*.csv*", "*.md"), "replib/_bundled/data"),
    ("src/replib", ("py.typed",), "replib"),
    ("src/replib/reports/site/templates", ("*.html", "*.css", "*.js"), "replib/reports/site/templates"),
    ("src/replib/reports/project/starter", ("*.in",), "replib/reports/project/starter"),
]
COMMANDS = [
    ("iv", "mroz", "lwage exper (educ = fatheduc)", "--report", "report.html"),
    ("init", "paper"),
    ("verify", "paper"),
]


def main() -> None:
    with TemporaryDirectory(prefix="replib-wheel-") as temporary:
        scratch = Path(temporary).resolve()
        run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", scratch, cwd=CHECKOUT)
        (wheel,) = scratch.glob("*.whl")
        check_contents(wheel)
        check_install(str(wheel), scratch / "wheel", notebooks=[])
        if shutil.which("git") and (CHECKOUT / ".git").exists():
            check_install(f"git+{CHECKOUT.as_uri()}", scratch / "git", notebooks=["start_here"])
        else:
            print("Not a git checkout, or no git: the install from a git URL was not checked.")


def check_contents(wheel: Path) -> None:
    with zipfile.ZipFile(wheel) as archive:
        packed = set(archive.namelist())
    for folder, patterns, destination in SHIPPED:
        root = CHECKOUT / folder
        files = [path.relative_to(root).as_posix() for pattern in patterns for path in root.rglob(pattern)]
        wanted = {f"{destination}/{name}" for name in files if ".ipynb_checkpoints" not in name}
        require(bool(wanted), f"There is nothing to ship in {folder}.")
        require(wanted <= packed, f"The wheel lacks {', '.join(sorted(wanted - packed))}.")


def check_install(requirement: str, folder: Path, notebooks: list[str]) -> None:
    python = borrowing_environment(folder / "venv")
    options = ("--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed")
    run(python, "-m", "pip", "--disable-pip-version-check", "install", *options, requirement, cwd=folder)

    package = Path(run(python, "-c", "import replib; print(replib.__file__)", cwd=folder)).parent
    require(package.is_relative_to(folder), f"replib was imported from {package}, not from the install.")
    before = files_in(package)
    run(python.with_name("replib"), "build", *notebooks, cwd=folder)
    for command in COMMANDS:
        run(python.with_name("replib"), *command, cwd=folder)
    require(files_in(package) == before, "A command wrote into the installed package.")

    site = folder / "replib-site"
    scorecard = json.loads((site / "scorecard.json").read_text(encoding="utf-8"))
    pages = [entry["name"] for entry in scorecard["notebooks"]]
    require(scorecard["passed"] and "start_here" in pages, "The scorecard is not of a passing book.")
    require(all((site / f"{name}.html").is_file() for name in ("index", *pages)), "The site lacks a page.")
    check_manual(site)
    print(f"Installed from {folder.name} and built {', '.join(pages)}.")


def check_manual(site: Path) -> None:
    """Each of its pages is there with its pictures, and so is the reference, which the search finds."""
    for source in (CHECKOUT / "docs").rglob("[!.]*.md"):
        page = site / source.parent.relative_to(CHECKOUT) / f"{source.stem.replace('README', 'index')}.html"
        require(page.is_file(), f"The site lacks {page.relative_to(site)}.")
        require("[picture: " not in page.read_text(encoding="utf-8"), f"{page.name} lacks a picture.")
    search = (site / "search.html").read_text(encoding="utf-8")
    for name in ("index", "fit_iv", "IVFit", "replib-build"):
        address = f"docs/api/{name}.html"
        require((site / address).is_file() and address in search, f"The site or its search lacks {address}.")


def borrowing_environment(folder: Path) -> Path:
    """Its interpreter. A folder named in a .pth file has its own .pth files ignored, the checkout's too."""
    venv.create(folder, symlinks=os.name != "nt")
    paths = sysconfig.get_paths(scheme="venv", vars={"base": folder, "platbase": folder})
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"), encoding="utf-8")
    return Path(paths["scripts"], "python")


def files_in(package: Path) -> dict[Path, int]:
    files = (path for path in package.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path: path.stat().st_mtime_ns for path in files}


def run(*command: str | Path, cwd: Path) -> str:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    # An empty folder, so that this is the build of someone who has downloaded nothing.
    environment["REPLIB_OUTSIDE_DATA"] = str(cwd / "no-downloads")
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, check=False)
    require(done.returncode == 0, f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout.strip()


def require(holds: bool, otherwise: str) -> None:
    if not holds:
        sys.exit(otherwise)


if __name__ == "__main__":
    main()
