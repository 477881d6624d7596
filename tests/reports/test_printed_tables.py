import io
import pickle

import numpy as np
import pandas as pd
import pytest

import replib as rl

WAGE = "lwage ~ exper + expersq + [educ ~ age + kidslt6 + kidsge6]"
# From the manual of Stata's gfweakivtest.
GRID = [
    ["", "2SLS", "LIML"],
    ["Schooling {educ}", "0.0964", "0.0958"],
    ["", "(0.0865)", "(0.0913)"],
    ["Experience", "Yes", "Yes"],
    ["Kappa", "", "1.0016"],
    ["First-stage F statistic", "5.021", "—"],
    ["N", "428", "428"],
]
ALIGNED = """
                                2SLS       LIML
    -------------------------------------------
    Schooling {educ}          0.0964     0.0958
                            (0.0865)   (0.0913)
    Experience                   Yes        Yes
    Kappa                                1.0016
    First-stage F statistic    5.021          —
    N                            428        428
"""


def joined(separator, fence=""):
    return "\n".join(fence + separator.join(row) + fence for row in GRID)


@pytest.fixture(scope="module")
def mroz():
    return rl.load("mroz")


@pytest.fixture(scope="module")
def fits(mroz):
    return {name: rl.fit_iv(WAGE, mroz, name.lower(), small_sample=False) for name in ("2SLS", "LIML")}


def check(printed, fits, **options):
    return rl.Ledger().table(printed, fits, source="Table 1", **options)


def verdicts(table):
    return {claim.claim: claim.verdict for claim in table.claims}


def misses(table):
    return {claim.claim: claim.note for claim in table.claims if claim.verdict != "match"}


@pytest.mark.parametrize(
    "printed",
    [
        GRID,
        ALIGNED,
        joined(","),
        joined(",   "),
        joined(";"),
        joined("\t"),
        joined(" | "),
        joined(" | ", "|").replace("\n", "\n|---|--:|:-:|\n", 1),
        pd.read_csv(io.StringIO(joined(",")), dtype=str),
        pd.read_csv(io.StringIO(joined(",")), dtype=str, index_col=0),
    ],
)
def test_a_table_reads_the_same_however_it_is_typed(fits, printed):
    table = check(printed, fits)
    assert verdicts(table) == dict.fromkeys(
        [
            *("2SLS: Schooling", "LIML: Schooling"),
            *("2SLS: Schooling, standard error", "LIML: Schooling, standard error"),
            *("LIML: Kappa", "2SLS: First-stage F statistic", "2SLS: N", "LIML: N"),
        ],
        "match",
    )
    assert table.cells[1] == ("Schooling", "0.0964", "0.0958")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_is_read_in_any_usual_encoding(fits, tmp_path, encoding):
    (tmp_path / "t.csv").write_bytes(joined(",").replace("\n", "\r\n").encode(encoding))
    assert check(tmp_path / "t.csv", fits).cells[5] == ("First-stage F statistic", "5.021", "—")


def test_a_change_to_any_one_number_is_a_mismatch_there_and_nowhere_else(fits):
    for claim, (row, column) in zip((table := check(GRID, fits)).claims, table.places, strict=True):
        grid = [list(each) for each in GRID]
        digits = grid[row][column].strip("()")
        grid[row][column] = grid[row][column].replace(digits, digits[:-1] + str((int(digits[-1]) + 1) % 10))
        assert list(misses(check(grid, fits, hints=False))) == [claim.claim]


def test_fits_go_by_heading_and_else_by_position(fits):
    assert not misses(check(GRID, dict(reversed(fits.items()))))
    assert not misses(check(GRID, dict(zip("ab", fits.values(), strict=True))))
    assert misses(check(GRID, list(reversed(fits.values())), hints=False))
    numbered = [["", "IV", "IV"], ["", "(1)", "(2)"], *GRID[1:]]
    assert verdicts(check(numbered, {2: fits["LIML"], 1: fits["2SLS"]}))["(2): Kappa"] == "match"


