# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Married women's labour supply
#
# How many more hours does a woman work when her wage rises, and does the answer depend on
# her age, her children or the wage itself? The slides on simultaneous equations ask this of
# Mroz's data, as their example of a model that is nonlinear in an endogenous variable. We
# reproduce their five tables digit by digit, explain why the first one seems to say that
# wages do not matter, and ask whether the instruments can bear the weight.

# %% tags=["parameters"]
reference_age = 42  # the age at which wage effects are read
level = 0.95  # coverage of our own intervals; the slides' are always 95%

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from linearmodels.iv import IV2SLS

import replib as rl
from replib.plots import use_style

use_style()
ledger = rl.Ledger()
slides = rl.published("mroz_slides")

# %% [markdown]
# ## The data
#
# The sample is of married women in 1975. `hours` is hours worked in the year, `lwage` the
# log hourly wage, `educ` and `exper` years of schooling and of work, `nwifeinc` the rest of
# the family's income in thousands of dollars, and `kidslt6` and `kidsge6` the numbers of
# children under six and from six to eighteen.

# %%
mroz = rl.load("mroz")
workers = mroz.dropna(subset="lwage")
shown = ["hours", "lwage", "age", "educ", "exper", "nwifeinc", "kidslt6"]
workers[shown].agg(["mean", "std", "min", "max"]).T

# %%
Markdown(f"""
Of {len(mroz)} women, {len(mroz) - len(workers)} did not work and so have no wage. All that
follows describes the other {len(workers)}. It says nothing about the decision to work at all.
""")

# %% [markdown]
# ## The model
#
# Let $h$ be hours, $\ell$ the log wage, $a$ age, and $w$ the controls: a constant,
# schooling, other income, age and the two counts of children. Labour supply is
#
# $$ h = \gamma_1 \ell + \gamma_2 \ell^2 + \gamma_3\, a \ell + w'\delta + u. $$
#
# The wage is endogenous: an unusual taste for work, which is part of $u$, may also raise
# the wage on offer. Then $\ell^2$ and $a\ell$ are endogenous too, and there are three
# regressors to instrument.
#
# The identifying assumption is that experience shifts the wage but, given the wage and the
# controls, not the hours. That seems to give one instrument where three are needed. But if
# the mean of $u$ is zero given *all* the exogenous variables, then any function of them is
# a valid instrument. And if $\ell$ is roughly linear in those variables, $\ell^2$ and
# $a\ell$ are roughly linear in their squares and cross products. So those are the
# instruments to add.
#
# We build the products as the slides do. Stata saves a new variable in single precision,
# about seven digits, and prints seven digits, so we must round likewise to match the last.

# %%
PRODUCTS = {
    "lwagesq": "lwage ** 2",
    "agelwage": "age * lwage",
    "age42lwage": "(age - 42) * lwage",
    "kidslt6lwage": "kidslt6 * lwage",
    "educsq": "educ ** 2",
    "agesq": "age ** 2",
    "nwifeincsq": "nwifeinc ** 2",
    "ageeduc": "age * educ",
    "ageexper": "age * exper",
    "ageexpersq": "age * expersq",
    "educexper": "educ * exper",
    "kidslt6age": "kidslt6 * age",
    "kidslt6educ": "kidslt6 * educ",
    "kidslt6exper": "kidslt6 * exper",
}
exact = workers.assign(**{name: workers.eval(rule) for name, rule in PRODUCTS.items()})
data = exact.astype(dict.fromkeys(PRODUCTS, "float32"))

CONTROLS = ["educ", "nwifeinc", "age", "kidslt6", "kidsge6"]
INSTRUMENTS = ["exper", "expersq", "educsq", "agesq", "nwifeincsq"]
INSTRUMENTS += ["ageeduc", "ageexper", "educexper"]

# %% [markdown]
# ## Two-stage least squares by hand
#
# Put the controls and the three wage terms in $X$, and the controls and instruments in $Z$.
# The first stage regresses *each* column of $X$ on $Z$, giving $\hat X$. So $\ell^2$ gets a
# regression of its own; squaring the fitted $\ell$ would be a mistake, known as the
# [forbidden regression](04_nonlinear_systems.ipynb). With $n$ rows and $k$ regressors, the
# estimate and its heteroskedasticity-robust covariance are
#
# $$ \hat b = A h, \qquad A = (\hat X'\hat X)^{-1} \hat X', \qquad
#    \hat V = \frac{n}{n-k} \sum_{i=1}^n \hat u_i^2 A_i A_i' , $$
#
# where $A_i$ is column $i$ of $A$. The residuals $\hat u = h - X \hat b$ use the actual
# regressors, not the fitted ones.

