# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Angrist, Graddy and Imbens (2000): the demand for fish
#
# How much less fish do people buy when its price rises? Price and quantity are set together, so a
# regression of one on the other is no demand curve. Angrist, Graddy and Imbens use the weather at sea.
# A storm keeps boats in port, which shifts supply, and is no reason for a restaurant in New York to
# want more or less fish.
#
# Their deeper point is about what such an estimate means when demand is not a straight line. An
# instrument then measures an *average* elasticity, over the prices between which it moves the market.
# Different instruments may rightly give different answers. This page reproduces their Tables 1 to 6,
# and goes with [the lesson on simultaneity](../simultaneous_equations/00_simultaneity.ipynb), which
# uses a shorter record of the same market.

# %% tags=["parameters"]
level = 0.95  # coverage of the sets

# %% tags=["hide-input"]
# Imports
import matplotlib.pyplot as plt
import pandas as pd

import replib as rl
from replib.plots import show_figure, use_style

use_style()

# %% tags=["hide-input"]
# The tables as printed, our labels, and the entries that are known not to come out
table_1 = """
                Mean  S.d.    Min   Max
Log price      −0·19  0·38  −1·11  0·66
Log quantity    8·52  0·74   6·19  9·98
Stormy          0·29  0·46
Mixed           0·31  0·46
Fair            0·41  0·49
Rain on shore   0·16  0·37
Cold on shore   0·50  0·50
Monday          0·19  0·39
Tuesday         0·21  0·41
Wednesday       0·19  0·39
Thursday        0·21  0·41
"""
table_2 = """
                  (1)     (2)     (3)     (4)
Stormy          −0·36   −0·38   −0·45   −0·43
               (0·15)  (0·15)  (0·08)  (0·17)
Mixed                           −0·20   −0·10
                               (0·17)  (0·16)
Monday                   0·12            0·11
                       (0·19)          (0·19)
Tuesday                 −0·46           −0·45
                       (0·19)          (0·19)
Wednesday               −0·54           −0·53
                       (0·20)          (0·20)
Thursday                 0·07            0·07
                       (0·16)          (0·16)
Cold on shore           −0·03           −0·02
                       (0·14)          (0·14)
Rain on shore            0·09            0·08
                       (0·15)          (0·17)
"""
table_3 = """
                  (1)     (2)     (3)     (4)
Stormy           0·34    0·31    0·44    0·42
               (0·07)  (0·08)  (0·08)  (0·08)
Mixed                            0·24    0·23
                               (0·08)  (0·08)
Monday                  −0·12           −0·11
                       (0·11)          (0·11)
Tuesday                 −0·06           −0·08
                       (0·11)          (0·11)
Wednesday               −0·03           −0·06
                       (0·11)          (0·11)
Thursday                 0·04            0·03
                       (0·11)          (0·11)
Cold on shore            0·08            0·06
                       (0·07)          (0·07)
Rain on shore           −0·02           −0·01
                       (0·10)          (0·09)
"""
table_4 = """
                  (1)     (2)     (3)     (4)     (5)     (6)
Log price       −1·08   −1·22   −0·85   −0·31   −1·24   −1·26
               (0·48)  (0·55)  (0·70)  (0·59)  (0·97)  (0·87)
Monday                  −0·03            0·13           −0·00
                       (0·17)          (0·21)          (0·34)
Tuesday                 −0·53           −0·54           −0·51
                       (0·18)          (0·20)          (0·30)
Wednesday               −0·58           −0·69           −0·54
                       (0·20)          (0·18)          (0·28)
Thursday                 0·12           −0·03            0·26
                       (0·18)          (0·19)          (0·24)
Cold on shore            0·07           −0·02           −0·09
                       (0·16)          (0·18)          (0·23)
Rain on shore            0·07            0·23           −0·22
                       (0·16)          (0·22)          (0·17)
"""
table_5 = """
                  (1)     (2)
Log price       −1·01  −0·947
               (0·42)  (0·46)
Monday                 −0·013
                       (0·18)
Tuesday                 −0·51
                       (0·18)
Wednesday               −0·56
                       (0·17)
Thursday                 0·10
                       (0·17)
Cold on shore            0·02
                       (0·16)
Rain on shore            0·07
                       (0·16)
"""
table_6 = """
                  (4)     (5)
Log price       −1·87   −1·27
               (0·82)  (0·79)
Monday          −0·14   −0·00
               (0·27)  (0·24)
Tuesday         −0·63   −0·53
               (0·27)  (0·32)
Wednesday       −0·68   −0·52
               (0·37)  (0·25)
Thursday        −0·18    0·32
               (0·24)  (0·24)
Cold on shore    0·13   −0·07
               (0·30)  (0·16)
Rain on shore   −0·15    0·21
               (0·27)  (0·20)
"""
labels = {
    "lprice": "Log price",
    "lquan": "Log quantity",
    "stormy": "Stormy",
    "mixed": "Mixed",
    "fair": "Fair",
    "rainy": "Rain on shore",
    "cold": "Cold on shore",
    "mon": "Monday",
    "tue": "Tuesday",
    "wed": "Wednesday",
    "thu": "Thursday",
}


