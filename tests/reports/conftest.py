import io

import pytest
from rich.console import Console

SCRIPT = """\
# %% [markdown]
# # {title}
# {prose}

# %%
from replib.reports.ledger import Ledger

ledger = Ledger()
ledger.printed("one third", "{printed}", 1 / 3, source="Table 1")

# %%
{code}

# %%
{ending}
"""


@pytest.fixture
def root(tmp_path):
    """An empty notebooks folder."""
    (tmp_path / "notebooks").mkdir()
    return tmp_path / "notebooks"


@pytest.fixture
def write_script(root):
    """Writes a small notebook that passes, unless an argument spoils it."""

    def write(name, *, printed=".333", code="6 * 7", ending="ledger.report()", prose="Thirds.", folder=root):
        path = folder / f"{name}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        text = SCRIPT.format(title=f"On {path.stem}", prose=prose, printed=printed, code=code, ending=ending)
        path.write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture
def console():
    """What it printed is ``console.file.getvalue()``."""
    return Console(file=io.StringIO(), markup=False, soft_wrap=True)


@pytest.fixture
def contents():
    return lambda folder: {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