# %%
wage_terms = ["lwage", "lwagesq", "agelwage"]
X = np.column_stack([np.ones(len(data)), data[CONTROLS + wage_terms]])
Z = np.column_stack([np.ones(len(data)), data[CONTROLS + INSTRUMENTS]])
h = data["hours"].to_numpy()
n, k = X.shape

X_hat = Z @ np.linalg.lstsq(Z, X)[0]
A = np.linalg.solve(X_hat.T @ X_hat, X_hat.T)
b = A @ h
V = n / (n - k) * (A * (h - X @ b) ** 2) @ A.T

by_hand = pd.DataFrame(
    {"estimate": b, "std. error": np.sqrt(V.diagonal())},
    index=["Intercept", *CONTROLS, *wage_terms],
)
by_hand.loc[wage_terms]

# %% [markdown]
# ## The four 2SLS tables
#
# The slides fit that model, then measure age from 42, then drop the square, and last let the
# wage effect depend on young children, with four more instruments. The library's defaults
# are those of the slides' Stata command, `ivreg, robust`.


# %%
def supply(endogenous, instruments=INSTRUMENTS):
    """The formula of a supply equation."""
    controls, left, right = map(" + ".join, (CONTROLS, endogenous, instruments))
    return f"hours ~ {controls} + [{left} ~ {right}]"


more = ["ageexpersq", "kidslt6age", "kidslt6educ", "kidslt6exper"]
formulas = {
    "quadratic": supply(["lwage", "lwagesq", "agelwage"]),
    "quadratic_centred": supply(["lwage", "lwagesq", "age42lwage"]),
    "age_interaction": supply(["lwage", "age42lwage"]),
    "children_interaction": supply(
        ["lwage", "age42lwage", "kidslt6lwage"], INSTRUMENTS + more
    ),
}
fits = {table: rl.fit_iv(formula, data) for table, formula in formulas.items()}

terms = [*wage_terms, "age42lwage", "kidslt6lwage", *CONTROLS, "Intercept"]
rl.compare(list(fits.values()), terms=terms)

# %% [markdown]
# The slides print a coefficient, a standard error and two interval ends for every term. Each
# goes into the ledger, where it must agree to half a unit of its last digit. Here is the
# wage row of each table; the ledger at the end of the page lists the rest.

# %% tags=["hide-input"]
SOURCES = {
    table: f"Slides, 2SLS table {i}" for i, table in enumerate(formulas, start=1)
}


def entries(fit):
    """A fit's numbers, labelled as the slides' are."""
    interval = fit.conf_int(0.95).add_prefix("ci_")
    table = interval.assign(coef=fit.params, se=fit.std_errors)
    return table.rename({"Intercept": "const"}).stack()


def like_print(value, printed):
    """A value with as many decimals as the printed number has."""
    return f"{value:.{len(printed.partition('.')[2])}f}"


wage_rows = {}
for number, (table, fit) in enumerate(fits.items(), start=1):
    ours = entries(fit)
    for (term, statistic), printed in slides[table].items():
        value = ours[term, statistic]
        ledger.printed(f"{term}, {statistic}", printed, value, source=SOURCES[table])
    printed = slides[table]["lwage"]
    wage_rows[f"table {number}", "slides"] = printed
    wage_rows[f"table {number}", "ours"] = pd.Series(
        {name: like_print(ours["lwage", name], text) for name, text in printed.items()}
    )
pd.DataFrame(wage_rows).T.rename_axis(columns=None)

# %% tags=["hide-input"]
misses = []
for table, formula in formulas.items():
    ours = entries(rl.fit_iv(formula, exact))
    for key, printed in slides[table].items():
        misses.append(
            abs(ours[key] - float(printed)) * 10 ** len(printed.partition(".")[2])
        )
Markdown(f"""
Without the rounding to single precision, {np.sum(np.array(misses) > 0.5)} of these
{len(misses)} numbers would miss, by at most {max(misses):.1f} units of the last digit. That
matters for a replication and for nothing else.
""")