def missed(pinned, note="No convention that we tried gives it."):
    return {"pinned": pinned, "note": note}


close = "It is less than one unit of the last digit away."
copied = "The same cell of Table 3 has this value, so it may be a misprint."
misses = {
    2: {
        "(3): Stormy, standard error": missed("0.161", copied),
        "(4): Rain on shore, standard error": missed("0.148"),
        "(4): Stormy, standard error": missed("0.1646", close),
        "(4): Rain on shore": missed("0.0873", close),
    },
    3: {
        "(2): Stormy, standard error": missed("0.0747", close),
        "(4): Rain on shore": missed("-0.0049", close),
    },
    4: {"(2): Wednesday, standard error": missed("0.178")},
    5: {
        "(2): Monday": missed("-0.007"),
        "(2): Tuesday": missed("-0.517", close),
        "(2): Thursday": missed("0.1085", close),
    },
}

# %% [markdown]
# ## The market
#
# The data are 111 days of one dealer's sales of whiting at the Fulton fish market, in 1991 and 1992.
# Each day at sea is stormy, mixed or fair. The controls are the day of the week and the weather *on
# shore*, which could shift demand.

# %%
fish = rl.load("fulton_fish").eval("fair = 1 - stormy - mixed")
w = "mon + tue + wed + thu + cold + rainy"
ledger = rl.Ledger()


def check(number, printed, fits):
    source = f"Angrist, Graddy and Imbens (2000), Table {number}"
    return ledger.table(
        printed, fits, source=source, labels=labels, misses=misses.get(number)
    )


check(1, table_1, [fish.mean(), fish.std(), fish.min(), fish.max()])

# %% [markdown]
# ## What the weather does
#
# Tables 2 and 3 are the reduced forms, for log quantity and then for log price. The paper does not name
# its standard errors. We found by trial that these are robust, with no small-sample factor.
#
# In both tables the last two rows seem to be interchanged in print: the row for the weather on shore
# holds what we get for rain, and the row for rain what we get for cold. The later tables have them the
# right way round. We have put those 16 numbers under the variable that gives them, and count them as
# matching only on that reading.


# %%
def reduced_forms(y):
    return [
        rl.fit_iv(f"{y} ~ {z}{controls}", fish, small_sample=False)
        for z in ["stormy", "stormy + mixed"]
        for controls in ["", f" + {w}"]
    ]


check(2, table_2, reduced_forms("lquan"))

# %%
check(3, table_3, reduced_forms("lprice"))

# %% [markdown]
# A storm lowers log quantity by 0.36 and raises log price by 0.34. Moves in opposite directions are the
# mark of a shift in supply, and their ratio is the elasticity of demand.

