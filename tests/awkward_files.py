"""Seeded random files, full of the cells and rows on which parsers disagree."""

import csv
import re
from io import StringIO

import numpy as np

ODD_CELLS = [
    *("", " ", "NA", ".", ":", "nan", "NaN", "#DIV/0!", "#DIV/1!", "-", "-99", "-98", "-99.0", "None"),
    *("inf", "-inf", "+Infinity", "INF", "iNf", "True", "false", "1e5", "1E-400", "1e999", "1d5", "1e"),
    *(
        "1_000",
        "0x1F",
        "007",
        "07",
        "0",
        "-0",
        "+3",
        "1.",
        ".5",
        "-.5e+3",
        "1,234",
        "0,125",
        "1.234",
        "1 234",
    ),
    *("9007199254740993", "123456789012345678901234567890", "0." + "0" * 70 + "15", "(" + " " * 70 + "5)"),
    *("5%", "$5", "(3)", "3-", "−3", "１２", "1２.5", "٣", "6.8 p", "7*", ": c", "about 3", "Total"),
    *(" 4 ", "\t4", "\xa04\u3000", "4\0", "a,b", "a;b", 'say "no"', '"', "two\nlines", "é", "e\u0301"),
    *("x" * 64, "x" * 64 + "a", "x" * 64 + "b", "2020-02-30", "1960Q1"),
]
KINDS = [
    lambda rng, i: str(rng.integers(-50, 3000)),
    lambda rng, i: f"{rng.integers(0, 300):0{rng.integers(2, 4)}d}",
    lambda rng, i: str(rng.integers(10**17)),
    lambda rng, i: repr(float(rng.normal() * 10.0 ** rng.integers(-8, 8))),
    lambda rng, i: f"{rng.normal() * 10.0 ** rng.integers(-30, 30):.{rng.integers(19)}e}",
    lambda rng, i: f"{rng.normal(0, 50):.3f}",
    lambda rng, i: f"{rng.normal(0, 50):.2f}".replace(".", ","),
    lambda rng, i: f"{rng.normal(0, 1e5):,.2f}",
    lambda rng, i: re.sub("-(.*)", r"(\1)", f"{rng.normal(0, 2e3):,.0f}"),
    lambda rng, i: f"{rng.random() * 100:.1f}%",
    lambda rng, i: f"€{rng.random() * 100:.2f}",
    lambda rng, i: f"{rng.random() * 20:.1f}" + rng.choice(["", "", " p", " be"]),
    lambda rng, i: str(rng.choice(["Ohio", "New York", "Genève", "OHIO"])),
    lambda rng, i: str(rng.choice(["TRUE", "false"])),
    lambda rng, i: str(np.datetime64("1999-12-20") + i),
    lambda rng, i: f"{1960 + i // 4}q{i % 4 + 1}",
    lambda rng, i: f"{1960 + i // 12}{i % 12 + 1:02}",
    lambda rng, i: f"{i % 28 + 1}/{i % 12 + 1}/1999",
    lambda rng, i: "",
]
OPTIONS = [
    *({"pad_rows": True}, {"drop_flags": True}, {"missing": [-99, "-"]}, {"decimal": ","}, {"decimal": "."}),
    *({"text": "c0"}, {"header": 1}, {"header": 0}, {"last_row": 9}),
]


# What a program would write, and the odd cells that pandas takes for numbers or gaps.
PLAIN_KINDS = [
    *(KINDS[k] for k in (0, 0, 3, 3, 5, 6, 12, 14)),
    lambda rng, i: f"{rng.uniform(1, 9):.3f}",
    lambda rng, i: str(rng.integers(1000, 9999)) if i % 9 else "",
    lambda rng, i: str(round(rng.normal(), 2)) if i % 7 else "NA",
    lambda rng, i: str(rng.choice(["a, b", "c;d", "01 02", "Zoë "])),
]
SLY_CELLS = ["", "NA", "007", " 007", "2.000", "12E3", "1e+05", "2.5", "2,5", "inf", "-0", "9" * 17, "True"]


def awkward_file(seed, length=None):
    """Its bytes, and the options to read it with.

    A file of a given ``length`` is mostly plain, and has its few oddities in its middle tenth.
    """
    rng = np.random.default_rng(seed)

    def pick(choices):
        return choices[rng.integers(len(choices))]

    kinds = [pick(pick([KINDS, *[PLAIN_KINDS] * 4]) if length else KINDS) for _ in range(rng.integers(1, 5))]
    names = [f"c{j}" for j in range(len(kinds))]
    rows = [[kind(rng, i) for kind in kinds] for i in range(length or rng.integers(1, 40))]
    middle = range(length * 9 // 20, length * 11 // 20) if length else None
    for _ in range(rng.integers(3 if middle else 4)):
        if middle:
            rows[pick(middle)][rng.integers(len(kinds))] = pick(pick([ODD_CELLS, SLY_CELLS]))
        else:
            pick(rows)[rng.integers(len(kinds))] = pick(ODD_CELLS)
    breaks = [[[]], [[""] * len(names)], [names], [[], ["Annual"], names], [rows[0][:-1]], [[*rows[0], "9"]]]
    if rng.random() < 0.3:
        place = pick(middle or range(len(rows) + 1))
        rows[place:place] = pick(breaks)
    above = pick([[], [], [["A title"], []], [["Missing values are -99"], []]])
    below = pick([[], [], [[], ["Source: nobody"]], [["Total", *rows[0][1:]]]])

    separator, text = pick(",,,;\t| "), StringIO()
    quoting = pick([csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=pick(["\n", "\r\n", "\r"]))
    writer.writerows([*above, names, *rows, *below])
    content = text.getvalue()
    if rng.random() < 0.15:
        place = rng.integers(len(content))
        content = content[:place] + pick(['"', '""', " ", "\n", separator]) + content[place:]
    options = {**pick(OPTIONS), **pick(OPTIONS)} if rng.random() < 0.5 else {}
    return content[: pick([None, None, -1])].encode(pick(["utf-8", "utf-8", "utf-8-sig", "utf-16"])), options
