"""Layouts in which data are published, with invented numbers. Each option that a message offers is tried."""

import ast
import re
from io import BytesIO

import numpy as np
import openpyxl
import pandas as pd
import pytest

import replib as rl

MONTHS = pd.period_range("1951-01", periods=14, freq="M")
RETURNS = [[month.strftime("%Y%m"), i + 0.5, 7.25 - i] for i, month in enumerate(MONTHS)]
NAMES = ["", "Mkt", "RF"]
ANNUAL = [["1951", 11.5, 4.5], ["1952", -3.5, 2.5]]
QUARTERS = "".join(f"{2011 + i // 4} Q{i % 4 + 1},{990 + i}\n" for i in range(8))


def notes(frame):
    return " ".join(frame.attrs["notes"])


def offered(message):
    return [{name: ast.literal_eval(value)} for name, value in re.findall(r"(\w+)=(\S+) \(--", str(message))]


def ways_out(read, content):
    with pytest.raises(rl.ReplibError) as refusal:
        read(content)
    return [read(content, **option) for option in offered(refusal.value)]


def as_csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def as_columns(rows):
    return "".join("".join(f"{cell:>8}" for cell in row) + "\n" for row in rows)


def as_workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(saved := BytesIO())
    return saved.getvalue()


BETWEEN = {
    "a title": [[], ["Annual factors"], NAMES],
    "no blank row": [["Annual"], NAMES],
    "other names": [[], ["", "Market", "Bills"]],
    "a source first": [["Source: nobody"], [], ["Annual"], NAMES],
    "a total first": [["Total", 1, 2], [], ["Annual"], NAMES],
}


@pytest.mark.parametrize("save", [as_csv, as_workbook])
@pytest.mark.parametrize("between", BETWEEN.values(), ids=BETWEEN)
def test_each_of_two_tables_can_be_had(read, save, between):
    content = save([["Returns"], [], NAMES, *RETURNS, *between, *ANNUAL, [], ["Copyright 2001 Nobody"]])
    with pytest.raises(rl.ReplibError, match="second table") as refusal:
        read(content)

    first, second = (read(content, **option) for option in offered(refusal.value)[:2])

    assert first.column_1.tolist() == list(MONTHS) and first.Mkt.tolist() == [row[1] for row in RETURNS]
    assert second.to_numpy().tolist() == [[1951, 11.5, 4.5], [1952, -3.5, 2.5]]


def test_two_tables_in_columns_of_fixed_width(read):
    content = as_columns([NAMES, *RETURNS, *BETWEEN["a title"], *ANNUAL, [], ["Copyright 2001 Nobody"]])

    assert read(content, last_row=15).column_1.tolist() == list(MONTHS)
    assert read(content, header=18).RF.tolist() == [4.5, 2.5]
    with pytest.raises(rl.ReplibError, match=r"second table from row 17.*last_row=15.*header=18"):
        read(content)


@pytest.mark.parametrize(
    ("rows", "length"),
    [
        ([*RETURNS[:7], [], NAMES, *RETURNS[7:]], 14),
        ([*RETURNS[:7], [], ["195108", "NA", ""], *RETURNS[8:]], 14),
        ([*RETURNS[:7], ["195108", "", ""], NAMES, *RETURNS[8:]], 14),
        ([*RETURNS, [], ["Summary"], NAMES, ["Mean", 1, 2]], 14),
    ],
    ids=["a new page", "missing after a blank", "missing before a new page", "a summary"],
)
def test_a_break_in_one_table_is_no_second_table(read, rows, length):
    assert len(read(as_csv([NAMES, *rows]))) == length


def series(keys, *constants):
    return [[key, *constants, i % 5 + 0.5] for i, key in enumerate(keys)]


@pytest.mark.parametrize("blank", [[], [[]]])
@pytest.mark.parametrize(
    ("upper", "lower"),
    [
        (series(MONTHS), series(MONTHS)),
        (series(range(1990, 2000)), series(range(1988, 1997))),
        (series(range(1, 9)), series(range(1, 5))),
        (series(["Ohio", "Utah", "Iowa"]), series(["Ohio", "Utah", "Iowa"])),
        (series(MONTHS.strftime("%Y%m")), series([1951, 1952])),
        (series(range(1951, 1955)), series(["1951Q1", "1951Q2"])),
    ],
    ids=["months again", "years that overlap", "a count again", "labels again", "years", "quarters"],
)
def test_the_same_names_head_a_second_table_if_its_keys_do_not_continue(read, upper, lower, blank):
    content = as_csv([["key", "y"], *upper, *blank, ["key", "y"], *lower])

    assert [*map(len, ways_out(read, content))] == [len(upper), len(lower), len(upper) + len(lower)]


