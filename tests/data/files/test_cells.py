"""Numbers, dates and missing values: what is read, what is noted, and what is refused as ambiguous."""

import pandas as pd
import pytest

import replib as rl


def notes(frame):
    return " ".join(frame.attrs["notes"])


@pytest.mark.parametrize(
    ("cells", "values", "note"),
    [
        (["1,234", "12,5"], [1.234, 12.5], "comma as the decimal mark in 'x'"),
        (["1,234", "0,125"], [1.234, 0.125], "comma as the decimal mark"),
        (["1,234", "1,234,567"], [1234, 1234567], "commas as separating thousands"),
        (["1.234", "1.234,5"], [1234, 1234.5], "points as separating thousands"),
        (["1,23,456", "7"], [123456, 7], "commas as separating thousands"),
        (["1,5E-3", "2"], [0.0015, 2], "comma as the decimal mark"),
        (["$1.50", "-$2", "$-3"], [1.5, -2, -3], "Dropped the sign $"),
        (["1,50 €", "2 €"], [1.5, 2], "Dropped the sign €"),
        (["5%", "12.5 %"], [0.05, 0.125], "5% as 0.05"),
        (["(1.5)", "2", "3-"], [-1.5, 2, -3], "as -1"),
    ],
)
def test_a_number_is_read_as_meant_and_its_spelling_is_noted(column, cells, values, note):
    found = column(*cells)

    assert found.x.tolist() == values
    assert note in notes(found)


@pytest.mark.parametrize(
    "cells",
    [
        ["1,5", "2.5", "3.5"],
        ["$1", "€2"],
        ["5%", "6"],
        ["(1)", "(2)"],
        ["1", "-", "3"],
        ["1", "<5", "3"],
        ["01", "001", "2"],
        ["12345678901234567890", "12345678901234567891"],
        ["2001-02", "2002-03"],
        ["Jan-01", "Jan-02", "Jan-03"],
        ["13/01/2020", "01/13/2020"],
        ["2020-02-28", "2020-02-30"],
        ["1960Q4", "1960Q5"],
        ["None", "Some"],
    ],
    ids=" ".join,
)
def test_cells_with_no_sure_reading_stay_as_they_are(column, cells):
    assert column(*cells).x.tolist() == cells


@pytest.mark.parametrize(
    ("cell", "as_point", "as_comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)], ids=["comma", "point"]
)
def test_three_digits_after_a_mark_need_the_option(column, cell, as_point, as_comma):
    with pytest.raises(rl.ReplibError, match=rf"'x' has '{cell}' in row 3.*decimal=','.*--decimal"):
        column("17", cell)

    assert column("17", cell, decimal=".").x.tolist() == [17, as_point]
    assert column("17", cell, decimal=",").x.tolist() == [17, as_comma]


def test_other_columns_settle_the_decimal_mark_only_if_they_agree(read):
    assert read("x;y\n1,234;0.5\n").x[0] == 1234
    assert read("x;y\n1,234;0,5\n").x[0] == 1.234
    assert read("x,y\n1.234,5\n").x[0] == 1.234
    for text in ("x;y;z\n1,234;0,5;0.5\n", 'x,y\n"1,234",5\n', 'x,y\n1.234,"1,2"\n', 'x,y\n"1,234",1.234\n'):
        with pytest.raises(rl.ReplibError, match="decimals or thousands"):
            read(text)


def test_a_number_stored_in_a_workbook_is_never_ambiguous(tmp_path):
    pd.DataFrame({"x": [1.234, 2.345], "y": [1.125, "2,5"]}).to_excel(tmp_path / "a.xlsx", index=False)

    assert rl.read_table(tmp_path / "a.xlsx").to_dict("list") == {"x": [1.234, 2.345], "y": [1.125, 2.5]}


def test_the_note_and_the_fit_both_point_at_a_damaged_number(column):
    found = column("1,5", "2,5", "about 3", "4,5")

    assert "'about 3' in row 4" in notes(found)
    with pytest.raises(rl.ReplibError, match="in 1 row, first 'about 3'"):
        rl.fit_iv("id ~ x", found)


def test_missing_codes_are_matched_as_text_and_as_numbers(column):
    found = column("1.5", "-99", "-99.0", "-", "#DIV/0!", missing=[-99, "-"])

    assert found.x.isna().tolist() == [False, True, True, True, True]
    assert "'#DIV/0!', '-', '-99' as missing in 'x'" in notes(found)


def test_a_column_named_as_text_keeps_its_cells(column):
    assert "Read 'NA' as missing" in notes(column("NA", "ZA"))
    assert column("NA", "007", "1,234", text="X").x.tolist() == ["NA", "007", "1,234"]


def test_truth_values_are_read_in_any_case(column):
    assert column("TRUE", "false").x.tolist() == [True, False]
    assert column("TRUE", "", "False").x.tolist() == [True, pd.NA, False]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1960Q1", "", "1960q2"], ["1960Q1", "NaT", "1960Q2"]),
        (["1960:4", "1961:1"], ["1960Q4", "1961Q1"]),
        (["1960:IV", "1961:I"], ["1960Q4", "1961Q1"]),
        (["1960:1", "1960:12"], ["1960-01", "1960-12"]),
        (["1960m3", "1960m12"], ["1960-03", "1960-12"]),
        (["1960h2", "1961h1"], ["1960-07", "1961-01"]),
        (["Dec-99", "Jan-00"], ["1999-12", "2000-01"]),
        (["Dec-29", "Jan-30", "Jan-41"], ["1929-12", "1930-01", "1941-01"]),
        (["03.04.2020"], ["2020-04-03"]),
        (["03/04/2020", "13/04/2020"], ["2020-04-03", "2020-04-13"]),
        (["03/04/2020", "04/13/2020"], ["2020-03-04", "2020-04-13"]),
        (["1/1/1990", "1/1/1991"], ["1990-01-01", "1991-01-01"]),
        (["1/13/2020 1:30 PM"], ["2020-01-13 13:30:00"]),
        (
            ["2020-03-28T12:00+01:00", "2020-03-29T12:00+02:00"],
            ["2020-03-28 11:00:00+00:00", "2020-03-29 10:00:00+00:00"],
        ),
        (
            ["2020-03-28T12:00+01:00", "2020-03-29T12:00"],
            ["2020-03-28 11:00:00+00:00", "2020-03-29 12:00:00+00:00"],
        ),
        (["2020-03-28T12:00+01:00"], ["2020-03-28 12:00:00+01:00"]),
    ],
    ids=" ".join,
)
def test_dates_and_periods_are_read_as_meant(column, cells, expected):
    assert [str(value).removesuffix(" 00:00:00") for value in column(*cells).x] == expected