# %% [markdown]
# ## Why centring age changes the wage coefficient
#
# Between the first two columns the coefficient on `lwage` changes sign and becomes
# significant, yet they are the same model. For any age $c$,
#
# $$ \gamma_1 \ell + \gamma_3\, a \ell = (\gamma_1 + c\gamma_3)\, \ell + \gamma_3\, (a - c)\, \ell . $$
#
# The coefficient on $\ell$ is the slope where the other wage terms vanish. In the first
# column that is the slope for a woman aged zero, earning a dollar an hour. We can
# recover the slope at any other age from that same fit, or refit with age centred there.
# Formulas take transforms, so no new column is needed.

# %%
uncentred = rl.fit_iv(formulas["quadratic"], exact)
moved = uncentred.delta_method(f"lwage + {reference_age} * agelwage")

interaction = f"I(age - {reference_age}):lwage"
centred = rl.fit_iv(supply(["lwage", "lwagesq", interaction]), exact)

pd.DataFrame(
    {
        "at age 0": [uncentred.params["lwage"], uncentred.std_errors["lwage"]],
        f"moved to age {reference_age}": [moved.estimate, moved.std_error],
        f"refitted at age {reference_age}": [
            centred.params["lwage"],
            centred.std_errors["lwage"],
        ],
    },
    index=["coefficient on lwage", "std. error"],
).T

# %% [markdown]
# The figure draws that coefficient against the centring age. The two tables are two points
# on one line, and the first lies far from any woman in the sample.


# %%
def along(fit, expression, values):
    """Estimates and interval ends of an expression, with each value in place of {}."""
    effects = [fit.delta_method(expression.format(value)) for value in values]
    return np.array([[each.estimate, *each.conf_int(level)] for each in effects]).T


ages = np.arange(0, 61)
slope, lower, upper = along(uncentred, "lwage + {} * agelwage", ages)

fig, ax = plt.subplots()
ax.axvspan(
    data["age"].min(), data["age"].max(), color="0.93", label="ages in the sample"
)
ax.fill_between(ages, lower, upper, alpha=0.2, label=f"{level:.0%} interval")
ax.plot(ages, slope)
ax.axhline(0, color="0.4", linewidth=0.8)
for age, name in [(0, "table 1"), (42, "table 2")]:
    ax.plot(age, slope[age], "o", color="C1")
    ax.annotate(
        name, (age, slope[age]), (4, -16), textcoords="offset points", color="C1"
    )
ax.set(xlabel="age at which the interaction is centred", ylabel="coefficient on lwage")
ax.set_title("One model, read at different ages")
ax.legend(loc="upper left")
plt.show()

# %% [markdown]
# ## The turning point
#
# The square has a negative coefficient, so estimated supply bends backwards: past some
# wage, a raise reduces hours. From here on, $\gamma_1$ is the coefficient on $\ell$ with
# age centred at 42. At that age the slope is $\gamma_1 + 2\gamma_2 \ell$, which is zero at
# $\ell^* = -\gamma_1 / (2\gamma_2)$. The slides find this point and count the women beyond
# it. We add a standard error.

# %%
second = fits["quadratic_centred"]
turning = second.delta_method("-lwage / (2 * lwagesq)")
turning

# %%
above_two, beyond = (data["lwage"] > 2).sum(), (data["lwage"] > turning.estimate).sum()
own_slope = second.params["lwage"] + second.params["age42lwage"] * (data["age"] - 42)
bending = (own_slope + 2 * second.params["lwagesq"] * data["lwage"] < 0).sum()
low, high = np.exp(turning.conf_int(level))
Markdown(f"""
That is a wage of {np.exp(turning.estimate):.2f} dollars an hour, with a {level:.0%} interval
from {low:.2f} to {high:.2f}. The slides report {above_two} women past it, but they count from
2; from the turning point itself there are {beyond}. The point also moves with age, and
{bending} women are past their own. The square has a p-value of
{second.pvalues["lwagesq"]:.2f}, so these data do not establish that supply bends at all, and
the slides drop it.
""")

# %% [markdown]
# ## The wage effect by age
#
# Without the square, a wage that is 10% higher changes annual hours by
# $\log(1.1)\,[\gamma_1 + \gamma_3 (a - 42)]$. We draw that from the third table, beside
# what ordinary least squares (OLS) would have said.