@pytest.mark.parametrize(
    ("names", "upper", "lower"),
    [
        ("year,y", series(range(1990, 1995)), series(range(1995, 1999))),
        ("year,y", series(range(1990, 1995)), series(range(1994, 1999))),
        ("n,y", series(range(995, 1000)), series(range(1000, 1005))),
        ("male,y", series([0, 1, 1, 0]), series([0, 1, 0, 1])),
        ("year,firm,y", series(range(1990, 1995), "Acme"), series(range(1990, 1995), "Bolt")),
        ("year,firm,y", series(range(1990, 1995), 1), series(range(1990, 1995), 2)),
        ("firm,year,y", series([1, 2, 3, 4], 1990), series([1, 2, 3, 4], 1991)),
    ],
    ids=["years go on", "one overlap", "a count goes on", "no key", "named units", "numbered units", "waves"],
)
def test_the_same_names_head_a_new_page_if_its_rows_are_new(read, names, upper, lower):
    assert len(read(f"{names}\n{as_csv(upper)}{names}\n{as_csv(lower)}")) == len(upper) + len(lower)


@pytest.mark.parametrize(
    ("names", "details", "row"),
    [
        ("GDP,date,RATE", "5,Transform:,2\n", "80.5,{},3\n"),
        ("GDP,RATE,date", "0,1,factors\n5,2,transform\n", "80.5,3,{}\n"),
        ("country,date,GDP", "Transform:,,5\n", "US,{},80.5\n"),
        ("country,date,GDP", "US,Transform:,5\n", "US,{},80.5\n"),
    ],
)
def test_rows_describe_the_columns_wherever_the_dates_are(read, names, details, row):
    content = f"{names}\n{details}" + "".join(row.format(month) for month in MONTHS)

    found = read(content)

    assert found.date.tolist() == list(MONTHS) and set(found.GDP) == {80.5}
    assert len(read(content, **offered(notes(found))[0])) == len(MONTHS) + details.count("\n")


@pytest.mark.parametrize(
    ("first", "years"),
    [
        ("Acme,unknown,5", range(1950, 1962)),
        ("Acme,,5", range(1950, 1962)),
        ("7,unknown,5", [1950, 1931, 1977, 1960, 1985, 1942] * 2),
    ],
)
def test_a_first_row_that_only_lacks_its_year_is_data(read, first, years):
    rows = as_csv([f"{first[0]}{i}", year, i] for i, year in enumerate(years))

    assert len(read(f"firm,founded,y\n{first}\n{rows}")) == 13


@pytest.mark.parametrize("details", ["Transform:,5,2\n", "factors,0,1\ntransform,5,2\n"])
def test_rows_before_the_first_date_describe_the_columns(read, details):
    content = "sasdate,GDP,RATE\n" + details + "".join(f"{m.month}/1/{m.year},80.5,3\n" for m in MONTHS)

    found = read(content)

    assert found.sasdate.tolist() == list(MONTHS.to_timestamp())
    assert "below the names, from row 2" in notes(found)
    assert len(read(content, **offered(notes(found))[0])) == len(MONTHS) + details.count("\n")


@pytest.mark.parametrize("first", ["2010 Q5x", "", "NA"])
def test_a_first_row_with_a_damaged_date_is_kept(read, first):
    assert len(read(f"quarter,y\n{first},5\n{QUARTERS}")) == 9


def test_a_word_that_stands_for_a_date_further_down_is_data_in_the_first_row_too(read):
    assert len(read(f"quarter,y\npending,5\n{QUARTERS * 2}pending,6\n")) == 18


def test_one_series_beside_nameless_dates_keeps_its_name(read):
    assert list(read(as_csv([["Momentum"], [], ["", "Mom"], *(row[:2] for row in RETURNS)]))) == [
        "column_1",
        "Mom",
    ]


