# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Montiel Olea and Pflueger (2013): the effective F
#
# When the real interest rate rises, how much more do people put off consuming? The answer, the
# *elasticity of intertemporal substitution*, is the slope of consumption growth on the real rate. Both
# are endogenous, and the instruments are what was known two quarters before. The equation can just as
# well be turned round, with the rate on the left and the inverse of the elasticity as its slope. The
# two ways give very different answers, which is a symptom of weak instruments.
#
# The usual test of strength assumes homoskedastic, serially uncorrelated disturbances, which such data
# need not have. Montiel Olea and Pflueger proposed the *effective F* for that case, and applied it to
# Yogo's data on eleven countries. This page reproduces their critical values and their application. It
# goes with [the lesson on detection](../weak_instruments/02_detection.ipynb).

# %% tags=["parameters"]
level = 0.95  # coverage of the sets

# %% tags=["hide-input"]
# Imports
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import replib as rl
from replib.plots import show_figure, use_style

use_style()

# %% [markdown]
# ## The critical values
#
# The test asks whether the bias of 2SLS could exceed a share $\tau$ of its worst case. With
# $x = 1/\tau$, and $K$ *effective* degrees of freedom, which is the number of instruments under
# homoskedasticity and fewer otherwise, its critical value is the 95% point of a noncentral
# $\chi^2(K, Kx)$ variable, divided by $K$. We found by trial that the column headed 3.33 uses
# $x = 10/3$.

# %%
printed = rl.published("effective_f_critical_values")["table1"]
table_1 = printed.unstack().loc[printed.index.unique(0), printed.index.unique(1)]
table_1 = table_1.rename(index=lambda k: k.replace("K_eff=", "K = "))

K = np.arange(1, 31)
columns = [
    pd.Series(stats.ncx2.ppf(0.95, K, K * x) / K, table_1.index)
    for x in (10 / 3, 5, 10, 20)
]
ledger = rl.Ledger()
paper = "Montiel Olea and Pflueger (2013)"
ledger.table(table_1, columns, source=f"{paper}, Table 1")

# %% [markdown]
# At $\tau = 10\%$ the threshold runs from 23.1 with one instrument down to 13.0 with thirty, always
# above the rule of ten. These *simplified* values are conservative. The paper also gives sharper ones,
# which depend on the data and can be much lower.
#
# ## Eleven countries
#
# `dc` is consumption growth and `rrf` the real short rate. The instruments are the second lags of the
# dividend–price ratio, the nominal rate, inflation and consumption growth. Variances use Bartlett
# weights on six lags. Each row has three F statistics (classical, robust and effective), three critical
# values for $\tau = 10\%$ (the simplified one of Table 1, and sharper ones for 2SLS and for LIML), and
# two estimates.

# %% tags=["hide-input"]
# The table as printed, and the entries that are known not to come out
headings = [
    "F",
    "robust F",
    "effective F",
    "simplified",
    "for 2SLS",
    "for LIML",
    "2SLS",
    "LIML",
]
listed = rl.published("yogo_effective_f")
table_2 = listed.unstack().loc[
    listed.index.droplevel(2).unique(), listed.index.unique(2)
]
table_2 = table_2.set_axis(headings, axis=1)

note = "The gap is under one unit of the last digit."
pins = {
    "a": {
        "simplified: GER": "18.248",
        "for 2SLS: ITA": "17.376",
        "simplified: UK": "20.186",
    },
    "b": {"simplified: AUL": "19.885"},
}
misses = {
    panel: {claim: {"pinned": ours, "note": note} for claim, ours in each.items()}
    for panel, each in pins.items()
}

# %%
countries = rl.load("yogo2004").set_index("DATE").groupby("country")
options = {"hac_lags": 6}
equations = {
    "a": "dc ~ [rrf ~ z1 + z2 + z3 + z4]",
    "b": "rrf ~ [dc ~ z1 + z2 + z3 + z4]",
}
fits = {
    panel: {name: rl.fit_iv(formula, data, **options) for name, data in countries}
    for panel, formula in equations.items()
}


