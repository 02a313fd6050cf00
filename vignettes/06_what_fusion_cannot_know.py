# ---
# jupyter:
#   jupytext:
#     cell_markers: '"""'
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
r"""
# 6. What fusion cannot know

**Does a household that spends more on food also spend more on everything else?**

A welfare agency would like to find poor households from the cheap food diary of vignette 1. That is
a question about $Y_1$ and $Y_2$ *together*, and no row of either file has both.

## Three worlds, one pair of files

Below, $Y_1$ and $Y_2$ each have a correlation of 0.5 with $X$. The worlds differ only in the
correlation $\rho$ between the parts that $X$ does not explain. File A shows $(X, Y_1)$ and file B
shows $(X, Y_2)$, and those pairs have the same distribution in all three.
"""

# %% alt="Three worlds with the same files, in which the outcomes are related differently"
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import statsmodels.formula.api as smf

import gpdcm_stan as gp

FAST = {"inference": "fast", "seed": 1}
M = 20
# light: M, FAST = 3, FAST | {"starts": 1, "basis_size": 12, "draws": 10}

x, u, v = np.random.default_rng(1).standard_normal((3, 400))
y1 = 0.5 * x + np.sqrt(0.75) * u
_, axes = plt.subplots(1, 3, figsize=(9, 3), sharex=True, sharey=True)
for ax, rho in zip(axes, [-0.9, 0, 0.9], strict=True):
    y2 = 0.5 * x + np.sqrt(0.75) * (rho * u + np.sqrt(1 - rho**2) * v)
    ax.scatter(y1, y2, s=10, alpha=0.6, linewidths=0)
    ax.set(title=rf"$\rho$ = {rho}", xlabel="Y1")
axes[0].set_ylabel("Y2")
plt.show()
# %% [markdown]
r"""
No number of rows can tell these worlds apart, so every method must *assume* something. Matching
assumes **conditional independence** given $X$, the middle panel. The default method looks for a
link in how the outcomes move with $X$, and varies $\rho$ around what it finds from one imputation
to the next. Either assumption then comes back out of the fused file, looking like a finding.

## Two answers

We regress log other spending on log food spending, among households alike in the common columns. A
slope of 1 would mean that 10% more food goes with 10% more of the rest.
"""

# %%
diary, survey, audit, truth = (
    gp.read_table(f"data/{name}.csv").set_index("household_id")
    for name in ["diary", "survey", "audit", "truth"]
)
FORMULA = "np.log(other) ~ np.log(food) + urban + farm + np.log(people) + age + schooling"
TERM, SHOWN = "np.log(food)", ["estimate", "lower", "upper"]


def slope(fit):
    return gp.pool(fit, FORMULA, m=M).loc[TERM, SHOWN].astype(float)


fit = gp.fuse(diary, survey, **FAST)
matched = gp.fuse(diary, survey, method="mahalanobis", seed=1)
slopes = {"matching": slope(matched), "the default": slope(fit)}
pd.DataFrame(slopes).T.round(2)

# %% [markdown]
r"""
Both slopes are about zero. The default's interval is wider, since it varies the link, but it too
rules out a slope of 0.5. Those intervals hold only *if* the assumptions do. The warning is about
matching.

## Bounds: what the files alone allow

Let $r_1$ and $r_2$ be the correlations of the outcomes with a single $X$. Then the outcomes'
correlation is

$$r_1 r_2 + \rho s_1 s_2.$$

Here $s_1$ is the SD that $X$ leaves in a standardised $Y_1$, so that $s_1^2 = 1 - r_1^2$, and
likewise for $s_2$. The files give all four numbers. Letting $\rho$ run from -1 to 1 gives every
correlation that they allow. `bounds` does this with all the common columns.
"""

# %%
gp.bounds(fit, m=M)[["lower_x", "upper_x", "independent", "model"]].round(2)

# %% [markdown]
"""
These are plain correlations of the two amounts, without holding anything fixed. The files allow
anything from about -0.35 to over 0.9, so they do not fix even the sign. `independent` is what
conditional independence given $X$ implies, and `model` is our fit. They lie in a wide range, and
the data favour neither over the rest.

## Sensitivity: how wrong would we have to be?

Bounds include worlds that nobody believes in. A sensitivity analysis asks a more useful question:
how large a departure would change the decision? Suppose that the diary is worth using only if the
slope is at least 0.5. We impute again with a weaker and a stronger link, and see where the slope
crosses that line. A `dependence` of 0 is the fit's own link, and 0.5 moves its correlation half of
the way to 1.
"""

