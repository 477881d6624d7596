"""The compiled parser's way through a long file, against the usual way, which sees every cell."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from awkward_files import awkward_file

import replib as rl
from replib.data.files import clean_body, delimited

pytestmark = pytest.mark.skipif(not clean_body._HAS_EXACT_PARSER, reason="needs the parser of pandas 3.1")
ROWS = 600


@pytest.fixture
def both_ways(read, monkeypatch):
    """Checks that the two ways agree. Gives the table or the refusal, and whether the quick way was taken."""
    sizes = {"_LEAST_LINES": 500, "_END_LINES": 230, "_LEAST_END_ROWS": 210, "_LEAST_BLOCK_LINES": 50}
    for name, size in {**sizes, "_BLOCK_BYTES": 1}.items():
        monkeypatch.setattr(clean_body, name, size)
    taken = []

    def watched(*arguments):
        taken.append(layout := clean_body.read_clean_body(*arguments))
        return layout

    def outcome(way, content, options):
        monkeypatch.setattr(delimited, "read_clean_body", way)
        try:
            return read(content, **options)
        except rl.ReplibError as error:
            return str(error)

    def compare(content, **options):
        taken.clear()
        quick, usual = outcome(watched, content, options), outcome(lambda *_: None, content, options)
        if isinstance(usual, str) or isinstance(quick, str):
            assert quick == usual
        else:
            pd.testing.assert_frame_equal(quick, usual, check_exact=True)
            assert quick.attrs == usual.attrs
        return quick, any(taken)

    return compare


def file_with(middle, row="{i},{i}.25,Ohio", names="n,x,state", above="", below=""):
    lines = [row.format(i=i) for i in range(ROWS)]
    lines[ROWS // 2 : ROWS // 2] = middle
    return "\n".join([above + names, *lines, below])


def test_a_long_awkward_file_reads_alike_in_both_ways(both_ways):
    files = (awkward_file(seed, ROWS) for seed in range(200))

    assert sum(both_ways(content, **options)[1] for content, options in files) > 20


@pytest.mark.parametrize(
    "content",
    [
        file_with([]),
        file_with([], above="A title\n\n", below="\nSource: nobody\n"),
        file_with([]).replace("\n", "\r\n"),
        file_with([]).replace(",", ";").replace(".", ","),
        file_with([]).replace("\n", ",\n"),
        file_with([], row='"{i}","{i}.25","Dayton, Ohio"'),
        file_with([], row="{i},{i}.25,01/02/2020").replace("01/", "13/", 1),
        file_with([], row="{i},${i}.25,007"),
        file_with(["7,NA,Ohio", "8,,", "9,.,NA"]),
        file_with([",1.5,Ohio"]),
        file_with(["7,NA,Ohio"]).replace(",", ", "),
        file_with([' 7, 1.5, "Ohio"']),
        file_with(["0.5,inf,Ohio"]),
        file_with(["7,1.5," + "é" * 60]),
    ],
    ids=range(14),
)
def test_an_ordinary_file_takes_the_quick_way(both_ways, content):
    table, is_quick = both_ways(content)

    assert is_quick and len(table) >= ROWS


@pytest.mark.parametrize(
    ("middle", "said"),
    [
        ([""], "1 blank row"),
        ([",,"], "1 blank row"),
        (["n,x,state"], "repeating the names"),
        (["7,1.5"], "Row 302 of 'data.csv' has 2 fields"),
        (["7,1.5,Ohio,9"], "Row 302 of 'data.csv' has 4 fields"),
        (["7,1.5", '8,2.5,"a,b"'], "Row 302 of 'data.csv' has 2 fields"),
        (["007,1.5,Ohio"], "would not stay distinct"),
        (['" 007",1.5,Ohio'], "would not stay distinct"),
        (["9007199254740993,1.5,Ohio"], "digits past the 15th"),
        (["7,about 5,Ohio"], "'about 5' in row 302"),
        (["7,iNf,Ohio"], "'iNf' in row 302"),
        (['7,1.5,"two\nlines"', "7,1.5 p,Ohio"], "'1.5 p' in row 304"),
        (["", "Annual", "n,x,state"], "second table from row 303"),
    ],
)
def test_what_pandas_would_pass_in_silence_is_still_said(both_ways, middle, said):
    result, _ = both_ways(file_with(middle))

    assert said in (result if isinstance(result, str) else " ".join(result.attrs["notes"]))


def test_a_doubtful_mark_among_whole_numbers_with_gaps_is_still_refused(both_ways):
    content = file_with(["2.000;1;Ohio", ";1;Ohio"], row="{i};1;Ohio", names="n;x;state")

    refusal, _ = both_ways(content.replace("\n5;", "\n;"))

    assert "'n' has '2.000' in row 302" in refusal


def test_a_nameless_column_is_kept_for_one_cell_in_its_middle(both_ways):
    table, _ = both_ways(file_with(["7,1.5,Ohio,note"], row="{i},1.5,Ohio,", names="n,x,state,"))

    assert table.column_4.dropna().tolist() == ["note"]


def test_names_that_are_numbers_are_found_when_they_come_again(both_ways):
    table, _ = both_ways(file_with(["1990,1991,state"], names="1990,1991,state"), header=1)

    assert len(table) == ROWS


def test_the_parser_gives_the_float_that_python_reads(both_ways):
    rng = np.random.default_rng(0)
    values = (rng.normal(size=3000) * 10.0 ** rng.integers(-300, 300, 3000)).tolist()
    midpoints = [(Decimal(each) + Decimal(np.nextafter(each, 9))) / 2 for each in rng.uniform(1, 9, 3000)]
    cells = [*map(repr, values), *(f"{each:.{rng.integers(16, 55)}f}" for each in midpoints), "5e-324"]

    table, is_quick = both_ways("n,x\n" + "".join(f"1,{cell}\n" for cell in cells))

    assert is_quick and table.x.tolist() == [*map(float, cells)]
