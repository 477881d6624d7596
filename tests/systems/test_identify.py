"""Every example of the slides, and random systems against the rank of the moment Jacobian."""

import itertools
import json
import pickle

import numpy as np
import pytest

import replib as rl

CROSS = {"first": "y1 ~ y2 + z1 + z2 + z3", "second": "y2 ~ y1 + z1 + z2"}
COVARIANCE = {"first": "y1 ~ y2 + z1 + z3", "second": "y2 ~ y1 + z1 + z2 + z3"}
RECURSIVE = ["y1 ~ z", "y2 ~ y1 + z", "y3 ~ y1 + y2 + z", "y4 ~ y1 + y2 + y3 + z"]


def verdicts(*arguments, **options):
    return [each.identified for each in rl.identify(*arguments, **options).values()]


def test_slides_1_without_the_restriction_only_the_second_equation_is_identified():
    first, second = rl.identify(CROSS).values()

    assert (first.order_condition, first.rank, first.rank_needed) == (False, 0, 1)
    assert "mixture of itself with 'second'" in first.explanation
    assert (second.status, second.nonzero) == ("exactly identified", (("first:z3",),))


def test_slides_1_a_cross_equation_restriction_identifies_the_first():
    first = rl.identify(CROSS, restrictions="first:z2 = second:z2")["first"]

    assert first.identified and "across equations" in first.explanation
    assert set(first.nonzero) == {("first:z2",), ("second:z2",), ("first:z3",)}


def test_slides_1_the_restriction_fails_where_the_feedback_is_minus_one():
    assert verdicts(CROSS, restrictions=["first:z2 = second:z2", "second:y1 = -1"]) == [False, True]


def test_slides_2_a_zero_covariance_identifies_the_second_equation():
    report = rl.identify(COVARIANCE, uncorrelated=[("first", "second")])

    assert verdicts(COVARIANCE) == [True, False]
    assert report.identified and "zero covariances" in report["second"].explanation
    assert report["first"].nonzero == report["second"].nonzero == (("second:z2",),)


def test_slides_2_a_fully_recursive_system_needs_every_one_of_its_zero_covariances():
    pairs = list(itertools.combinations(["y1", "y2", "y3", "y4"], 2))

    assert verdicts(RECURSIVE) == [True, False, False, False]
    assert all(verdicts(RECURSIVE, uncorrelated="all"))
    assert not any(all(verdicts(RECURSIVE, uncorrelated=kept)) for kept in itertools.combinations(pairs, 5))


def test_slides_3_functions_of_exogenous_variables_identify_nothing_in_a_linear_system():
    report = rl.identify(CROSS, instruments=["I(z1**2)", "z1:z2", "I(z1 / (1 + abs(z2)))"])

    assert (report["first"].order_condition, report["first"].rank_condition) == (True, False)


@pytest.mark.parametrize(("hours", "wage"), [("y1", "y2"), ("h", "log(w)")])
def test_slides_4_labour_supply_with_a_squared_wage(hours, wage):
    report = rl.identify(
        {"supply": f"{hours} ~ {wage} + I({wage}**2) + z1", "offer": f"{wage} ~ {hours} + z2"}
    )

    assert report.identified and not report["supply"].poorly_identified
    assert (report["supply"].rank, report["supply"].nonzero) == (1, (("offer:z2",),))


def test_slides_4_the_expanded_system():
    report = rl.identify(["y1 ~ y2 + y3 + z1", "y2 ~ y1 + z2", "y3 ~ z1 + z2 + I(z1**2) + I(z2**2) + z1:z2"])[
        "y1"
    ]

    assert (report.rank, report.rank_needed) == (2, 2)
    assert set(report.nonzero) == {("y2:z2",), ("y3:I(z1 ** 2)", "y3:I(z2 ** 2)", "y3:z1:z2")}


def test_slides_4_the_poorly_identified_equation_is_flagged_and_is_not_identified_at_all():
    first = rl.identify(["y1 ~ y2 + I(y2**2) + z1 + z2", "y2 ~ y1 + z1"])["y1"]

    assert first.poorly_identified and not first.order_condition and not first.identified