def test_a_first_row_of_estimates_is_checked_and_not_taken_for_headings(fits):
    assert list(misses(check("educ,0.0964,0.0999\nN,428,428", fits))) == ["(2): educ"]


def test_what_compare_writes_the_ledger_reads(fits, mroz):
    columns = {"OLS": rl.fit_iv("lwage ~ educ", mroz), **fits}
    labels = {"educ": "Years of schooling"}
    statistics = [
        "estimator",
        "nobs",
        "adj_r_squared",
        "effective_f",
        "robust_set",
        "j",
        "j_pvalue",
        "covariance",
    ]
    table = rl.compare(columns, decimals=3, stars=True, labels=labels, statistics=statistics)
    for printed in (table.to_frame(), table.to_markdown(), table.to_text()):
        checked = check(printed, columns, labels=labels, stars=True)
        assert not misses(checked)
        assert sum(claim.kind == "printed" for claim in checked.claims) == 2 * 10 + 6 + 2 * 6


def test_published_lists_are_checked_by_the_tables_that_have_a_fit():
    card = rl.load("card")
    formula = "lwage ~ exper + expersq + black + south + smsa + smsa66 + [educ ~ nearc2 + nearc4] + "
    fit = rl.fit_iv(formula + " + ".join(f"reg66{i}" for i in range(1, 9)), card, cov="classical")
    rows = {
        "ar_F": lambda fit, term: fit.test(term, 0, "ar").statistic,
        "ar_p": lambda fit, term: fit.test(term, 0, "ar").pvalue,
        **dict.fromkeys(["ar_lower", "ar_upper", "clr", "clr_p", "clr_lower", "clr_upper"]),
    }
    printed = rl.published("card_reference").str[:7]
    table = check(printed, {"ivmodel": fit}, rows=rows)
    assert verdicts(table) == {"ar_F(educ)": "mismatch", "ar_p(educ)": "match"}  # 5.243935 was cut to 5.24393
    assert "cut off" in table.claims[0].note and len(table.unchecked) == 6


def test_a_system_takes_a_column_for_each_equation():
    printed = rl.published("kmenta")["tsls"]
    equations = {"demand": "Q ~ P + D", "supply": "Q ~ P + F + A"}
    fit = rl.fit_system(
        equations, rl.load("kmenta"), method="2sls", endogenous=["Q", "P"], cov="classical", small_sample=True
    )
    grid = [["", "Demand", "Selling {supply}"]]
    for label, term in [("Constant", "const"), ("P", "P"), ("D", "D"), ("F", "F")]:
        for name, statistic in [(label, "coef"), ("s.e.", "se")]:
            grid.append([name, *(printed.get((f"{each}:{term}", statistic), "") for each in equations)])
    table = check(grid, fit)
    assert len(table.claims) == 12 and not misses(table)


def test_columns_may_hold_the_parts_of_one_fit(fits):
    printed = "term,Coef.,Std. Err.,z,P>|z|\neduc,.0964,.0865,1.11,0.265\nN,428"
    assert verdicts(check(printed, fits["2SLS"])) == dict.fromkeys(
        ["educ", "educ, standard error", "educ, t statistic", "educ, p-value", "N"], "match"
    )


def test_brackets_may_hold_another_statistic_or_another_fits_errors(fits, mroz):
    fit, classical = fits["2SLS"], rl.fit_iv(WAGE, mroz, cov="classical")
    assert not misses(check(",IV\neduc,0.0964 (1.11) [0.265]", [fit], parentheses="t", brackets="pvalue"))
    printed = f",IV\neduc,0.0964\n,(0.0865)\n,[{classical.std_errors['educ']:.4f}]"
    assert not misses(check(printed, [fit], brackets=[classical]))
    assert misses(check(printed, [fit])) == {
        "educ, standard error in brackets": 'matches with cov="classical", small_sample=True'
    }