def test_day_and_month_that_could_swap_need_the_option(column):
    cells = "01/01/2020", "03/04/2020"
    with pytest.raises(rl.ReplibError, match=r"'03/04/2020' in row 3.*date_order='dmy' \(--date-order dmy\)"):
        column(*cells)

    assert column(*cells, date_order="dmy").x[1] == pd.Timestamp("2020-04-03")
    assert column(*cells, date_order="mdy").x[1] == pd.Timestamp("2020-03-04")
    assert column("20/03/04", date_order="ymd").x[0] == pd.Timestamp("2020-03-04")
    with pytest.raises(rl.ReplibError, match="'13/04/2020' in row 2, which is no date"):
        column("13/04/2020", date_order="mdy")


def test_periods_of_unknown_length_need_the_option(column):
    with pytest.raises(rl.ReplibError, match=r"'1960:1'.*frequency='quarter'"):
        column("1960:1", "1960:2")

    assert column("1960:1", "1960:2", frequency="quarter").x[1] == pd.Period("1960Q2")
    assert column("1960:1", "1960:2", frequency="month").x[1] == pd.Period("1960-02")


@pytest.mark.parametrize("scale", [1, 100])
def test_numbers_that_follow_the_calendar_become_months(column, scale):
    months = pd.period_range("1960-06", periods=14, freq="M")

    found = column(*(f"{(100 * month.year + month.month) / scale:g}" for month in months))

    assert found.x.tolist() == list(months)
    assert "as dates" in notes(found)


def test_a_spreadsheet_s_weekly_day_counts_become_dates(column):
    fridays = pd.date_range("2020-01-03", periods=20, freq="7D")
    days = fridays.where(fridays != "2020-04-10", pd.Timestamp("2020-04-09"))

    assert column(*(days - pd.Timestamp("1899-12-30")).days).x.tolist() == list(days)


@pytest.mark.parametrize(
    "values",
    [
        range(1960, 2000),
        range(196001, 196013),
        range(19601, 19641),
        range(42000, 42040),
        range(21917, 22057, 7),
        [1960 + q / 4 for q in range(20)],
    ],
    ids=[
        "years",
        "codes within a year",
        "consecutive codes",
        "counts",
        "Stata's weekly days",
        "decimal years",
    ],
)
def test_other_numbers_stay_numbers(column, values):
    assert column(*values).x.tolist() == list(values)


@pytest.mark.parametrize("codes", [("250.1", "250.10", "401.9"), ("250.0", "401.9", "NA", "250.00")])
def test_codes_that_differ_only_in_a_last_zero_are_noted_with_a_way_to_keep_them(column, codes):
    twin = max(codes, key=len)

    assert f"{codes[0]} and {twin} in 'x' are the same" in " ".join(column(*codes).attrs["notes"])
    assert column(*codes, text="x").x.tolist() == list(codes)


@pytest.mark.parametrize("cells", [("2.50", "2.50", "3.10"), ("2.5", "2.5", "3.25"), ("2.5", "3.10", "4")])
def test_decimals_that_keep_one_spelling_for_each_value_get_no_note(column, cells):
    assert not column(*cells).attrs["notes"]


def test_months_after_a_point_become_periods_by_the_option_that_the_note_names(read):
    content = "t,y\n" + "".join(f"{2000 + i // 12}.{i % 12 + 1},{i}\n" for i in range(36))

    assert "text='t'" in read(content).attrs["notes"][0]
    fit = rl.fit_iv("y ~ lag(y)", read(content.replace(",7\n", ",9\n"), text="t"), time="t")
    assert fit.nobs == 35