# %%
third = fits["age_interaction"]
ols = rl.fit_iv(formulas["age_interaction"], data, method="ols")
raise_of_ten = "log(1.1) * (lwage + ({} - 42) * age42lwage)"
ages = np.arange(data["age"].min(), data["age"].max() + 1)

fig, ax = plt.subplots()
for name, fit in {"2SLS": third, "OLS": ols}.items():
    effect, lower, upper = along(fit, raise_of_ten, ages)
    ax.plot(ages, effect, label=name)
    ax.fill_between(ages, lower, upper, alpha=0.2)
ax.axhline(0, color="0.4", linewidth=0.8)
ax.set(xlabel="age", ylabel="extra hours a year")
ax.set_title(f"The effect of a 10% higher wage, with pointwise {level:.0%} intervals")
ax.legend(loc="upper left")
plt.show()

# %%
read_at = [ages[0], reference_age, ages[-1]]
young, middle, old = along(third, raise_of_ten, read_at)[0]
children = fits["children_interaction"]
Markdown(f"""
By 2SLS the raise adds {young:.0f} hours a year at age {ages[0]}, {middle:.0f} at age
{reference_age} and {old:.0f} at age {ages[-1]}, against an average of
{data["hours"].mean():.0f} hours worked. OLS finds a change of
{along(ols, raise_of_ten, read_at)[0, 1]:.1f} hours at age {reference_age}.
One reason for such a gap is measurement: a wage computed as
earnings over hours is too low whenever hours are overstated, which drags OLS down.

The fourth table finds no sign that young children change the wage effect (p =
{children.pvalues["kidslt6lwage"]:.2f}). But the standard error of that term,
{children.std_errors["kidslt6lwage"]:.0f}, is more than half the wage coefficient itself, so
a large effect is not ruled out.
""")

# %% [markdown]
# ## The system, by 3SLS
#
# The last table adds two equations to the third model: a wage offer, and a reduced form for
# the interaction. Three-stage least squares (3SLS) weights the equations by the covariance of
# their errors, so the exclusions in the wage offer sharpen the estimate of supply. The slides
# use Stata's `reg3`, whose standard errors assume homoskedasticity. They remark that robust
# ones are called for, and show none. We add them, and efficient GMM, which also allows for
# heteroskedasticity in its weights.

# %%
exogenous = [*CONTROLS, *INSTRUMENTS, "ageexpersq"]
system = {
    "hours": "hours ~ lwage + age42lwage + " + " + ".join(CONTROLS),
    "lwage": "lwage ~ educ + exper + expersq",
    "age42lwage": "age42lwage ~ " + " + ".join(exogenous),
}
systems = {
    "slides": rl.fit_system(system, data, cov="classical"),
    "robust": rl.fit_system(system, data),
    "efficient": rl.fit_system(system, data, method="gmm"),
    "one at a time": rl.fit_system(system, data, method="2sls"),
}
structural = [term for term in systems["slides"].params.index if term[:3] != "age"]
rl.compare(systems, terms=structural)

# %%
reg3, robust = systems["slides"], systems["robust"]
ratios = (robust.std_errors / reg3.std_errors).filter(like="hours:")
correlation = reg3.resids.corr().loc["hours", "lwage"]
Markdown(f"""
The first column is the slides' table; the ledger also holds its third equation. In the supply
equation, robust errors are between {ratios.min():.2f} and {ratios.max():.2f} times the printed
ones. The wage coefficient's goes from {reg3.std_errors["hours:lwage"]:.0f} to
{robust.std_errors["hours:lwage"]:.0f}, and the p-value of young children from
{reg3.pvalues["hours:kidslt6"]:.3f} to {robust.pvalues["hours:kidslt6"]:.3f}.

The wage coefficient itself rises from {systems["one at a time"].params["hours:lwage"]:.0f} by
2SLS to {reg3.params["hours:lwage"]:.0f}. The residuals of supply and the wage offer have a
correlation of {correlation:.2f}, so supply leans heavily on the wage offer being right. The robust J
test of the whole system has a p-value of {robust.overidentification().pvalue:.3f}.
""")