@pytest.mark.parametrize(
    "printed",
    [
        "term,statistic,IV\neduc,estimate,0.0964\neduc,std_error,0.0865\n,nobs,428",
        ",term,IV\nSchooling,educ,0.0964\n,,(0.0865)\nWomen,nobs,428",
        ",IV\neduc,0.0964\nStandard errors,(0.0865)\nN,428\nStandard errors,robust (HC0)",
    ],
)
def test_a_row_may_say_what_it_holds_in_other_ways(fits, printed):
    assert list(verdicts(check(printed, [fits["2SLS"]])).values()) == ["match"] * 3


def test_a_label_may_run_on_to_the_line_of_the_errors(fits):
    printed = ",IV\nYears of {educ},0.0964\nschooling,(0.0865)"
    assert list(verdicts(check(printed, [fits["2SLS"]])).values()) == ["match", "match"]


def test_a_set_is_checked_end_by_end_and_by_its_shape(fits):
    fit = fits["2SLS"]
    ((low, high),) = fit.confidence_set("educ", "ar").intervals
    grid = [
        ["", "IV"],
        ["educ", "0.0964"],
        ["", "[−0.073, 0.266]"],
        ["AR interval", f"[{low:.2f}; {high:.2f}]"],
    ]
    assert list(verdicts(check(grid, [fit])).values()) == ["match"] * 5

    rays = {"Set": [(-np.inf, -1.0, 2.0, np.inf)]}
    assert not misses(check([["", "IV"], ["Set", "(−∞, −1.0] ∪ [2.0, ∞)"]], [fit], rows=rays))
    assert set(misses(check([["", "IV"], ["Set", "(−∞, ∞)"]], [fit], rows=rays)).values()) == {
        "our set has 2 pieces"
    }
    assert len(misses(check([["", "IV"], ["AR interval", "(−∞, ∞)"]], [fit]))) == 2


def test_panels_have_fits_of_their_own():
    card = rl.load("card").assign(exp2=lambda men: men["expersq"] / 100)
    controls = "exper + exp2 + black + south + smsa + smsa66 + " + " + ".join(
        f"reg66{i}" for i in range(1, 9)
    )
    fit = rl.fit_iv(f"lwage ~ {controls} + [educ ~ nearc4]", card, cov="classical")
    # Card's working paper of 1993, Tables 2 and 3.
    printed = """
        ,Without family background
        Education {first_stage}
        Near a college {nearc4},0.320 (0.088)
        Earnings {reduced_form}
        Near a college {nearc4},0.042 (0.018)
        Structural model
        educ,0.132 (0.055)
        Least squares {educ},0.075 (0.003)
        R²,0.300
    """
    ols = rl.fit_iv(f"lwage ~ educ + {controls}", card, cov="classical")
    table = check(printed, [fit], panels={"Least squares": [ols]})
    assert len(table.claims) == 9 and not misses(table)
    assert "Earnings: Near a college, standard error" in verdicts(table)


def test_a_table_of_means_needs_no_fit(mroz):
    ours = mroz[["age", "kidslt6"]].agg(["mean", "std"]).T
    assert list(misses(check(",Mean,SD\nage,42.5,(8.07)\nkidslt6,0.24,(0.99)", ours))) == ["SD: kidslt6"]


def test_stars_are_checked_when_asked_and_counted_apart(fits):
    printed = ",IV\neduc,0.0964*\nexper,0.042\n,(0.017)**"
    assert not misses(check(printed, [fits["2SLS"]]))
    table = check(printed, [fits["2SLS"]], stars=True, hints=False)
    assert [(c.claim, c.verdict, c.ours) for c in table.claims if c.kind == "derived"] == [
        ("educ, stars", "mismatch", "p = 0.2649"),
        ("exper, stars", "match", "**"),
    ]
    assert not misses(check(printed, [fits["2SLS"]], stars=[0.3, 0.02]))


def test_stars_that_are_not_checked_are_owned_up_to(fits):
    printed, ledger = ",IV\neduc,0.0964***\nexper,0.042\n,(0.017)**", rl.Ledger()
    table = ledger.table(printed, [fits["2SLS"]], source="Table 1")
    for shown in (repr(table), table._repr_html_(), repr(ledger)):
        assert "Not checked: the stars of 2 numbers. Give stars=True" in shown
    assert not check(printed, [fits["2SLS"]], stars=True).omissions
    assert check(",Mean\nage,42.5**", [{"age": 42.5}], stars=True).unchecked_stars == 1


