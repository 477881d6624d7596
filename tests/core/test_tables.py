import pytest
from samples import ONE

import replib as rl
from replib.core.tables import number


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.5, "0.5000"),
        (-1234.56, "-1235"),
        (99.996, "100.0"),
        (0.00012346, "0.0001235"),
        (1.2e9, "1.200e+09"),
    ],
)
def test_numbers_show_four_significant_digits(value, text):
    assert number(value) == text


def test_each_fit_has_a_column_and_a_blank_where_it_lacks_a_term(data):
    short, full = rl.fit_iv("y ~ x1", data), rl.fit_iv(ONE, data)

    rows = rl.compare({"short": short, "full": full}, terms=["x1", "w1"], digits=3).parts[0].rows

    assert rows[0] == ["x1", f"{short.params['x1']:.3f}", f"{full.params['x1']:.3f}"]
    assert rows[3] == ["", "", f"({full.std_errors['w1']:.4f})"]


def test_names_stay_text_in_html_and_latex(data):
    name = r"<b>R&D_$%#\input"
    fit = rl.fit_iv(f"y ~ `{name}`", data.assign(**{name: data.w1}))

    for table in (rl.compare({name: fit}), fit.summary()):
        assert name in table.to_text()
        assert "<b>" not in table.to_html() and "&lt;b&gt;R&amp;D" in table.to_html()
        assert r"R\&D\_\$\%\#\textbackslash{}input" in table.to_latex() and r"\input" not in table.to_latex()


def test_every_latex_row_has_a_cell_per_column(data):
    latex = rl.compare([rl.fit_iv("y ~ x1", data), rl.fit_iv(ONE, data, absorb="group")]).to_latex()

    assert latex.startswith(r"\begin{tabular}{lrr}") and latex.endswith(r"\end{tabular}")
    assert {line.count(" & ") for line in latex.splitlines() if line.endswith(r"\\")} == {2}


@pytest.mark.parametrize("fits", [[], "ab", [1], None])
def test_compare_refuses_what_is_not_a_collection_of_fits(fits):
    with pytest.raises(rl.ReplibError, match="list of replib fits"):
        rl.compare(fits)