# %% [markdown]
# ## Are the instruments strong enough?
#
# Every interval so far assumes that they are. With several endogenous regressors, a first-stage
# F for each is not enough, since the instruments must move them *separately*. The
# Kleibergen–Paap statistic measures that, on the scale of an F. The Anderson–Rubin (AR) test
# needs no strength at all: it tries values for all the wage coefficients, and asks whether the
# instruments then explain the residual. The set for one coefficient holds each value that
# passes for some values of the others, which makes it cautious. The last column is AR's F
# statistic for no wage effect of any kind.

# %% tags=["hide-input"]
readings = {}
for number, fit in enumerate(fits.values(), start=1):
    strength = fit.strength()
    no_effect = fit.test(dict.fromkeys(strength.first_stage.index, 0.0), method="ar")
    readings[f"table {number}"] = {
        "F for lwage": strength.first_stage.loc["lwage", "f"],
        "Kleibergen–Paap": strength.kleibergen_paap,
        "usual interval": f"{fit.confidence_set('lwage', 'wald', level):pieces}",
        "AR set": f"{fit.confidence_set('lwage', 'ar', level):pieces}",
        "AR at zero": no_effect.statistic,
    }
readings = pd.DataFrame.from_dict(readings, orient="index")
readings

# %%
ax = third.plot(level=level)
plt.show()

# %%
unbounded = sum(
    not fit.confidence_set("lwage", "ar", level).is_bounded for fit in fits.values()
)
no_effect = third.test({"lwage": 0.0, "age42lwage": 0.0}, method="ar")
Markdown(f"""
The instruments are weak. The largest Kleibergen–Paap statistic is
{readings["Kleibergen–Paap"].max():.1f}, where the rule of thumb asks for 10, and in {unbounded} of
the 4 tables the AR set for the wage coefficient is unbounded. The figure shows the third table's
two wage coefficients together. That wages matter survives: AR's p-value for no effect at any age is
{no_effect.pvalue:.7f}. How much they matter is far less certain than the tables say. The set for the
wage coefficient is {readings.loc["table 3", "AR set"]}, and that for the interaction with age is
{third.confidence_set("age42lwage", "ar", level):pieces}.

3SLS does not escape this. Its supply equation has the same first stage but for one instrument, with
a Kleibergen–Paap statistic of {robust.strength("hours").kleibergen_paap:.1f}.
""")

# %% [markdown]
# ## A second opinion
#
# The package linearmodels shares no estimation code with ours. With `debiased=True` it uses
# the same factor $n/(n-k)$. Here is the third table; the ledger compares all four.

# %% tags=["hide-input"]
peers = {
    table: IV2SLS.from_formula(formula.replace("~", "~ 1 +", 1), data.astype(float))
    for table, formula in formulas.items()
}
peers = {
    table: peer.fit(cov_type="robust", debiased=True) for table, peer in peers.items()
}
peer = peers["age_interaction"]
pd.concat(
    {
        "estimate": pd.DataFrame({"replib": third.params, "linearmodels": peer.params}),
        "std. error": pd.DataFrame(
            {"replib": third.std_errors, "linearmodels": peer.std_errors}
        ),
    },
    axis=1,
)

# %% [markdown]
# ## What this shows, and what it cannot
#
# Squares and interactions of an endogenous variable need no new estimator, only a first
# stage each and instruments to match. A coefficient on a variable that is also interacted
# is a slope at one particular point, so choose a point in the data.
#
# The estimates are no better than the exclusion of experience, and a woman who likes to
# work has probably worked more in the past too. Even granting it, the instruments are too weak
# for the usual intervals. The data show that the wage matters, and say little about the shape
# of the response.

# %% tags=["hide-input"]
source = "Slides, summary figures"
age = workers["age"]
figures = {
    "n": age.count(),
    "mean": age.mean(),
    "sd": age.std(),
    "min": age.min(),
    "max": age.max(),
}
for name, value in figures.items():
    ledger.printed(f"age, {name}", slides["summary", "age", name], value, source=source)

rounded = second.params.round(2)
for name, value in {
    "missing": mroz["lwage"].isna().sum(),
    "turning_point": -rounded["lwage"]
    / (2 * rounded["lwagesq"]),  # as the slides type it
    "count_above_2": above_two,
}.items():
    ledger.printed(
        f"lwage, {name}", slides["summary", "lwage", name], value, source=source
    )