def test_a_row_needs_no_meaning_if_only_unchecked_columns_fill_it(fits):
    printed = ",a,b\neduc,0.0964,\nNearness,—,0.3\n,,(0.1)"
    table = check(printed, [fits["2SLS"], None])
    assert list(verdicts(table)) == ["a: educ"] and len(table.unchecked) == 2
    with pytest.raises(rl.ReplibError, match="'Nearness' is no term"):
        check(printed.replace("—", "0.2"), [fits["2SLS"], None])


def test_a_first_stage_f_under_the_first_stage_is_taken_from_the_iv_fit(fits):
    printed, iv = ",First,IV\nFirst-stage F,5.021,", fits["2SLS"]
    (note,) = misses(check(printed, [iv.first_stage(), iv])).values()
    assert note.endswith("give rows={'First-stage F': fit}")
    table = check(printed, [iv.first_stage(), iv], rows={"First-stage F": iv})
    assert list(verdicts(table).values()) == ["match"]


@pytest.mark.parametrize("label", ["No. of obs.", "Num. obs.", "# of observations", "Number of observations"])
def test_the_sample_size_goes_by_its_usual_labels(fits, label):
    assert verdicts(check([["", "IV"], [label, "428"]], [fits["2SLS"]])) == {label: "match"}


def test_a_result_of_linearmodels_is_told_how_to_become_a_fit(mroz):
    theirs = pytest.importorskip("linearmodels.iv").IV2SLS.from_formula("hours ~ 1 + educ", mroz).fit()
    with pytest.raises(rl.ReplibError, match="from_linearmodels"):
        check(",OLS\neduc,0.1", [theirs])


@pytest.mark.parametrize(
    ("printed", "ours", "shown"),
    [
        ("0.998", 1.0003, "1.000"),
        ("1234.567", 1240.1234, "1240.123"),
        ("4.50%", 0.05, "5.00%"),
        ("3", 4, "4"),
    ],
)
def test_ours_has_as_many_decimals_as_the_print(printed, ours, shown):
    assert check([["", "Mean"], ["x", printed]], [{"x": ours}]).claims[0].ours == shown


def test_a_term_or_statistic_that_a_columns_fit_lacks_is_a_mismatch(fits, mroz):
    table = check(
        ",OLS,IV\nexper,0.042,0.042\nHansen J,0.1,", [rl.fit_iv("lwage ~ educ", mroz), fits["2SLS"]]
    )
    assert list(misses(table)) == ["OLS: exper", "OLS: Hansen J"]
    assert misses(table)["OLS: exper"] == "this column's fit has no 'exper'"


def test_numbers_that_are_left_out_are_counted(fits):
    printed = ",a,b\neduc,0.0964,0.5\n,(0.0865),(0.1)\n{not checked},[0.1],\n"
    printed += "Mean {not checked},1.2,1.2\nMore {not checked}\nx,1,"
    table = check(printed, [fits["2SLS"], None])
    assert len(table.claims) == 2 and "Not checked: 6 printed numbers." in repr(table)


def test_known_misses_take_the_ledgers_other_verdicts(fits):
    printed = ",IV\neduc,0.0970\n,(0.0685)\nN,430"
    known = {
        "educ": {"tolerance": 0.001, "reason": "a later extract"},
        "educ, standard error": {"corrected": "0.0865", "reason": "digits swapped"},
        "N": {"pinned": "428", "note": "no two more rows have a wage"},
    }
    assert list(verdicts(check(printed, [fits["2SLS"]], misses=known)).values()) == [
        "close",
        "corrected",
        "unexplained",
    ]
    assert list(verdicts(check(printed, [fits["LIML"]], misses=known)).values())[:2] == ["mismatch"] * 2