def test_slides_4_the_exercise_and_the_example_with_an_interaction():
    example = rl.identify(["y1 ~ y2 + I(y2**2) + z1:y2 + z1 + z2", "y2 ~ y1 + z2 + z3"])["y1"]

    assert all(verdicts(["y1 ~ y2 + z1", "y2 ~ exp(y1) + z2"]))
    assert example.endogenous == ("y2", "I(y2 ** 2)", "z1:y2") and example.nonzero == (("y2:z3",),)


def test_slides_5_different_instruments():
    equations = [
        "hours ~ lwage + educ + othinc + kids",
        "lwage ~ educ + exper + I(exper**2)",
        "educ ~ exper + I(exper**2) + othinc + kids + motheduc + fatheduc",
    ]

    report = rl.identify(
        equations, instruments={"hours": ["educ", "exper", "I(exper**2)", "motheduc", "fatheduc"]}
    )

    assert report.identified
    assert (report["hours"].endogenous, report["lwage"].endogenous) == (("lwage",), ("educ",))


def test_an_endogenous_instrument_can_be_what_identifies():
    equations = ["hours ~ lwage + educ", "lwage ~ educ + exper", "educ ~ 1"]

    assert verdicts(equations) == [False, False, True]
    assert verdicts(equations, instruments={"hours": ["educ", "exper"]}) == [True, False, True]


@pytest.mark.parametrize(
    ("equations", "options"),
    [
        (["y1 ~ y2 + z", "y2 ~ y1 + I(y1**2) + z"], {}),
        (["y1 ~ y2 + z"], {"endogenous": "y2", "instruments": "I(z**2)"}),
    ],
    ids=["in another equation", "in an unwritten reduced form"],
)
def test_identification_only_through_a_nonlinearity_is_flagged(equations, options):
    first = rl.identify(equations, **options)["y1"]

    assert first.identified and first.poorly_identified and "only through a nonlinearity" in first.explanation


def test_a_nonlinear_term_has_no_instrument_without_an_exogenous_variable():
    assert verdicts(["y1 ~ y2 + I(y2**2)", "y2 ~ y1"]) == [False, False]


def test_the_rank_condition_can_fail_where_the_order_condition_holds():
    first = rl.identify(["y1 ~ y2 + y3 + z1", "y2 ~ y1 + z1", "y3 ~ z2 + z3"])["y1"]

    assert (first.order_condition, first.rank, first.rank_needed) == (True, 1, 2)


def test_identities_bring_their_variables_and_sums_are_seen_through():
    assert verdicts(["C ~ Y"], ["Y"]) == [False]
    assert verdicts(["C ~ Y"], identities="Y = C + I") == [True]
    assert verdicts(["C ~ Y + I"], identities="Y = C + I") == [False]
    assert verdicts(["y1 ~ y2 + z1 + z2", "y2 ~ y1 + I(z1 + 2 * z2)"]) == [False, True]
    assert verdicts(["y1 ~ y2 + z", "y2 ~ center(y1) + z"]) == [False, False]
    assert verdicts(["y1 ~ y2 + lag(y1)", "y2 ~ y1 + lag(y2)"]) == [True, True]


def test_a_restriction_within_an_equation_can_identify_it():
    first = rl.identify(CROSS, restrictions="first:z1 + first:z2 = 1")["first"]

    assert first.status == "exactly identified" and "its own coefficients" in first.explanation


def test_identification_that_is_only_local_is_said_to_be():
    cycle = rl.identify(["y1 ~ y2", "y2 ~ y3", "y3 ~ y1"], uncorrelated="all")

    assert cycle.identified and "local" in cycle.notes[0]
    assert not rl.identify(COVARIANCE, uncorrelated="all").notes


