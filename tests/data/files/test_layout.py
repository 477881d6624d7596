"""Finding the table in a text file, and refusing one whose cells may be in the wrong place."""

import pytest

import replib as rl

BODY = "1,2,3\n4,5,7\n7,9,8\n"
SUMS = "y,x\n" + "".join(f"{i},{i * i}\n" for i in range(1, 7)) + "21,91\n"
REFUSED = {
    "duplicate names": ("y,x,x \n" + BODY, r"named 'x'.*duplicates='number' \(--duplicates number\)"),
    "no names": (BODY, r"no row of names.*header=0 \(--header 0\)"),
    "two rows of names": ("a,b,c\nwage,age,tenure\n" + BODY, "row 1 .* or row 2 .*header=2"),
    "text among the first rows": ("state,y\nOhio,1\nUtah,lost\nA,2\nB,3\nC,4\n", "row 1 .* or row 3"),
    "a short row": (
        "a,b,c\n1,2\n" + BODY,
        r"Row 2 .* 2 fields where row 1 has 3.*pad_rows=True \(--pad-rows\)",
    ),
    "cut short": ("a,b,c\n" + BODY + "4,5", "Row 5 .* 2 fields"),
    "unquoted thousands": ("a,b,c\n" + BODY + "1,234,5,6\n", "Row 5 .* 4 fields.*quotation marks"),
    "pushed into a last separator": ("a,b,\n1,2,\n3,4,\n1,234,5,\n", "Row 4 .* 4 fields"),
    "unquoted decimal commas": ("a,b\n1,5,7\n3,5,2\n4,5,6\n", "Row 2 .* 3 fields"),
    "an open quote": ('a,b,c\n1,2,"x\n4,5,y\n6,7,z\n', "Row 2 .* quotation mark"),
    "ditto marks": ('a,b,c\n1,2,x\n4,5,"\n6,7,"\n8,9,y\n', "Row 3 .* quotation mark"),
    "sums with no label": (SUMS, "Row 8 .* sums.*last_row=7.*last_row=8"),
    "only names": ("a,b,c\n", "no rows of data"),
    "empty": ("", "is empty"),
    "only separators": (",,\n,,\n", "is empty"),
    "a stray byte": ("city,y\nGenève,1\nZürich,2\n".encode() + b"Al\xe8s,3\n", "Row 4 .* not valid utf-8"),
    "a web page": ("<!DOCTYPE html><table>", "a web page"),
    "JSON": ('[{"a": 1}]', "is JSON"),
    "binary": (bytes(range(256)), "not text"),
}