@pytest.mark.parametrize(
    ("printed", "options", "message"),
    [
        (",a,b\nSchool,0.1,0.1", {}, "'School' is no term or statistic"),
        (",a,b\nSchool {edu},0.1,0.1", {}, "Did you mean 'educ'"),
        (",a,b\neduc,0.O964,", {}, "'0.O964', in row 'educ' and column 'a'"),
        (",a,b\neduc,0.0964,\n,(0.0865,", {}, "not a printed number"),
        (";a;b\neduc;0.0964;\n;(0,0865);", {}, "not a printed number"),
        ("         a    b\nN      428  428\neduc -0.1 -0.1", {}, "has numbers in it"),
        (",a,b\neduc,0.0964,0.0958\n(0.1),(0.0913)", {}, "has numbers in it"),
        (",a,b\neduc,0.0964,\n,(0.0865),\nAR p-value,[0.3],", {}, "'AR p-value' is no term"),
        (",a,b\nEstimator,12.5,", {}, "not one number"),
        (",a,b\nN,4z8,", {}, "not a printed number"),
        (",a,b\nSchool,0.O964,", {}, "no term or statistic"),
        (",a,b\nN,1,444,1,444", {}, "needs its quotes"),
        (",a,b\nN,428,\n,(3),", {}, "has no standard error"),
        (",a,b\n,(0.1),(0.1)", {}, "needs a label"),
        (",a,b\nControls,Yes,No", {}, "no number to check"),
        (",a,b,c\neduc,0.1,0.1,0.1", {}, "3 columns|columns are"),
        (",2SLS,b\neduc,0.1,0.1", {}, "columns are"),
        (",a,b\nA {frist_stage}\neduc,0.1,", {}, "may say first_stage"),
        ("        a    b\neduc  0.1  0.2  0.3", {}, "both lie under"),
        (pd.DataFrame({"a": [0.1], "b": [0.1]}, ["educ"]), {}, "dtype=str"),
        ("no such file.csv", {}, "cannot be read"),
        ("\n\n", {}, "empty"),
        (3, {}, "path of a CSV"),
        (GRID, {"misses": {"2SLS: Schoolin": {}}}, "Did you mean '2SLS: Schooling'"),
        (GRID, {"misses": {"2SLS: N": {"pinned": "1"}}}, "'pinned' and 'note'"),
        (GRID, {"panels": {"Kapa": [None, None]}}, "Did you mean 'Kappa'"),
        (GRID, {"rows": {"N": [428]}}, "list of as many"),
        (",a,b\nSchool,0.1,0.1", {}, "labels={'its name': 'School'}"),
        (GRID, {"distribution": "z"}, "distribution='z' is not known"),
        (GRID, {"rows": ["N"]}, "takes a dict"),
        (GRID, {"parentheses": "tstat"}, "parentheses='tstat' is not known"),
        (",a,b\neduc,0.1***,", {"stars": [0.05]}, "more stars"),
    ],
)
def test_a_table_that_cannot_be_judged_is_refused_whole(fits, printed, options, message):
    ledger = rl.Ledger()
    with pytest.raises(rl.ReplibError, match=message):
        ledger.table(printed, fits, source="Table 1", **options)
    assert repr(ledger) == "The ledger holds no claims."


def test_a_table_that_repeats_a_claim_records_nothing(fits):
    ledger = rl.Ledger()
    ledger.printed("LIML: N", "428", 428, source="Table 1")
    with pytest.raises(rl.ReplibError, match="already recorded"):
        ledger.table(GRID, fits, source="Table 1")
    assert repr(ledger).endswith("1 match")


def test_the_grid_shows_ours_beside_a_miss_and_keeps_text_as_text(fits):
    table = check(",<i>a</i>\n<b>x</b> {educ},0.0964\n,(0.0965)", [fits["2SLS"]])
    html = table._repr_html_()
    assert "(0.0965)<br><small>ours 0.08646</small>" in html and html.count("<small>") == 1
    assert "<b>" not in html and "<i>" not in html and "&lt;b&gt;x" in html
    assert repr(pickle.loads(pickle.dumps(table))) == repr(table)
