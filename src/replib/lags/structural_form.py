"""The behavioural parameters behind a geometric lag, as functions of the coefficients."""

from collections.abc import Callable, Mapping

from replib.core.errors import NotApplicableError
from replib.lags.dynamics import Dynamics
from replib.lags.model import Model

Parameters = Callable[[Mapping[str, float]], dict[str, float]]


def structural_form(model: Model, dynamics: Dynamics) -> tuple[str, Parameters]:
    """The name of the model that the formula can be read as, and its parameters."""
    infinite = [recursion.term for recursion in model.recursions]
    feedback = dynamics.feedback
    forms = list(feedback.regressors.values())
    is_one_lag = len(forms) == 1 and [part.back for part in forms[0].parts] == [feedback.now + 1]
    is_first_order = is_one_lag and max(part.back for part in feedback.outcome.parts) <= feedback.now + 1
    if is_first_order and not infinite and not dynamics.tangled:
        linear = set(model.linear_names) - set(feedback.regressors)
        others = [name for name in model.reported_names if name in linear]

        def nerlove(values: Mapping[str, float]) -> dict[str, float]:
            polynomial = feedback.polynomial(values)
            targets = {f"target.{name}": values[name] / polynomial.sum() for name in others}
            return {"adjustment": polynomial.sum() / polynomial[0], **targets}

        return "Nerlove's partial adjustment", nerlove
    plain = all(term.kind == "geometric" and not term.head for term in infinite)
    if infinite and plain and not dynamics.has_feedback:

        def cagan(values: Mapping[str, float]) -> dict[str, float]:
            parameters = {}
            for term in infinite:
                first, decay = (values[name] for name in term.names)
                parameters[f"{term.series.text}.adaptation"] = 1 - decay
                parameters[f"{term.series.text}.response"] = first / (1 - decay)
            return parameters

        return "Cagan's adaptive expectations", cagan
    raise NotApplicableError(
        "The formula is neither Cagan's model, as in 'y ~ geometric(x)', nor Nerlove's, as in 'y ~ lag(y) "
        "+ x'."
    )