@pytest.mark.parametrize(("content", "message"), REFUSED.values(), ids=REFUSED)
def test_the_refusal_names_the_cause_and_the_way_out(read, content, message):
    with pytest.raises(rl.ReplibError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "options", "names", "rows"),
    [
        ("x,x,x_2\n" + BODY, {"duplicates": "number"}, ["x", "x_3", "x_2"], 3),
        ("y,x,x\n" + BODY, {"duplicates": "first"}, ["y", "x"], 3),
        (BODY, {"header": 0}, ["column_1", "column_2", "column_3"], 3),
        (BODY, {"header": 1}, ["1", "2", "3"], 2),
        ("a,b,c\nwage,age,tenure\n" + BODY, {"header": 1}, ["a", "b", "c"], 3),
        ("a,b,c\nwage,age,tenure\n" + BODY, {"header": 2}, ["wage", "age", "tenure"], 3),
        ("a,b,c\n1,2\n" + BODY, {"pad_rows": True}, ["a", "b", "c"], 4),
        (SUMS, {"last_row": 7}, ["y", "x"], 6),
        (SUMS, {"last_row": 8}, ["y", "x"], 7),
        ("a,b\nx,1\ny,2\nTotal,5\n", {"last_row": 4}, ["a", "b"], 3),
        ("a:b\n1:2\n", {"separator": ":"}, ["a", "b"], 1),
        ("x\n1,5\n2,5\n", {"separator": "tab"}, ["x"], 2),
        ("net income\n1.5\n2.5\n", {}, ["net income"], 2),
        ("Prices\n\nx\n1.5\n2.5\n", {}, ["x"], 2),
        ("Wages in 1975\n\ny,x\n1,2\n", {}, ["y", "x"], 1),
        ("iso,1990,1991,1992\nPER,1.5,2,3\nTCD,3,4,5\n", {}, ["iso", "1990", "1991", "1992"], 2),
        ("Income,,Prices\ny,Y,p\n" + BODY, {}, ["y", "Y", "p"], 3),
        ('"net\nincome",note\n1,"two\nlines"\n2,"a, b"\n', {}, ["net income", "note"], 2),
        ("a,b,c\nTotal,1,2\nMen,3,4\nTotal,5,6\n", {}, ["a", "b", "c"], 3),
        ("state,y,x\nOhio,,\nUtah,NA,NA\nIowa,1,2\nMaine,3,4\n", {}, ["state", "y", "x"], 4),
        ("a,b,c\n1,2,3\nlost,lost,lost\n" + BODY, {}, ["a", "b", "c"], 5),
        ("a,b\n1,2\nlost,lost\n3,4\n5,6\n7,9\n", {}, ["a", "b"], 5),
    ],
)
def test_the_table_is_found_where_it_is(read, content, options, names, rows):
    found = read(content, **options)

    assert (list(found), len(found)) == (names, rows)


def test_all_that_was_skipped_is_noted_with_its_row(read):
    found = read("Survey of 1975\n\ny;x\n$;kg\n1,5;2\n\n2,5;NA\n3;4\nTotal;6\n")

    assert found.attrs["notes"] == (
        "Skipped 1 row above the names, from row 1: 'Survey of 1975'.",
        "Skipped 1 row of text below the names, from row 4: '$ | kg'.",
        "Skipped 1 row of totals or notes below the data, from row 9: 'Total | 6'. "
        "To keep such rows, give last_row=9 (--last-row 9).",
        "Skipped 1 blank row among the data.",
        "Read 'NA' as missing in 'x'.",
        "Read a comma as the decimal mark in 'y'.",
    )


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "Größe;año;educação"),
        ("cp1252", "prix €;salaire"),
        ("cp1250", "płaca;wykształcenie"),
        ("cp1250", "příjem;vzdělání;věk"),
        ("cp1251", "ВВП;Год"),
        ("cp1251", "ціна;дохід"),
        ("cp1253", "μισθός;τιμή"),
        ("cp1254", "ücret;eğitim"),
        ("mac_roman", "région;année"),
        ("gb18030", "工资;教育年限"),
    ],
)
def test_a_code_page_is_told_from_the_names_alone_and_noted(read, encoding, names):
    found = read(f"{names}\n{';'.join('1' for _ in names.split(';'))}\n".encode(encoding))

    assert ";".join(found) == names
    assert f"taken to be {encoding}" in found.attrs["notes"][0]


def test_a_named_encoding_is_used(read):
    assert list(read("г;y\n1;2\n".encode("koi8-r"), encoding="koi8-r")) == ["г", "y"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"encoding": "klingon"}, "not known"),
        ({"separator": ";;"}, "one character"),
        ({"decimal": ";"}, "not known"),
        ({"date_order": "dym"}, "Did you mean"),
        ({"header": True}, "number of a row"),
        ({"header": 9}, "Row 9 .* is empty"),
        ({"last_row": 0}, "number of a row"),
        ({"sheet": 1}, "does not apply"),
        ({"text": "d"}, "no column 'd'"),
    ],
)
def test_a_bad_option_is_refused(read, options, message):
    with pytest.raises(rl.ReplibError, match=message):
        read("a,b,c\n" + BODY, **options)
