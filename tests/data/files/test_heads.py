"""Names over several rows, and the rows between the names and the first observation."""

from io import BytesIO

import numpy as np
import pandas as pd
import pytest

import replib as rl

BODY = "Chad,1.5,2\nFiji,3.5,7\nMali,2.5,4\nPeru,6.5,3\n"
INDEXES = {
    "labels": pd.Index(["Ohio", "Utah", "Iowa", "Maine"], name="state"),
    "dates": pd.date_range("2020-01-01", periods=4, name="Date"),
    "two keys": pd.MultiIndex.from_product([["Ohio", "Utah"], [1990, 1991]], names=["state", "year"]),
    "no name": pd.Index(["Ohio", "Utah", "Iowa", "Maine"]),
}


def as_workbook(frame):
    frame.to_excel(saved := BytesIO())
    return saved.getvalue()


def frame_of(index, levels, names=None):
    columns = pd.MultiIndex.from_product(levels, names=names)
    return pd.DataFrame(np.random.default_rng(0).normal(size=(4, len(columns))).round(4), index, columns)


@pytest.mark.parametrize("save", [pd.DataFrame.to_csv, as_workbook])
@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
@pytest.mark.parametrize("levels", [[["y", "x"], ["mean", "sd"]], [["a", "b"], ["y", "x"], ["F", "M"]]])
def test_columns_of_several_levels_are_joined_and_gain_no_row(read, save, index, levels):
    frame = frame_of(index, levels)

    found = read(save(frame))

    assert list(found) == [*(name or "column_1" for name in index.names), *map(" ".join, frame)]
    assert found.iloc[:, index.nlevels :].to_numpy().tolist() == frame.to_numpy().tolist()


@pytest.mark.parametrize(
    ("index", "levels", "level_names", "names"),
    [
        ("dates", [["Close", "Low"], ["A"]], ["Price", "Ticker"], "Price,Close,Low"),
        ("dates", [["Close", "Low"], [*"AB"]], ["Price", "Ticker"], "Date,Close A,Close B,Low A,Low B"),
        ("labels", [["y"], ["F", "M"]], [None, "sex"], "state,F,M"),
        ("labels", [["y", "x"], [2000, 2001]], [None, "year"], "state,y 2000,y 2001,x 2000,x 2001"),
    ],
)
def test_one_level_gives_the_names_if_it_tells_the_columns_apart(read, index, levels, level_names, names):
    found = read(frame_of(INDEXES[index], levels, level_names).to_csv())

    assert (",".join(found), len(found)) == (names, 4)


@pytest.mark.parametrize(
    "head",
    ["country,y,x\n,kg,m\n", ",Output,Prices\ncountry,y,x\n", "country,y,x\nname,usd,usd\n", "country,y,x\n"],
)
def test_an_observation_with_no_values_does_not_name_the_index(read, head):
    assert read(f"{head}Cuba,,\n{BODY}").country.tolist() == ["Cuba", "Chad", "Fiji", "Mali", "Peru"]


def test_observations_with_no_values_are_no_levels(read):
    assert len(read(f"country,x,x\nCuba,,\nTogo,,\n{BODY}", duplicates="number")) == 6


def test_an_observation_that_was_taken_for_the_name_of_the_index_can_be_kept(read):
    content = f",y,x\n,kg,m\nCuba,,\n{BODY}"

    assert "If that row is data, give header=1" in read(content).attrs["notes"][1]
    assert read(content, header=1).column_1[0] == "Cuba"


def test_repeated_names_are_not_joined_to_their_units_if_the_option_settles_them(read):
    content = f"country,x,x\n,(kg),(m)\n{BODY}"

    assert list(read(content)) == ["country", "x (kg)", "x (m)"]
    assert list(read(content, duplicates="number")) == ["country", "x", "x_2"]


@pytest.mark.parametrize("question", ["Your age?", '"Your age,\nin years?"'])
def test_a_survey_keeps_its_names_above_the_questions(read, question):
    tags = ",".join(f'"{{""ImportId"":""QID{j}""}}"' for j in range(3))
    content = f"ResponseId,Q1,Q2\nResponse ID,{question},Your income?\n{tags}\n{BODY}"
    unlike = content.replace("Response ID", "Who are you?")

    assert read(content).equals(read(f"ResponseId,Q1,Q2\n{BODY}"))
    with pytest.raises(rl.ReplibError, match=r"Give header=1 \S+ 1\) or header=2 \S+ 2\)\.$"):
        read(unlike)
    assert read(unlike, header=1).equals(read(content))


@pytest.mark.parametrize("options", [{}, {"header": 1}])
@pytest.mark.parametrize("blank", ["", "\n"])
@pytest.mark.parametrize("cells", ["-,-", "–,?", "n.d.,n.d.", "no data,no data"])
def test_a_first_row_of_placeholders_is_data(read, cells, blank, options):
    found = read(f"country,y,x\n{blank}Cuba,{cells}\n{BODY}", **options)

    assert list(found) == ["country", "y", "x"] and found.country[0] == "Cuba"


def test_a_first_row_whose_words_come_again_is_data(read):
    found = read(f"country,y,x\nCuba,(D),s\n{BODY * 80}Togo,(D),5\nOman,2,s\n")

    assert len(found) == 323 and found.country[0] == "Cuba"


def test_units_that_come_again_on_a_new_page_are_still_units(read):
    head = "country,y,x\n,kg,m\n"

    assert read(head + BODY + head + BODY.upper()).country[0] == "Chad"


def test_a_first_row_that_may_be_units_or_data_is_skipped_with_the_way_to_keep_it(read):
    content = f"country,y,x\nCuba,lost,lost\n{BODY}"

    assert "If that is data, give missing='lost'" in read(content).attrs["notes"][0]
    assert read(content, missing="lost").y.isna().tolist() == [True, False, False, False, False]


def test_a_line_of_dashes_under_the_names_is_no_data(read):
    assert len(read(f"country,y,x\n-------,---,---\n{BODY}")) == 4


@pytest.mark.parametrize(
    ("head", "names"),
    [
        ("sex,F,F\nyear,2019,2020\nregion,,\n", ["region", "2019", "2020"]),
        (",2019,2020\nregion,Men,Men\n", ["region", "2019 Men", "2020 Men"]),
        ("region,Exports,Exports\n,2019,2020\n", ["region", "Exports 2019", "Exports 2020"]),
        ("region,Exports,Imports\n,2019,2019\n", ["region", "Exports", "Imports"]),
        ("region,a,b\n,-,-\n", ["region", "a", "b"]),
        ("region,a,b\n------,--,--\n", ["region", "a", "b"]),
    ],
)
def test_a_row_of_years_or_dashes_in_the_head_is_no_observation(read, head, names):
    found = read(head + "North,20,31\nSouth,11,25\nWest,30,22\n")

    assert list(found) == names and found.iloc[:, 1].tolist() == [20, 11, 30]


@pytest.mark.parametrize(
    "content",
    [
        "ticker,a,b\nAAA,C,C\nAAA,0.02,0.02\nAAA,0.03,0.01\nBBB,0.04,0.04\n",
        "listed,a,b\nprivate,12.5,40\n2020-01-05,3.5,11\n2019-03-09,1,7\n2021-01-01,2,90\n",
        "name,born,hired\n,1971,1999\nB,1980,2005\nC,1964,2001\nD,1990,2018\n",
    ],
    ids=["its label comes again", "the dates are no series", "the columns are years"],
)
def test_an_odd_first_observation_is_kept(read, content):
    assert len(read(content)) == 4
