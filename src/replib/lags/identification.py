"""Whether the data can tell a model's parameters apart, and what to say when they barely can."""

from collections.abc import Mapping, Sequence

import numpy as np

from replib.core.arrays import Floats
from replib.core.errors import ReplibError, counted, quoted
from replib.core.polynomials import inverse_roots, one_minus
from replib.core.tables import number
from replib.core.triangular import require_squarable, triangle_of
from replib.lags.dummies import beside
from replib.lags.infinite_lag import InfiniteLag
from replib.lags.linear import dependent_columns
from replib.lags.model import Model
from replib.lags.terms import LagTerm

ERRORS_NEAR_UNIT_ROOT = "The errors have a root so near one"
_NEAR = 0.25
_UNIT_ROOT = 14  # about the 5% point of Dickey and Fuller's T (1 - root), with a constant


def check_data_suffice(model: Model, lost: int = 0) -> None:
    """Before estimation. ``lost`` rows go to the estimator's own lags."""
    if not model.names:
        dropped = [note for note in model.frame.notes if note.startswith("Dropped the control")]
        raise ReplibError(" ".join(["The formula has no regressors.", *dropped]))
    if repeated := [name for name in model.names if model.names.count(name) > 1]:
        raise ReplibError(
            f"'{repeated[0]}' names both a regressor and a parameter of a lag. Rename the column."
        )
    if (rows := model.nobs - lost) <= model.parameter_count:
        starts = (
            f", {len(model.truncation_names)} of them for the presample" if model.truncation_names else ""
        )
        raise ReplibError(
            f"Too few rows: {max(rows, 0)} are left once the lags are taken, for "
            f"{counted(model.parameter_count, 'parameter')}{starts}. Shorten the lags or lower the orders."
        )
    frame = model.frame
    series = {frame.design.outcome.name: frame.outcome, **frame.regressors}
    series |= {name: each.values for name, each in frame.histories.items()}
    require_squarable(list(series), np.array([max(each.max(), -each.min()) for each in series.values()]))
    if len(model.fixed) > len(frame.regressors):
        _require_independent_lags(model)


def check_lags_vary(model: Model) -> None:
    for recursion in model.recursions:
        _require_variation(model, recursion)


def _require_independent_lags(model: Model) -> None:
    """An ordinary regressor that repeats others has been dropped. A lag's own weights cannot be."""
    frame = model.frame
    single = [name for t in model.terms if t.series.text in frame.single_precision for name in t.linear_names]
    columns = frame.controls | dict(zip(model.linear_names[model.coded :], model.fixed, strict=False))
    table = frame.factored(columns, single)
    if redundant := table.redundant(range(len(columns))):
        column = next(iter(redundant))
        raise ReplibError(
            f"The coefficient '{list(columns)[column]}' is not identified: its regressor adds nothing, since "
            f"{table.why_redundant(column, redundant[column])}. Leave a term out, or shorten the lag."
        )


def _require_variation(model: Model, recursion: InfiniteLag) -> None:
    """k parameters need k independent lags of x. With fewer, only the start-up would identify the lag."""
    term, fixed = recursion.term, model.coded + len(model.fixed)
    wanted = len(term.filtered_lags) + len(term.nonlinear_names)
    x, rows = recursion.history.values[term.last_lag :], len(model.frame.outcome)
    # The last rows usually settle it. If not, take them all, and allow for lags among the other regressors.
    for count, used in ((wanted, min(rows, 1_000 + 2 * fixed)), (wanted + fixed, rows)):
        lags = range(term.filtered_lags[0], term.filtered_lags[0] + count)
        skip = max(lags[-1], len(x) - used)
        if len(x) - skip <= fixed + wanted:
            return
        last = slice(skip - len(x), None)
        columns = [*(each[last] for each in model.fixed), *(x[skip - lag : len(x) - lag] for lag in lags)]
        dummies = model.frame.dummies.among(last, model.frame.dummies.names)
        factor = beside(dummies.blocks, columns).factor if dummies else triangle_of(np.array(columns))
        found = count - sum(column >= fixed for column in dependent_columns(factor))
        if found >= wanted:
            return
    raise ReplibError(
        f"'{term.text}' is not identified. It has {wanted} parameters, but beside the other regressors the "
        f"lags of '{term.series.text}' make only {found} independent series. A constant, a trend or a "
        "repeating pattern such as (-1)^t looks the same through many different lags."
    )