def check(panel):
    rows = {}
    for name, data in countries:
        tsls, liml = (
            fits[panel][name],
            rl.fit_iv(equations[panel], data, "liml", **options),
        )
        strength = tsls.strength()
        rows[name] = [
            *strength.first_stage[["f_classical", "f"]].iloc[0],
            strength.effective_f,
            *strength.critical_values.loc[0.1],
            *(each.params.drop("Intercept").item() for each in (tsls, liml)),
        ]
    ours = pd.DataFrame(rows, headings).T
    source = f"{paper}, Table 2, panel {panel.upper()}"
    return ledger.table(
        table_2.xs(f"panel_{panel}"), ours, source=source, misses=misses[panel]
    )


check("a")

# %% [markdown]
# That was panel A, whose slope is the elasticity. For the USA the classical F of 15.5 looks adequate,
# and the effective F is half of it. Panel B turns the equation round.

# %%
check("b")

# %% tags=["hide-input"]
# Figure 1
order = list(table_2.xs("panel_a").index)
fig, ax = plt.subplots()
for k, (panel, label) in enumerate(
    [("a", "A: the real rate"), ("b", "B: consumption growth")]
):
    strengths = [fits[panel][name].strength() for name in order]
    ratios = [s.effective_f / s.critical_values.loc[0.1, "2sls"] for s in strengths]
    ax.plot(order, ratios, "os"[k], label=label)
ax.axhline(1, color="0.3", linewidth=0.7)
ax.set(ylabel="effective F over its critical value", ylim=(0, None))
ax.legend(title="endogenous regressor", loc="upper right")
show_figure(
    1,
    """Instruments are strong for 2SLS above the line. For the real rate they are
    so in four countries, and for consumption growth in none.""",
    alt="""For each of eleven countries, panel B's point is near zero. Panel A's points
    are scattered around the line.""",
)

# %% [markdown]
# ## What today's methods say
#
# The 2SLS estimates of panel A lie between −0.5 and 0.2. The inverses of those of panel B estimate the
# same elasticity, and run from −10 to 2. A [robust set](../weak_instruments/04_tests_that_work.ipynb)
# can judge between them, since it does not depend on which variable stands on the left.

# %%
pd.DataFrame(
    {
        "panel A": fits["a"][name].params["rrf"],
        "1 / panel B": 1 / fits["b"][name].params["dc"],
        "CLR": f"{fits['a'][name].confidence_set('rrf', 'clr', level):pieces}",
        "auto": f"{fits['a'][name].confidence_set('rrf', 'auto', level):pieces}",
    }
    for name in order
).set_axis(order).rename_axis(columns="elasticity")

# %%
print("auto:", fits["a"]["USA"].confidence_set("rrf", "auto", level).reason)
fits["a"]["USA"].influence("rrf", count=3)

# %% [markdown]
# The two columns of sets differ, and both deserve a hearing. Taken at face value, CLR says at the 95%
# level that the elasticity is well below one in every country, but for a stray second piece in the
# Netherlands, so that panel A was the one to believe. That is the usual reading of these data. (In
# Canada, Germany and Switzerland the whole set is negative, which the theory does not allow.) But CLR
# trusts a variance that is estimated, for four instruments, from one or two hundred quarters, and in
# such designs it [rejects the truth too often](../../docs/reference/choosing_a_test.md). The test that `auto`
# chooses keeps closer to its level, but gives up so much power that it rules out little.
#
# So a small elasticity is the best guess, and it is less firmly established than the narrow sets
# suggest. None of the three quarters with most leverage carries the American estimate.
#
# ## Sources
#
# The printed numbers were read from the paper, in the *Journal of Business & Economic Statistics*
# 31(3). The headings are our own. The data are a third party's copy of Yogo's files, which `replib
# fetch yogo2004` downloads.

# %% tags=["hide-input"]
# The ledger
ledger.report()