def test_names_above_a_blank_row_among_the_details_are_offered(read):
    content = f"Code,ABCD\n\nUnit,USD\nSource,None\n{QUARTERS}"

    assert [table.columns[1] for table in ways_out(read, content)] == ["ABCD", "USD", "None"]


def test_days_of_one_month_still_need_their_order(read):
    with pytest.raises(rl.ReplibError, match="date_order"):
        read("day,y\n" + "".join(f"1/{day}/1971,{day}\n" for day in range(1, 13)))


def test_the_row_that_names_most_series_is_found_among_details(read):
    details = ";RATE;RATE_FLAGS\n;A rate;\nDecimals;4;\nUnit;USD;\nSource;None;\n"

    found = read(
        details + "".join(f"2020-01-0{d};{'.;No value' if d > 4 else '1,25;'}\n" for d in range(1, 7))
    )

    assert list(found) == ["column_1", "RATE", "RATE_FLAGS"]
    assert found.RATE.fillna(0).tolist() == [1.25] * 4 + [0] * 2


def test_names_just_above_the_data_win_over_details_before_them(read):
    assert list(read("Source,Survey\nRows,8\nquarter,y\n" + QUARTERS)) == ["quarter", "y"]


def test_any_row_of_details_may_give_the_names_and_one_frequency_is_kept(read):
    content = "Title,Output\nCDID,ABCD\nPreUnit,\nUnit,m\nRelease date,14-02-2019\nNotes,\n"
    content += "2011,4038\n2012,3953\n" + QUARTERS + "2011 JAN,330\n2011 FEB,331\n"

    tables = ways_out(read, content)
    quarters, months = (read(content, header=2, **option) for option in offered(notes(tables[1]))[-2:])

    assert [(table.columns[1], len(table)) for table in tables] == [("Output", 12), ("ABCD", 12), ("m", 12)]
    assert "mixes 2 years and 8 quarters and 2 months" in notes(tables[1])
    assert quarters.CDID.tolist() == list(pd.period_range("2011Q1", periods=8, freq="Q"))
    assert quarters.ABCD.tolist() == list(range(990, 998)) and months.ABCD.tolist() == [330, 331]


def test_names_over_two_rows_are_joined_where_the_upper_alone_would_mislead(read):
    body = [[1901 + i, 1901.5 + i, 20 + i, 180, 9] for i in range(4)]
    upper = ["", "Date", "Index", "Real", "Scaled"]

    joined = read(as_workbook([upper, ["Date", "Fraction", "Price", "Price", "Price"], *body]))
    units = read(as_csv([upper, ["Year", "years", "usd", "usd", "usd"], *body]))

    assert list(joined) == ["Date", "Date Fraction", "Index Price", "Real Price", "Scaled Price"]
    assert joined.Date.tolist() == [1901, 1902, 1903, 1904]
    assert list(units) == ["column_1", *upper[1:]]


@pytest.mark.parametrize(
    ("remark", "missing"),
    [
        ("Missing data are indicated by -99.99 or -999.", 2),
        ("Missing data for 99 firms in 1999 were filled in.", 0),
        ("The least return is -99.99.", 0),
    ],
)
@pytest.mark.parametrize("is_title", [True, False])
def test_a_code_is_missing_only_if_the_file_says_so(read, remark, missing, is_title):
    table = "n,x\n99,-99.99\n1999,-999\n3,1.5\n4,2.5\n"

    found = read(f"{remark}\n\n{table}" if is_title else f"{table}\n{remark}\n")

    assert found.isna().sum().tolist() == [0, missing]


def labelled(**columns):
    labels = {"income": {9999: "N.I.U.", 0: "None"}}
    pd.DataFrame(columns).to_stata(saved := BytesIO(), write_index=False, value_labels=labels)
    return saved.getvalue()


def test_a_code_labelled_as_missing_is_pointed_out(read):
    content = labelled(income=[0, 9999, 400], age=[30, 8, 50])

    found = read(content)
    mended = read(content, **offered(notes(found))[0])

    assert found.income[1] == 9999 and "9999 in 'income' is 'N.I.U.'" in notes(found)
    assert mended.income.isna().tolist() == [False, True, False] and "N.I.U." not in notes(mended)