def test_the_report_is_plain_data_and_pickles():
    report = rl.identify(CROSS)

    assert json.loads(json.dumps(report.to_dict())) == report.to_dict()
    assert str(pickle.loads(pickle.dumps(report))) == str(report)
    assert "third" not in report
    with pytest.raises(rl.ReplibError, match="Did you mean 'first'"):
        report["frist"]


def random_system(rng):
    """Coefficients by (equation, variable), with the ties and zero covariances that they obey."""
    size, shifters = rng.integers(2, 5), rng.integers(1, 5)
    present = rng.random((size, size + shifters)) < rng.uniform(0.3, 0.8)
    present[np.arange(size), np.arange(size)] = False
    slots = [tuple(each) for each in np.argwhere(present)]
    values = rng.uniform(0.2, 0.6, len(slots)) * rng.choice([-1, 1], len(slots))
    ties = rng.permutation(len(slots))[: 2 * min(rng.integers(3), len(slots) // 2)].reshape(-1, 2)
    values[ties[:, 0]] = 2 * values[ties[:, 1]]
    pairs = [pair for pair in itertools.combinations(range(size), 2) if rng.random() < 0.25]
    return size, shifters, slots, values, ties, pairs


def jacobian_verdicts(rng, size, shifters, slots, values, ties, pairs):
    """Differentiate the population's moments numerically, and see which equations the null space touches."""

    def rows(values):
        matrix = np.eye(size, size + shifters)
        for slot, value in zip(slots, values, strict=True):
            matrix[slot] = -value
        return matrix

    sigma = np.triu(rng.uniform(0.1, 0.3, (size, size)), 1)
    for pair in pairs:
        sigma[pair] = 0
    sources = np.eye(size + shifters)
    sources[:size, :size] = sigma + sigma.T + np.diag(rng.uniform(1, 2, size))
    solved = np.linalg.inv(np.vstack([rows(values), np.eye(size + shifters)[size:]]))
    second = solved @ sources @ solved.T

    def conditions(values):
        errors = rows(values)
        covariances = [errors[g] @ second @ errors[h] for g, h in pairs]
        return np.r_[
            (errors @ second[:, size:]).ravel(), covariances, values[ties[:, 0]] - 2 * values[ties[:, 1]]
        ]

    assert np.abs(conditions(values)).max() < 1e-9
    jacobian = np.array(
        [conditions(values + step) - conditions(values - step) for step in np.eye(len(slots))]
    ).T
    _, lengths, directions = np.linalg.svd(jacobian)
    moved = np.abs(directions[np.sum(lengths > 1e-9) :]).sum(axis=0) > 1e-6
    identified = [not any(moved[j] for j, slot in enumerate(slots) if slot[0] == g) for g in range(size)]
    textbook_ranks = [np.linalg.matrix_rank(rows(values)[:, row == 0], 1e-9) for row in rows(values)]
    return identified, textbook_ranks


def test_random_systems_agree_with_the_rank_of_the_moment_jacobian():
    rng, seen, plain = np.random.default_rng(1950), [], 0
    while len(seen) < 600:
        size, _, slots, _, ties, pairs = drawn = random_system(rng)
        if not slots:
            continue
        names = [f"v{g}:v{j}" for g, j in slots]
        equations = [f"v{g} ~ 1" + "".join(f" + v{j}" for h, j in slots if h == g) for g in range(size)]

        report = rl.identify(
            equations,
            restrictions=[f"{names[a]} = 2 * {names[b]}" for a, b in ties],
            uncorrelated=[(f"v{g}", f"v{h}") for g, h in pairs],
        )

        identified, ranks = jacobian_verdicts(rng, *drawn)
        assert [each.identified for each in report.values()] == identified, equations
        if not (len(ties) or pairs):
            plain += 1
            assert [each.rank for each in report.values()] == ranks, equations
        seen += identified
    assert 0.2 < np.mean(seen) < 0.8 and plain > 15


def test_a_restriction_on_a_term_that_the_equation_leaves_out_says_so():
    with pytest.raises(rl.ReplibError, match="'z3', which is not a term of 'second'"):
        rl.identify(CROSS, restrictions="second:z3 = 0")