ledger.correction(
    "women past the turning point",
    slides["summary", "lwage", "count_above_2"],
    beyond,
    source=source,
    corrected="41",
    reason="the slides count from 2, not from the turning point",
)

source = "Slides, comments on the tables"
ledger.derived(
    "the first wage coefficient is the slope at age zero",
    [centred.params["lwage"], centred.std_errors["lwage"]],
    [moved.estimate, moved.std_error],
    source=source,
)
ledger.derived(
    "centring changes no fitted value",
    centred.predict(),
    uncentred.predict(),
    source=source,
)
ledger.derived(
    "the interaction with young children is not significant",
    0.05,
    children.pvalues["kidslt6lwage"],
    source=source,
    relation="above",
)

ours = entries(reg3)
for (term, statistic), printed in slides["3sls"].items():
    value = ours[term.replace(":const", ":Intercept"), statistic]
    ledger.printed(f"{term}, {statistic}", printed, value, source="Slides, 3SLS table")
two_equations = rl.fit_system(
    {name: system[name] for name in ["hours", "lwage"]},
    data,
    endogenous=["age42lwage"],
    instruments=exogenous,
    cov="classical",
)
ledger.derived(
    "an exactly identified equation leaves the others' 3SLS estimates alone",
    two_equations.params,
    reg3.params[structural],
    source=source,
)

first = fits["quadratic"]
ledger.derived(
    "fit_iv equals the NumPy calculation",
    by_hand,
    np.column_stack([first.params, first.std_errors]),
    source="This page",
)
for number, (table, peer) in enumerate(peers.items(), start=1):
    for name in ("params", "std_errors"):
        ours = getattr(fits[table], name)
        theirs = getattr(peer, name)[ours.index]
        ledger.software(f"table {number}, {name}", theirs, ours, source="linearmodels")
ledger.report()

# %% [markdown]
# ## Exercises
#
# **1.** In the third table, test that the wage has no effect at any age. Why is the
# t statistic on `lwage` not that test?

# %% tags=["solution"]
# The t statistic tests the slope at age 42 only. No effect at any age is two restrictions.
third.wald("lwage = age42lwage = 0")

# %% [markdown]
# **2.** Commit the forbidden regression: fit `lwage` on the controls and instruments, then
# regress hours on the fitted value, its square and its product with age less 42. Then repair
# it, by using those three as *instruments*. Compare both with the second table.

# %% tags=["solution"]
first_stage = rl.fit_iv("lwage ~ " + " + ".join(CONTROLS + INSTRUMENTS), data)
plugged = data.assign(lwage=first_stage.predict())
plugged = plugged.assign(
    **{name: plugged.eval(PRODUCTS[name]) for name in ["lwagesq", "age42lwage"]}
)

terms = ["lwage", "lwagesq", "age42lwage"]
forbidden = rl.fit_iv("hours ~ " + " + ".join(CONTROLS + terms), plugged)
both = data.join(plugged[terms].add_prefix("fitted_"))
repaired = rl.fit_iv(supply(terms, [f"fitted_{name}" for name in terms]), both)
rl.compare(
    {"table 2": second, "forbidden": forbidden, "repaired": repaired}, terms=terms
)

# %% [markdown] tags=["solution"]
# The mean of $\ell^2$ given the instruments is the squared mean of $\ell$ *plus its
# variance*. The forbidden regression leaves the variance out, which is harmless only if the
# first stage is exactly right and its errors are homoskedastic. Its standard errors are
# wrong in any case, since they treat fitted values as data. The repair is consistent without
# those conditions, but has only three instruments for three regressors, and can be very noisy.

# %% [markdown]
# **3.** The third table has eight instruments for two regressors. Do they agree with each
# other? What would it prove if they did?

# %% tags=["solution"]
third.overidentification()

# %% [markdown] tags=["solution"]
# The test does not reject, which proves little. It compares the instruments with each other,
# and half of them are functions of experience. If experience belongs in the supply equation,
# they can all be wrong together.

# %% [markdown]
# ## References
#
# - Lecture slides on simultaneous equations, section 4, "SEMs nonlinear in endogenous
#   variables". Our copy is unsigned; we attribute it to Jeffrey Wooldridge.
# - Mroz, T. A. (1987), *Econometrica*. We use the data as distributed with Wooldridge's
#   *Introductory Econometrics*, and did not consult the paper.
