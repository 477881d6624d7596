# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Autor, Dorn and Hanson (2013): imports from China and factory jobs
#
# American imports from China grew many times over between 1990 and 2007. Did they cost manufacturing
# jobs? Local labour markets differ in what they make, so a town that made furniture was far more
# exposed than one that made aircraft. But a regression of job losses on exposure may mislead, since a
# rise in American demand for furniture lifts both imports and local jobs. The authors therefore
# instrument with China's exports of the same goods to *other* rich countries, on the argument that
# these reflect China's supply and not America's demand. Such an instrument, which weights industries'
# shocks by local shares, is called *shift-share*.
#
# This page reproduces their Table 3. It goes with [the first
# lesson](../foundations/01_instrumental_variables.ipynb), and its last part with [the lesson on few and
# unequal clusters](../weak_instruments/07_when_robust_tests_fail.ipynb).

# %% tags=["parameters"]
level = 0.95  # coverage of the sets

# %% tags=["hide-input"]
# Imports
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import replib as rl
from replib.plots import show_figure, use_style

use_style()

# %% [markdown]
# ## The table
#
# There are 722 commuting zones, each seen over two periods. The outcome `y` is the change over a decade
# in the share of the working-age population in manufacturing, in percentage points. The regressor `x`
# is the change in imports per worker, in thousands of dollars, with each industry's imports shared
# among the zones by its jobs there, and `z` is its instrument. `t2` marks the second period. Zones are
# weighted by population, and clustered by state.
#
# The columns add controls for the start of each period: the share of jobs in manufacturing, census
# divisions, three measures of who lives and works there, and two of the kind of work done.

# %% tags=["hide-input"]
# The table as printed, and our labels for its rows
table_3 = """
                       (1)        (2)        (3)        (4)        (5)        (6)
Imports          −0.746***  −0.610***  −0.538***  −0.508***  −0.562***  −0.596***
                   (0.068)    (0.094)    (0.091)    (0.081)    (0.096)    (0.099)
Manufacturing                  −0.035  −0.052***  −0.061***  −0.056***  −0.040***
                              (0.022)    (0.020)    (0.017)    (0.016)    (0.013)
College                                              −0.008                 0.013
                                                    (0.016)               (0.012)
Foreign-born                                         −0.007              0.030***
                                                    (0.008)               (0.011)
Women                                              −0.054**                −0.006
                                                    (0.025)               (0.024)
Routine                                                      −0.230***  −0.245***
                                                               (0.063)    (0.064)
Offshorable                                                      0.244     −0.059
                                                               (0.252)    (0.237)
Observations                                                                1,444
First stage
Others' imports   0.792***   0.664***   0.652***   0.635***   0.638***   0.631***
                   (0.079)    (0.086)    (0.090)    (0.090)    (0.087)    (0.087)
R²                    0.54       0.57       0.58       0.58       0.58       0.58
"""
labels = {
    "x": "Imports",
    "z": "Others' imports",
    "manuf": "Manufacturing",
    "l_sh_popedu_c": "College",
    "l_sh_popfborn": "Foreign-born",
    "l_sh_empl_f": "Women",
    "l_sh_routine33": "Routine",
    "l_task_outsource": "Offshorable",
}

# %%
zones = rl.load("adh2013")
zones["manuf"] = 100 * zones["l_shind_manuf_cbp"]

divisions = "t2 + manuf + " + " + ".join(zones.filter(regex="^reg_"))
people = " + l_sh_popedu_c + l_sh_popfborn + l_sh_empl_f"
work = " + l_sh_routine33 + l_task_outsource"
controls = ["t2", "t2 + manuf", divisions]
controls += [divisions + people, divisions + work, divisions + people + work]

formulas = [f"y ~ [x ~ z] + {w}" for w in controls]
options = {"weights": "wei", "cluster": "clus"}
fits = [rl.fit_iv(f, zones, small_sample=False, **options) for f in formulas]
first_stages = [rl.fit_iv(f"x ~ z + {w}", zones, weights="wei") for w in controls]

ledger = rl.Ledger()
ledger.table(
    table_3,
    fits,
    source="Autor, Dorn and Hanson (2013), Table 3",
    labels=labels,
    stars=True,
    panels={"First stage": first_stages},
)

# %% [markdown]
# In the last column, a thousand dollars more of imports per worker lowers the manufacturing share by
# 0.6 of a point.
#
# Every number comes out, but one convention had to be found by trial. The table's note says that the
# standard errors are clustered by state. All six of the first stage match if they are robust and *not*
# clustered, so we fitted it that way above. Clustered, five of them would miss, by 0.003 at most. The
# difference does not matter here:

# %%
clustered = fits[-1].first_stage("x")
pd.Series(
    {
        "printed": 0.087,
        "robust": first_stages[-1].std_errors["z"],
        "clustered by state": clustered.std_errors["z"],
    }
).to_frame("standard error of the first stage, column 6")


# %% tags=["hide-input"]
# Figure 1
def residual(name):
    return rl.fit_iv(f"{name} ~ {controls[-1]}", zones, weights="wei").resids


net = pd.DataFrame({name: residual(name) for name in "yxz"}).sort_values("z")
weight = zones["wei"].reindex(net.index)
bins = np.minimum(20 * weight.cumsum() // weight.sum(), 19)
means = net.mul(weight, axis=0).groupby(bins).sum()
means = means.div(weight.groupby(bins).sum(), axis=0)

fig, axes = plt.subplots(1, 2, figsize=(6.4, 3), sharex=True)
panels = {"x": "imports per worker", "y": "manufacturing share"}
for ax, (name, label) in zip(axes, panels.items(), strict=True):
    slope = (weight * net["z"]) @ net[name] / ((weight * net["z"]) @ net["z"])
    ax.plot(means["z"], means[name], "o")
    ax.plot(means["z"], slope * means["z"], color="C1")
    ax.set(title=f"slope {slope:.3f}".replace("-", "−"), ylabel=f"change in {label}")
fig.supxlabel("the instrument, net of the controls", fontsize="medium")
show_figure(
    1,
    """The first stage and the reduced form of column 6, net of its controls. Each point
    is the mean of a twentieth of the population.""",
    alt="""On the left, twenty points rise along a line. On the right they fall: zones
    more exposed to China lost more manufacturing jobs.""",
)

# %% [markdown]
# ## What today's methods say
#
# There are 48 clusters, which sounds like enough. But they are weighted by population, and exposure is
# concentrated, so the variance rests on far fewer. The library measures that, and chooses its test
# accordingly.

# %%
today = rl.fit_iv(formulas[-1], zones, **options)
print(today.strength().verdict)
print(today.confidence_set("x", method="wald", level=level))
print(today.confidence_set("x", method="auto", level=level))

# %%
today.influence("x", count=4)

# %% [markdown]
# The instrument is strong. California (6) and New York (36) have most leverage, and neither carries the
# result. The robust set is wider than the usual interval, and at the 95% level it stays well away from
# zero.
#
# One thing is not allowed for. Two zones in different states that make the same goods receive the same
# shocks, so their disturbances may be correlated, and clustering by state misses that. Inference that
# works at the level of industries needs each zone's industry shares, and lies outside this library. For
# the same reason we give no sensitivity analysis, whose formulas are for independent observations.
#
# ## Sources
#
# The printed numbers were read from the paper, in the *American Economic Review* 103(6). The rows'
# labels are our own. The data are a third party's copy, which `replib fetch adh2013` downloads.

# %% tags=["hide-input"]
# The ledger
ledger.report()