# %% alt="The pooled slope against the assumed dependence"
result = gp.sensitivity(fit, FORMULA, term=TERM, threshold=0.5, shift=[], m=M)
gp.plot_sensitivity(result, ax=plt.gca())
plt.show()
# %% [markdown]
"""
The decision flips at about 0.3. Is that plausible? Easily: neither file has income, and a household
that is richer than it looks spends more on food *and* on the rest. The honest report is that these
two files cannot decide the matter.

## Two remedies: say what you know, or see both for a few

Knowledge from outside the files can narrow the answer. Both amounts reflect a household's means,
and `linked=` says that they measure one trait. Joint data are better still. An audit followed 100
other households and recorded both amounts, and `both=` learns the link from them. Then we look at
the truth.
"""


# %% alt="Estimates and intervals of the slope under each assumption, with the audit, and in truth"
def direct(frame):
    model = smf.ols(FORMULA, frame).fit()
    return pd.Series([model.params[TERM], *model.conf_int().loc[TERM]], SHOWN)


slopes["linked"] = slope(gp.fuse(diary, survey, linked=[("food", "other")], **FAST))
slopes["with the audit"] = slope(gp.fuse(diary, survey, both=audit, **FAST))
slopes |= {"the audit alone": direct(audit), "the hidden truth": direct(truth)}
table = pd.DataFrame(slopes).T

_, ax = plt.subplots(figsize=(7, 2.8))
ax.hlines(table.index, table["lower"], table["upper"])
ax.plot(table["estimate"], table.index, "o")
ax.axvline(0.5, color="grey", linestyle="--")
ax.set(xlabel="Slope of log other spending on log food spending", ylim=(5.5, -0.5))
plt.show()
table.round(2)

# %% [markdown]
"""
**The true slope is about 1.1, and both intervals from the two files miss it by far.** The diary is
worth using after all. One sentence of knowledge mends the estimate, though its interval still rests
on an assumption, now ours. The audit mends it with evidence, but hardly more precisely than the
audit alone: on this question, 100 complete rows hold the information and 700 incomplete ones add
next to nothing.

## Exercises

1. Vignette 1 estimated the share of food in the diary's budget. Does that depend on the unknown
   link? What about a `shift`, which makes those households spend more or less on other things than
   the fit expects?
2. If both outcomes have the same correlation $r$ with $X$, how large must $r$ be before the bounds
   fix even the *sign* of their correlation?
3. Compute the bounds given only `age`. What makes a common column useful?

## Solutions

### 1. The share of food
"""


# %% alt="The diary's share of food under each departure"
def food_share(frame):
    return frame["food"].sum() / (frame["food"] + frame["other"]).sum()


departures = {"dependence": [-0.9, 0.9], "shift": [-0.5, 0.5]}
result = gp.sensitivity(fit, food_share, target="a", threshold=0.5, m=M, **departures)
gp.plot_sensitivity(result, ax=plt.gca())
plt.show()
# %% [markdown]
r"""
The link hardly matters, because a ratio of totals needs only each outcome's own distribution. A
shift in `food` does nothing, since the diary's own food is observed. A shift in `other` does
matter: half an SD moves the share by about 10 points. Each question has its own weak spot, and for
this one it is selection.

### 2. Fixing the sign

At $\rho = -1$ the formula gives $r^2 - (1 - r^2)$, which is positive only if $r^2 > 1/2$. The
common columns must explain more than half of the variance of *both* outcomes.
"""

# %%
r = pd.Index([0.3, 0.5, 0.71, 0.9], name="r")
pd.DataFrame({"lower": 2 * r**2 - 1, "upper": 1.0}, index=r).round(2)

# %% [markdown]
"""
### 3. Age alone
"""

# %%
gp.bounds(fit, given=["age"], m=M)[["lower_x", "upper_x", "independent"]].round(2)

# %% [markdown]
"""
The bounds widen to about -1 and 1, since age says little about either amount. Only common columns
that *predict the outcomes* narrow them. If you can add one question to a survey that will be fused,
ask for a rough version of the other file's outcome.
"""
