"""A file as people save it gives the fit of the clean data, for a cross-section and for a time series."""

import bz2
import gzip
import lzma
import re
import unicodedata

import numpy as np
import pandas as pd
import pytest
from samples import assert_same_fit

import replib as rl


def cross_section():
    data = rl.load("mroz").iloc[360:440][["lwage", "educ", "motheduc", "faminc"]].reset_index(drop=True)
    data["région"] = np.resize(["Île de France", "Genève", "Zürich"], len(data))
    data = data.rename(columns={"faminc": "family income"})
    return data, "lwage ~ `family income` + région + [educ ~ motheduc]", {}


def time_series():
    """Simulated, out of order, with a missing quarter and a missing value."""
    rng = np.random.default_rng(1960)
    data = pd.DataFrame({"quarter": pd.period_range("1960Q1", periods=60, freq="Q")})
    data["dépense"], data["net sales"] = rng.normal(size=60).round(4), rng.normal(5000, 3000, 60).round(2)
    data.loc[20, "dépense"] = np.nan
    data = data.drop(7).sample(frac=1, random_state=0).reset_index(drop=True)
    return (
        data,
        "`net sales` ~ lag(`net sales`) + [dépense ~ lag(dépense)]",
        {"time": "quarter", "hac_lags": 3},
    )


def plain(data, **options):
    return data.to_csv(index=False, lineterminator="\n", **options)


def grouped(data, thousands, decimal):
    marks = str.maketrans({",": thousands, ".": decimal})
    spelt = data.select_dtypes("number").map(lambda x: f"{x:,}".translate(marks), na_action="ignore")
    return data.assign(**spelt)


def lines(data, edit):
    return "\n".join(edit(plain(data).splitlines()))


FORMS = {
    "clean": plain,
    "UTF-8 with a mark": lambda d: plain(d).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda d: plain(d, sep="\t").encode("utf-16"),
    "UTF-16 with no mark": lambda d: plain(d).encode("utf-16-be"),
    "Western code page": lambda d: plain(d).encode("cp1252"),
    "decomposed accents": lambda d: unicodedata.normalize("NFD", plain(d)),
    "Windows line ends": lambda d: plain(d).replace("\n", "\r\n"),
    "old Mac line ends": lambda d: plain(d).replace("\n", "\r"),
    "semicolons and decimal commas": lambda d: plain(d, sep=";", decimal=","),
    "quoted decimal commas": lambda d: plain(d, decimal=","),
    "bars": lambda d: plain(d, sep="|"),
    "spaces": lambda d: plain(d, sep=" ", na_rep="NA"),
    "a declared separator": lambda d: "sep=;\n" + plain(d, sep=";"),
    "thousands commas": lambda d: plain(grouped(d, ",", ".")),
    "thousands points": lambda d: plain(grouped(d, ".", ","), sep=";"),
    "thousands spaces": lambda d: plain(grouped(d, "\u202f", ","), sep=";"),
    "thousands apostrophes": lambda d: plain(grouped(d, "’", "."), sep=";"),
    "typographic minus": lambda d: plain(d).replace(",-", ",−"),
    "accountants' negatives": lambda d: re.sub(r"-([\d.]+)", r"(\1)", plain(d)),
    "a title": lambda d: "Table 1: wages, prices; and more\n\n" + plain(d),
    "a padded title": lambda d: "Survey,,\n,,\n" + plain(d),
    "export details": lambda d: "Source,Survey\nExported,2019-08-23\n\n" + plain(d),
    "units": lambda d: lines(d, lambda rows: [rows[0], ",".join(["(%)"] * d.shape[1]), *rows[1:]]),
    "blank rows": lambda d: lines(d, lambda rows: ["", *rows[:5], "", " ", ",,", *rows[5:], ",,", ""]),
    "names repeated": lambda d: lines(d, lambda rows: [*rows[:30], rows[0], *rows[30:]]),
    "totals and a source": lambda d: plain(d) + "Total" + ",99" * (d.shape[1] - 1) + "\n\nSource: a survey\n",
    "stray spaces": lambda d: plain(d).replace(",", " ,\xa0 "),
    "a last separator": lambda d: plain(d).replace("\n", ",\n"),
    "all quoted": lambda d: plain(d, quoting=1),
    "capital names": lambda d: plain(d.rename(columns=str.upper)),
    "an unnamed index": lambda d: d.to_csv(),
    "R's row names": lambda d: d.to_csv(sep="\t", index_label=False),
    **{f"missing as {m}": lambda d, m=m: plain(d, na_rep=m) for m in (".", "NA", "#N/A", "..", ".a")},
    "gzip": lambda d: gzip.compress(plain(d).encode()),
    "bzip2": lambda d: bz2.compress(plain(d, sep="\t").encode()),
    "xz": lambda d: lzma.compress(plain(d).encode("utf-16")),
    "all at once": lambda d: gzip.compress(
        (
            "Enquête;;\r\n\r\n"
            + plain(grouped(d, ".", ",").rename(columns=str.title), sep=";", na_rep="#N/A")
        ).encode("cp1252")
    ),
}
each_sample = pytest.mark.parametrize("sample", [cross_section, time_series])