def test_a_code_labelled_as_missing_is_pointed_out_in_an_spss_file(read, tmp_path):
    labels = {"income": {9999: "Refused", 0: "None"}}
    data, path = pd.DataFrame({"income": [0, 9999, 400]}), tmp_path / "a.sav"
    pytest.importorskip("pyreadstat").write_sav(data, str(path), variable_value_labels=labels)

    found = rl.read_table(path)

    assert found.income[1] == 9999 and "9999 in 'income' is 'Refused'." in notes(found)
    assert rl.read_table(path, **offered(notes(found))[0]).income.isna().tolist() == [False, True, False]


def test_no_option_is_offered_that_would_wipe_out_true_values(read):
    found = read(labelled(income=[0, 9999, 400], person=[9998, 9999, 10000]))

    assert not offered(notes(found)) and "mask(data['income'] == 9999)" in notes(found)


def test_flags_are_dropped_only_when_asked(read):
    content = "geo\\time\t2019 \t2018 \t2017 \nAT\t: \t7.1 p\t7.2 \nBE\t6.3 p\t3.5\xa0be\t5.5 \n"
    content += "CZ\t: c\t5.8 \t5.3 \nDE\t6.9 p\t6.2 \t3.6*\nDK\t6.7 p\t4.7 \t6.7 \n"

    kept, bare = read(content), read(content, drop_flags=True)

    assert kept["2018"][1] == "3.5\xa0be" and offered(notes(kept))[0] == {"drop_flags": True}
    assert "missing=" not in notes(kept)
    np.testing.assert_array_equal(bare["2019"], [np.nan, 6.3, np.nan, 6.9, 6.7])
    assert bare["2018"].tolist() == [7.1, 3.5, 5.8, 6.2, 4.7] and bare["2017"][3] == 3.6


def test_labels_that_differ_only_in_case_are_noted_by_the_reader_and_the_fit(read):
    found = read(
        as_csv([["region", "y"], *zip(["South", "North", "SOUTH"] * 2, [1, 2, 4, 3, 7, 5], strict=True)])
    )

    for said in (notes(found), " ".join(rl.fit_iv("y ~ C(region)", found).notes)):
        assert "both 'South' and 'SOUTH'" in said


def test_a_blank_in_columns_of_fixed_width_is_missing_in_its_own_column(read):
    rows = [["year", "y", "x", "z"], [1990, 3.5, 54.5, 498], [1991, 4.5, "", 504], [1992, 5.5, 52.5, 497]]

    assert read(as_columns(rows)).loc[1].fillna(0).tolist() == [1991, 4.5, 0, 504]
    padded = read(as_columns([*rows, [1993, 6.5]]), pad_rows=True)
    assert padded.isna().sum().tolist() == [0, 0, 2, 1]
    with pytest.raises(rl.ReplibError, match=r"Row 5 .* 2 fields"):
        read(as_columns([*rows, [1993, 6.5]]))


@pytest.mark.parametrize(
    ("start", "kind"),
    [(b"New MicroTSP Workfile", "an EViews workfile"), (b"MATLAB 5.0 MAT-file", "a MATLAB")],
)
def test_a_format_that_is_not_read_is_named(read, start, kind):
    with pytest.raises(rl.ReplibError, match=f"is {kind}"):
        read(start + bytes(100))


def r_vector(values, **attributes):
    """Text or numbers as R serialises them in ASCII."""
    is_text = isinstance(values[0], str)
    items = [f"262153\n{len(each)}\n{each}" if is_text else each for each in values]
    pairs = [f"1026\n1\n262153\n{len(name)}\n{name}\n{value}" for name, value in attributes.items()]
    flags = (16 if is_text else 14) + 512 * bool(attributes) + 256 * ("class" in attributes)
    return "\n".join(map(str, [flags, len(values), *items, *pairs, *[254] * bool(pairs)]))


