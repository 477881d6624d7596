"""The quick ways to split rows, group cells and compute numbers, against Python's own csv, str and float."""

import csv
import re
from decimal import Decimal
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from awkward_files import ODD_CELLS, awkward_file

import replib as rl
from replib.data.files import column, digits, splitting
from replib.data.files.grid import column_of

SPACES = " \t\r\n\xa0\u2007\u2009\u200b\u202f\u3000"


def outcome(read, content, options):
    try:
        table = read(content, **options)
    except rl.ReplibError as error:
        return str(error)
    return table.attrs, [(name, each.dtype, [*map(repr, each)]) for name, each in table.items()]


def cell_by_cell(patch):
    """The csv module splits every row, each rule sees every cell, and float() makes every number."""
    patch.setattr(splitting, "_split_plainly", lambda *_: None)
    patch.setattr(column, "alike", lambda words, *_: (np.arange(len(words)),) * 2)
    patch.setattr(digits, "_MOST_DIGITS", -1)
    # Only shapes are kept apart. Labels and keys must still meet their equals.
    patch.setattr(column.CellColumn, "by_text", by_strings)


def by_strings(cells):
    codes, _ = pd.factorize(np.array(cells.strings(np.arange(len(cells))), dtype=object))
    return column.Groups(cells, codes, np.unique(codes, return_index=True)[1], np.empty(0))


def in_small_blocks(patch):
    patch.setattr(splitting, "_BLOCK_BYTES", 40)
    patch.setattr(column, "BLOCK_CELLS", 7)
    patch.setattr(digits, "BLOCK_CELLS", 7)
    patch.setattr(digits, "_CACHED_CELLS", 7)


def with_every_hash_alike(patch):
    patch.setattr(column, "_SCRAMBLER", np.uint64(0))


@pytest.mark.parametrize(
    ("way", "seeds"),
    [
        (cell_by_cell, range(150)),
        (in_small_blocks, range(150, 250)),
        (with_every_hash_alike, range(250, 280)),
    ],
)
def test_an_awkward_file_reads_alike_in_every_way(read, monkeypatch, way, seeds):
    usual = {seed: outcome(read, *awkward_file(seed)) for seed in seeds}
    way(monkeypatch)

    for seed in seeds:
        assert outcome(read, *awkward_file(seed)) == usual[seed], seed
    assert sum(isinstance(each, str) for each in usual.values()) < len(seeds) / 2


def test_numpy_splits_as_the_csv_module_does_or_not_at_all():
    rng, split = np.random.default_rng(0), 0
    for _ in range(4000):
        text = (
            "".join(rng.choice(["a", "é", " ", ",", ",", "\n", '"', '""', ',"a,",'], rng.integers(9))) + "\n"
        )
        if (block := splitting._split_plainly(text.encode(), 1, ",")) is None:
            continue
        rows = [row or [""] for row in csv.reader(StringIO(text), skipinitialspace=True)]

        assert block.widths.tolist() == [*map(len, rows)], text
        assert [*map(str.strip, block.text.decode().split("\0")[:-1])] == [
            cell.strip() for row in rows for cell in row
        ], text
        split += '"' in text
    assert split > 500


def test_cells_come_back_as_python_trims_them():
    rng = np.random.default_rng(0)
    cells = ["".join(rng.choice([*SPACES, *ODD_CELLS[-12:], "à", "†"], rng.integers(5))) for _ in range(2000)]

    found = column_of(cells).by_text()

    assert [found.cells[code] for code in found.codes] == [
        cell.replace("\0", "").strip(SPACES) for cell in cells
    ]
    assert len(set(found.cells)) == len(found.cells)


def test_every_number_is_the_float_that_python_reads(column):
    rng = np.random.default_rng(0)
    values = (rng.normal(size=4000) * 10.0 ** rng.integers(-12, 25, 4000)).tolist()
    # The hardest numbers lie at or just beside the midpoint of two floats.
    midpoints = [(Decimal(each) + Decimal(np.nextafter(each, 9))) / 2 for each in rng.uniform(1, 9, 4000)]
    cells = [*map(repr, values), *(f"{each:.{rng.integers(19)}e}" for each in values)]
    cells += [f"{each:.18f}" for each in midpoints]
    cells += [f"{2**52 + i}.5" for i in range(50)] + ["9" * 19, "9" * 20, "9" * 18 + "e1"]
    cells += ["9007199254740993", "1e23", "-0.0", "5e-324", "1e-999", "1e999", "-inf", "0." + "0" * 70 + "1"]

    assert column(*cells).x.to_numpy().tobytes() == np.array([*map(float, cells)]).tobytes()


def long_file(last_rows=""):
    return "n,x\n" + "".join(f"{i},{i}.5\n" for i in range(40_000)) + last_rows


def test_one_late_cell_changes_its_column_as_an_early_one_does(read):
    flagged, fraction = read(long_file("7,8.5 p\n")), read(long_file("0.25,NA\n"))

    assert flagged.x.tolist() == [*(f"{i}.5" for i in range(40_000)), "8.5 p"]
    assert flagged.attrs["unread"] == {"x": ("8.5 p", 40_002)}
    assert fraction.n.tolist() == [*range(40_000), 0.25] and fraction.x.isna().sum() == 1


@pytest.mark.parametrize(
    ("last_rows", "message"),
    [
        ("\nAnnual\nn,x\n1,2\n", "second table from row 40,003"),
        ("1,234,5\n6,7\n", "Row 40,002 of 'data.csv' has 3 fields"),
        ('1,"2\n3,4\n5,6\n', "Row 40,002 of 'data.csv' opens a quotation mark"),
    ],
)
def test_a_late_fault_is_refused_with_its_row(read, last_rows, message):
    with pytest.raises(rl.ReplibError, match=re.escape(message)):
        read(long_file(last_rows))


def test_a_column_can_be_added_to_a_wide_table_without_a_warning(read, recwarn):
    table = read(",".join(f"x{j}" for j in range(120)) + "\n" + ",".join(["1"] * 120) + "\n")

    table["y"] = 2

    assert not recwarn and table.shape == (1, 121)


def test_a_stray_quotation_mark_does_not_change_the_separator(read):
    with pytest.raises(rl.ReplibError, match=r"Row 3 .* opens a quotation mark"):
        read('id;state;wage;h\n1;Ohio;12,5;4\n2;"Big;13,5;5\n3;Utah;9,25;3\n4;Iowa;7,75;8\n')


def test_a_very_long_cell_is_read_or_named(read):
    content = f"id,text\n1,a\n2,{'b' * 140_000}\n3,c\n"

    assert read(content).text.str.len().tolist() == [1, 140_000, 1]
    with pytest.raises(rl.ReplibError, match=r"Row 3 .* a cell too long"):
        read(content + '4,"two\nlines"\n')