def require_full_rank(
    factor: Floats, names: Sequence[str], model: Model, values: Mapping[str, float]
) -> None:
    """After estimation, on the triangle of the Jacobian."""
    if dependent := dependent_columns(factor, 1e-10):
        column = next(iter(dependent))
        involved = [names[j] for j in sorted([column, *dependent[column]])]
        for term in model.terms:
            pair = _closest_roots(term, values)
            if pair and abs(pair[0] - pair[1]) < 1e-3:
                raise ReplibError(_common_factor(term, *pair))
        raise ReplibError(
            f"At the estimates {quoted(involved)} cannot be told apart, so the model is not identified. "
            "Lower an order, or leave a term out."
        )


def cautions(
    model: Model, values: Mapping[str, float], matrix: Floats, bounds: Mapping[str, bool]
) -> list[str]:
    """``matrix`` is the covariance of ``values``."""
    notes = [_on_bound(name, values[name], at_edge) for name, at_edge in bounds.items()]
    ar = np.array([values[name] for name in model.nonlinear_names[model.ar_part]])
    near_one = inverse_roots(one_minus(ar)).real.max(initial=0) > max(1 - _UNIT_ROOT / model.nobs, 0.85)
    if near_one and not any(name.startswith("error.ar") for name in bounds):
        notes.append(
            f"{ERRORS_NEAR_UNIT_ROOT} that they may not be stationary, and then the standard "
            "errors mislead. Try differencing the series."
        )
    position = {name: j for j, name in enumerate(values)}
    for term in (recursion.term for recursion in model.recursions):
        own = [position[name] for name in term.names]
        covariance = matrix[np.ix_(own, own)]
        if term.kind == "geometric" and values[term.nonlinear_names[0]] < 0:
            notes.append(
                f"'{term.nonlinear_names[0]}' is negative. Only method='nls' keeps it between 0 and 1."
            )
        if (pair := _closest_roots(term, values)) and _may_cancel(term, values, covariance, *pair):
            notes.append(_common_factor(term, *pair))
        scales = term.linear_names[len(term.basis) :]
        if all(values[name] ** 2 < 4 * matrix[position[name], position[name]] for name in scales):
            notes.append(
                f"No coefficient in the numerator of '{term.text}' is two standard errors from zero. If "
                "they are all zero its decay is not identified, and the standard errors mislead."
            )
    return notes


def _on_bound(name: str, value: float, at_edge: bool) -> str:
    if not at_edge:
        advice = "The data want a shorter or differently shaped lag: try finite() or rational()."
        return f"'{name}' is on its bound, {number(value)}, where standard errors do not apply. {advice}"
    if name.startswith("error.ma"):
        advice = "The series may have been differenced once too often."
    elif name.startswith("error.ar"):
        advice = "The errors may have a unit root: try differencing the series."
    else:
        advice = "The effect does not die out within the sample: look for an omitted trend, or difference."
    return f"'{name}' is on the bound of the stable region, where standard errors do not apply. {advice}"


def _polynomials(term: LagTerm, values: Mapping[str, float]) -> tuple[Floats, Floats]:
    numerator = np.array([values[name] for name in term.linear_names])
    return numerator, one_minus(np.array([values[name] for name in term.nonlinear_names]))


def _closest_roots(term: LagTerm, values: Mapping[str, float]) -> tuple[complex, complex] | None:
    if not (term.numerator and term.denominator):
        return None
    zeros, poles = map(inverse_roots, _polynomials(term, values))
    return min(((z, p) for z in zeros for p in poles), key=lambda pair: abs(pair[0] - pair[1]), default=None)


def _may_cancel(
    term: LagTerm, values: Mapping[str, float], covariance: Floats, zero: complex, pole: complex
) -> bool:
    """Whether two roots are near, and within three standard errors: the search picked their place freely."""
    if abs(zero - pole) > _NEAR:
        return False
    numerator, denominator = _polynomials(term, values)
    with np.errstate(all="ignore"):
        of_zero = np.vander([zero], len(numerator))[0] / np.polyval(np.polyder(numerator), zero)
        of_pole = np.vander([pole], len(denominator))[0, 1:] / np.polyval(np.polyder(denominator), pole)
        gradient = np.concatenate([of_zero, of_pole])
        return not abs(zero - pole) ** 2 > 9 * (gradient.conj() @ covariance @ gradient).real


def _common_factor(term: LagTerm, zero: complex, pole: complex) -> str:
    def shown(root: complex) -> str:
        return f"{root.real:.2f}" + (f"±{abs(root.imag):.2f}i" if abs(root.imag) > 0.005 else "")

    return (
        f"The numerator and denominator of '{term.text}' appear to have a common factor 1 - cL, with c = "
        f"{shown(zero)} and {shown(pole)}. It cancels, so their coefficients are not identified. "
        "Lower both degrees by one."
    )