def assert_fits_alike(found, clean, formula, options):
    assert len(found) == len(clean)
    assert_same_fit(rl.fit_iv(formula, found, **options), rl.fit_iv(formula, clean, **options), rtol=1e-11)


@each_sample
@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_a_messy_text_file_gives_the_clean_fit(read, sample, form):
    clean, formula, options = sample()

    assert_fits_alike(read(form(clean)), clean, formula, options)


@each_sample
@pytest.mark.parametrize("encoding", ["cp1251", "cp866"])
def test_a_cyrillic_file_gives_the_clean_fit(read, sample, encoding):
    clean, formula, options = sample()
    names = {"région": "регион", "dépense": "расходы"}
    clean = clean.rename(columns=names).replace(
        {"Île de France": "Москва", "Genève": "Тверь", "Zürich": "Омск"}
    )
    formula = re.sub("|".join(names), lambda match: names[match[0]], formula)

    assert_fits_alike(read(plain(clean, sep=";", decimal=",").encode(encoding)), clean, formula, options)


@each_sample
@pytest.mark.parametrize("as_text", [False, True], ids=["numbers", "numbers as text"])
def test_a_messy_workbook_gives_the_clean_fit(tmp_path, sample, as_text):
    clean, formula, options = sample()
    saved = (grouped(clean, ".", ",") if as_text else clean).rename(columns=lambda name: f"{name.upper()} ")
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"About": ["Collected in 1975", "Do not edit"]}).to_excel(book, sheet_name="Notes")
        saved.to_excel(book, sheet_name="Data", index=False, startrow=3, startcol=1, na_rep="#N/A")
        book.sheets["Data"]["A1"] = "A title"
        book.sheets["Notes"].delete_cols(1)

    found = rl.read_table(tmp_path / "book.xlsx")

    assert_fits_alike(found, clean, formula, options)
    assert found.attrs["notes"][:2] == (
        "Read the sheet 'Data' and left out 'Notes'.",
        "Skipped 1 row above the names, from row 1: 'A title'.",
    )


SPELLINGS = {
    "1960q1": lambda p: f"{p.year}q{p.quarter}",
    "1960:1": lambda p: f"{p.year}:{p.quarter}",
    "1960:01": lambda p: f"{p.year}:{p.quarter:02}",
    "1960-Q1": lambda p: f"{p.year}-Q{p.quarter}",
    "Q1 1960": lambda p: f"Q{p.quarter} {p.year}",
    "1960.1": lambda p: f"{p.year}.{p.quarter}",
    "19601": lambda p: f"{p.year}{p.quarter}",
    "1960m3": lambda p: f"{p.year}m{p.month}",
    "1960M03": lambda p: f"{p.year}M{p.month:02}",
    "3/31/1960": lambda p: f"{p.month}/{p.day}/{p.year}",
    "Excel's day count": lambda p: (p.end_time - pd.Timestamp("1899-12-30")).days,
    **{
        form: lambda p, form=form: p.end_time.strftime(form)
        for form in (
            "%d.%m.%Y",
            "%d/%m/%y",
            "%Y-%m-%d",
            "%Y/%m/%d",
            "%Y-%m",
            "%d%b%Y",
            "%b-%y",
            "%B %d, %Y",
            "%Y%m%d",
        )
    },
}


@pytest.mark.parametrize("spell", SPELLINGS.values(), ids=SPELLINGS)
def test_each_spelling_of_time_gives_the_same_lags(read, spell):
    clean, formula, options = time_series()

    assert_fits_alike(
        read(plain(clean.assign(quarter=[*map(spell, clean.quarter)]))), clean, formula, options
    )


@pytest.mark.parametrize("name", ["card", "klein", "mroz", "kmenta"])
def test_a_clean_file_comes_back_to_the_last_bit_with_no_notes(read, name):
    data = rl.load(name)

    found = read(plain(data))

    pd.testing.assert_frame_equal(found, data, check_exact=True)
    assert found.attrs["notes"] == ()
