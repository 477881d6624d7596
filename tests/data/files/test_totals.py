"""A row that aggregates the others is skipped, refused or noted, and no other is. The data are simulated."""

import numpy as np
import pandas as pd
import pytest

import replib as rl

STATES = ["Ohio", "Utah", "Iowa", "Maine", "Texas", "Idaho"]


@pytest.fixture
def people():
    rng = np.random.default_rng(0)
    choices = {"state": STATES, "sex": ["F", "M"], "year": [2000, 2001, 2002]}
    return pd.DataFrame({name: rng.choice(each, 200) for name, each in choices.items()}).assign(
        y=rng.normal(9, 2, 200), x=rng.normal(size=200)
    )


@pytest.fixture
def states():
    columns = {"people": [118, 33, 32, 14, 295, 19], "output": [82.25, 25.5, 23.75, 8.5, 240.25, 11.5]}
    return pd.DataFrame(columns, pd.Index(STATES, name="state"))


def with_row(table, label, values, is_first=False):
    row = pd.DataFrame([values], pd.Index([label], name="state"), table.columns)
    return pd.concat([row, table] if is_first else [table, row]).to_csv()


@pytest.mark.parametrize(
    "tabulate",
    [
        lambda d, **margins: pd.crosstab(d.state, d.sex, **margins),
        lambda d, **margins: pd.crosstab(d.sex, d.state, **margins),
        lambda d, **margins: pd.crosstab([d.state, d.year], d.sex, **margins),
        lambda d, **margins: d.pivot_table("y", "state", "sex", **margins),
        lambda d, **margins: d.pivot_table(["y", "x"], "state", "sex", **margins),
        lambda d, **margins: d.pivot_table(["y", "x"], "year", **margins),
    ],
    ids=["counts", "two rows", "two keys", "means", "two levels", "by year"],
)
def test_the_margin_of_a_crosstab_is_skipped_and_can_be_kept(read, people, tabulate):
    content, bare = tabulate(people, margins=True).to_csv(), read(tabulate(people).to_csv())

    found = read(content)

    pd.testing.assert_frame_equal(found[list(bare)], bare)
    assert any("of totals or notes" in note and "'All |" in note for note in found.attrs["notes"])
    assert len(read(content, last_row=content.count("\n"))) == len(bare) + 1


def test_a_margin_of_sums_under_any_name_is_refused(read, people):
    content = pd.crosstab(people.sex, people.year, margins=True, margins_name="Ukupno").to_csv()

    with pytest.raises(rl.ReplibError, match=r"Row 4 .* sums.*last_row=3.*last_row=4"):
        read(content)
    assert read(content, last_row=3).sex.tolist() == ["F", "M"]


@pytest.mark.parametrize(("columns", "label"), [(None, "All"), ("sex", "Ukupno")])
def test_a_margin_of_weighted_means_that_may_be_a_category_is_kept_and_noted(read, people, columns, label):
    content = people.pivot_table("y", "state", columns, margins=True, margins_name=label).to_csv()

    found = read(content)

    (note,) = found.attrs["notes"]
    assert len(found) == 7 and note.startswith(f"Row 8, '{label}', was kept") and "last_row=7" in note


@pytest.mark.parametrize(
    ("label", "values", "is_first", "sign"),
    [
        ("Total", [511, 391.75], True, "sums"),
        ("United States", [511, 391.75], True, "sums"),
        ("Ukupno", [511, 392], False, "sums"),
        ("Ukupno", [511, 65.1], False, "sums"),
        ("Prosjek", [85.2, 65.3], False, "means"),
        ("Prosjek", [511 / 6, 391.75 / 6], True, "means"),
        ("World", [8000, 1000.5], True, "by its label"),
    ],
)
def test_a_row_that_seems_to_aggregate_the_others_is_kept_and_noted(
    read, states, label, values, is_first, sign
):
    found = read(with_row(states, label, values, is_first))

    (note,) = found.attrs["notes"]
    assert len(found) == 7 and f"'{label}', was kept" in note and sign in note
    assert ("data.iloc[1:]" if is_first else "last_row=7") in note


def test_means_with_no_label_are_noted(read, states):
    content = states.to_csv(index=False) + "{},{}\n".format(*states.mean())

    assert "Row 8 was kept, but it seems to hold the means" in read(content).attrs["notes"][0]


@pytest.mark.parametrize(
    "content",
    [
        "state,y\nWorld,9\nOhio,2\nWorld,8\nOhio,3\n",
        "grade,y\nAverage,9\nGood,2\nPoor,7\n",
        "v,a,b,c\na,1,0.9,0.1\nb,0.9,1,0.7\nc,0.5,0.95,0.3\n",
        "change\n1\n-1\n1\n-1\n1\n0\n1\n",
        "a,b\n1,1\n1,5\n5,1\n5,5\n3,3\n",
        "year,grains\n" + "".join(f"{1990 + i},{2**i}\n" for i in range(14)),
    ],
    ids=["a panel", "a grade", "a square table", "small numbers", "a design's centre", "doubling"],
)
def test_ordinary_rows_are_left_alone(read, content):
    found = read(content)

    assert len(found) == content.count("\n") - 1 and not found.attrs["notes"]


@pytest.mark.parametrize(
    "foot",
    ["Total,511,391.75\nCount,6,6\n", "Mean,85.17,65.29\nMin,14,8.5\nMax,295,240.25\nSD,109.6,89.8\n"],
)
def test_a_total_that_other_statistics_follow_is_refused(read, states, foot):
    content = states.to_csv() + foot

    with pytest.raises(rl.ReplibError, match=r"Row 8 .* of the rows above it.*last_row=7"):
        read(content)
    assert read(content, last_row=7).state.tolist() == STATES


def test_a_category_called_average_is_data(read):
    content = "rating,n,price\nAwful,3,9.5\nBad,8,12.25\nPoor,11,14.5\nWeak,20,15.75\nFair,25,18.5\n"

    found = read(content + "Average,40,21.25\nGood,31,25.5\nGreat,9,31.75\n")

    assert len(found) == 8 and not found.attrs["notes"]