@pytest.mark.parametrize(
    ("classes", "index", "unit", "times"),
    [
        (["zoo"], [2000.25, 2001], "yearqtr", ["2000Q2", "2001Q1"]),
        (["zooreg", "zoo"], [2000 + 1 / 12, 2001], "yearmon", ["2000-02", "2001-01"]),
        (["zoo"], [1, 31], "Date", ["1970-01-02", "1970-02-01"]),
        (["xts", "zoo"], [86400, 172800], None, ["1970-01-02", "1970-01-03"]),
    ],
)
def test_an_indexed_series_from_r_keeps_its_times(read, classes, index, unit, times):
    pytest.importorskip("rdata")
    index = r_vector(index, **({"class": r_vector([unit])} if unit else {}))
    series = r_vector([1.5, 2.5], index=index, **{"class": r_vector(classes)})

    found = read(f"A\n2\n197636\n131840\n{series}\n")

    assert [str(each)[:10] for each in found.time] == times and found.value.tolist() == [1.5, 2.5]


def test_a_fit_names_the_row_that_the_note_names(read):
    found = read("A title\n\ny,x\n1,1.5\n2,about 3\n3,2.5\n5,4.5\n")

    assert "'about 3' in row 5" in notes(found)
    for data in (found, found[::-1].reset_index(drop=True)):
        with pytest.raises(rl.ReplibError, match=r"'about 3' in row 5 of 'data\.csv'"):
            rl.fit_iv("y ~ x", data)
    with pytest.raises(rl.ReplibError, match="'about 3' in row 1 by the frame's index"):
        rl.fit_iv("y ~ x", found.to_dict("list"))


YEARLY = "".join(f"{1980 + i},{600 + i}.5,{40 - i}\n" for i in range(12))


@pytest.mark.parametrize("units", [",($000),(000)", ",000,000", ",(2019 $),(cents)", ",'000,"])
def test_units_that_look_like_numbers_are_no_observation(read, units):
    table = read(f"year,y,x\n{units}\n{YEARLY}")

    assert table.equals(read(f"year,y,x\n{YEARLY}")) and "Skipped 1 row" in notes(table)


def test_a_code_of_zeros_in_the_first_row_is_data(read):
    assert len(read("state,county,people\n01,000,500\n01,001,20\n01,003,480\n02,000,7\n")) == 4


def test_a_source_with_a_year_in_it_is_a_footer(read):
    assert read(f"year,y,x\n{YEARLY}\nSource: BLS, 2020\n").equals(read(f"year,y,x\n{YEARLY}"))


def test_a_narrower_table_below_can_be_left_out(read):
    wide = "id,code,x,y,name\n" + "".join(f"{i},7,{i}.5,2,n{i}\n" for i in range(30))

    assert any(each.equals(read(wide)) for each in ways_out(read, wide + "\nTable 2\nk,v\n1,2\n3,4\n"))


def test_summer_time_is_noted_and_leaves_no_gap(read):
    days = pd.date_range("2023-01-01", periods=12, freq="MS", name="Date")

    table = read(pd.DataFrame({"close": 1.5}, days.tz_localize("Europe/Berlin")).to_csv())

    assert table["Date"].dt.tz_convert("Europe/Berlin").dt.tz_localize(None).tolist() == days.tolist()
    assert "universal time" in notes(table)
    assert rl.fit_iv("n ~ 0 + lag(n)", table.assign(n=np.arange(12.0)), time="Date").nobs == 11


def test_a_letter_in_a_code_is_no_exponent(read):
    codes = ["037833100", "594918104", "30303E102"]

    assert read(as_csv([["cusip", "x"], *([code, 1] for code in codes)]))["cusip"].tolist() == codes


@pytest.mark.parametrize("codes", [["00501", "12138"], ["1", "9007199254740993"]])
def test_what_a_code_loses_as_a_number_is_noted_with_the_way_to_keep_it(read, codes):
    content = as_csv([["id", "x"], *([code, 1] for code in codes)])

    (option,) = offered(notes(read(content)))

    assert read(content, **option)["id"].tolist() == codes


def test_dashed_months_can_be_told_from_quarters_and_years(read):
    times = ["2000", "2001", "2000-Q1", "2000-Q2", "2000-01", "2000-02", "2000-03"]
    content = as_csv([["time", "value"], *([time, 1.5] for time in times)])

    assert [len(read(content, frequency=each)) for each in ("quarter", "month")] == [2, 3]


def test_a_month_is_no_flag(read):
    content = "month,x\n2018 Jan,1\n2018 Feb,2\n2018 Mar,3\n"

    assert read(content, drop_flags=True).equals(read(content)) and "flags" not in notes(read(content))