# %% tags=["hide-input"]
# Figure 1
weather = fish[["fair", "mixed", "stormy"]].idxmax(axis=1)
groups = fish.groupby(weather)[["lquan", "lprice"]]
means, errors = (
    each.loc[["fair", "mixed", "stormy"]] for each in (groups.mean(), groups.sem())
)
fig, ax = plt.subplots(figsize=(6.4, 3.4))
ax.errorbar(*means.T.values, *errors[["lprice", "lquan"]].T.values, "o-", ecolor="0.7")
for name, point in means.iterrows():
    ax.annotate(name, point, xytext=(8, 6), textcoords="offset points")
ax.set(xlabel="log quantity", ylabel="log price")
show_figure(
    1,
    """Mean price and quantity in each kind of weather at sea, with one standard error
    each way. The weather moves supply, so the three points trace the demand curve.""",
    alt="""Three points on a nearly straight falling line. Stormy days have a high price
    and a low quantity, fair days the opposite, and mixed days lie between.""",
)

# %% [markdown]
# ## The elasticity, piece by piece
#
# Columns 1 and 2 of Table 4 compare stormy days with all others. Columns 3 and 4 compare mixed days
# with fair ones, and so measure the lower segment of Figure 1. Columns 5 and 6 compare stormy with
# mixed, which is the upper segment.
#
# From here on the standard errors allow for serial correlation. We found by trial that they use
# Bartlett weights on five lags, and that in a subsample the remaining days count as consecutive.


# %%
def demand(z, data=fish, controls=("", f" + {w}")):
    data = data.reset_index(drop=True)  # so that no gap is left between the days
    return [
        rl.fit_iv(f"lquan ~ [lprice ~ {z}]{each}", data, hac_lags=5, small_sample=False)
        for each in controls
    ]


fits = [
    *demand("stormy"),
    *demand("mixed", fish.query("stormy == 0")),
    *demand("stormy", fish.query("fair == 0")),
]
check(4, table_4, fits)

# %% [markdown]
# Table 5 uses both instruments at once, which averages the two segments. Of Table 6 we can reproduce
# the two columns that split the days into a first and a second half.

# %%
both = demand("stormy + mixed")
check(5, table_5, both)

# %%
halves = [demand("stormy", days)[1] for days in (fish.iloc[:56], fish.iloc[56:])]
check(6, table_6, halves)

# %% [markdown]
# ## What today's methods say
#
# Storms last for days, so the instrument is persistent, and 111 days are few for a variance that allows
# for that. [`method="auto"`](../../docs/reference/choosing_a_test.md) then uses a test built for short
# series.

# %%
columns = {"stormy": fits[1], "mixed, fair": fits[3], "stormy, mixed": fits[5]}
columns["both instruments"] = both[1]
pd.DataFrame(
    {
        "elasticity": each.params["lprice"],
        "effective F": each.strength().effective_f,
        "usual": f"{each.confidence_set('lprice', 'wald', level):pieces}",
        "robust set": f"{each.confidence_set('lprice', 'auto', level):pieces}",
    }
    for each in columns.values()
).set_axis(list(columns))

# %%
print(both[1].overidentification())
both[1].influence("lprice", count=3)

# %% [markdown]
# The elasticity is about −1: a rise in price would leave the dealer's revenue much as it was. But every
# first stage is weak by today's standard, and the robust sets are wide: at the 95% level none of them
# rules out zero. The data cannot tell the two segments of the demand curve apart, and the J test finds
# no difference either. None of the three days with most leverage matters much. So the paper's point,
# that instruments may rightly disagree, is one of theory which 111 days are too few to show.
# Sensitivity analysis is left out, since its formulas are for independent observations.
#
# ## Sources
#
# The printed numbers were read from page images of the paper, pages 516 to 519, which uses raised
# decimal points. The rows' labels are our own. Our copy of the data lacks the other measures of price,
# so four rows of Table 1 and three columns of Table 6 cannot be checked. Nor could we reproduce Table
# 6's split by volume, whose rule we do not know; our transcription leaves those columns out. The data
# are a third party's copy, which `replib fetch fulton_fish` downloads.

# %% tags=["hide-input"]
# The ledger
ledger.report()
