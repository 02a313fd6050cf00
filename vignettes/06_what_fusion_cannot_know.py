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

**If a household spends more here than usual, does it spend less elsewhere?**

The store of vignette 1 would like to know whether extra sales are taken from its rivals. That is a
question about $Y_1$ and $Y_2$ *together*, and no row of either file has both.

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
No number of rows can tell these worlds apart, so every method must *assume* one. Matching assumes
**conditional independence** given $X$, the middle panel. The latent models assume it given $X$ and
$z$. The assumption then comes back out of the fused file, looking like a finding.

## The model's answer

We regress spending elsewhere on spending here, among households with the same past spending. A
slope of -1 would mean that every extra dollar here is a dollar less elsewhere.
"""

# %%
loyalty, survey, audit, truth = (
    gp.read_table(f"data/{name}.csv").set_index("household_id")
    for name in ["loyalty", "survey", "audit", "truth"]
)
FORMULA = "elsewhere ~ here + past_spend"
SHOWN = ["estimate", "lower", "upper"]

fit = gp.fuse(loyalty, survey, **FAST)
gp.pool(fit, FORMULA, m=M).loc[["here"], SHOWN].round(2)

# %% [markdown]
r"""
The slope is about zero, and the interval rules out any large effect. But that interval holds only
*if* the assumption does.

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
These are plain correlations of the two amounts, without holding past spending fixed. The files
allow anything from about -0.4 to 0.75, so they do not fix even the sign. `independent` is what
conditional independence given $X$ implies, and `model` is our fit. They are two points in a wide
range, and the data favour neither over the rest.

## Sensitivity: how wrong would we have to be?

Bounds include worlds that nobody believes in. A sensitivity analysis asks a more useful question:
how large a departure would change the decision? Suppose that a promotion is worth running only if
at least 20 cents of each extra dollar come from rivals, a slope of -0.2. We impute again under
several correlations between the outcomes' unexplained parts, and see where the slope crosses that
line.
"""

# %% alt="The pooled slope against the assumed residual correlation"
result = gp.sensitivity(fit, FORMULA, term="here", threshold=-0.2, shift=[], m=M)
gp.plot_sensitivity(result, ax=plt.gca())
plt.show()
# %% [markdown]
"""
The decision flips at a correlation of about -0.4. Is that plausible? Easily: a family that moves
house, or takes to another store, spends less here *and* more there, and nothing in $X$ foretells
it. The honest report is that these two files cannot decide the matter.

## The remedy: see both, for a few

Only joint data can settle the matter. An audit followed 100 other households and recorded both
amounts. `both=` lets the model learn the dependence from them. Then we look at the truth.
"""

# %% alt="Estimates and intervals of the slope from the two files, with the audit, and in truth"
audited = gp.fuse(loyalty, survey, both=audit, **FAST)


def direct(frame):
    model = smf.ols(FORMULA, frame).fit()
    return [model.params["here"], *model.conf_int().loc["here"]]


slopes = pd.DataFrame(
    {
        "two files": gp.pool(fit, FORMULA, m=M).loc["here", SHOWN].tolist(),
        "two files and the audit": gp.pool(audited, FORMULA, m=M).loc["here", SHOWN].tolist(),
        "the audit alone": direct(audit),
        "the hidden truth": direct(truth),
    },
    index=SHOWN,
).T
_, ax = plt.subplots(figsize=(7, 2.4))
ax.hlines(slopes.index, slopes["lower"], slopes["upper"])
ax.plot(slopes["estimate"], slopes.index, "o")
ax.axvline(-0.2, color="grey", linestyle="--")
ax.set(xlabel="Slope of spending elsewhere on spending here", ylim=(3.5, -0.5))
plt.show()
# %% [markdown]
"""
**The true slope is about -0.25, and the interval from the two files misses it.** Households that
spend more here than usual do spend less elsewhere. With the audit, the estimate moves close to the
truth, though it is too uncertain to settle which side of -0.2 we are on. It is no more precise than
the audit alone: on this question, 100 complete rows hold the information and 690 incomplete ones
add next to nothing.

## Exercises

1. Vignette 1 estimated the members' share of wallet at well over 70%. Does that depend on the
   unknown correlation? What about a `shift`, which makes members spend more or less elsewhere than
   the model expects?
2. If both outcomes have the same correlation $r$ with $X$, how large must $r$ be before the bounds
   fix even the *sign* of their correlation?
3. Compute the bounds given only `age` and `income`. What makes a common column useful?

## Solutions

### 1. Share of wallet
"""


# %% alt="The members' share of wallet under each departure"
def share_of_wallet(frame):
    return frame["here"].sum() / (frame["here"] + frame["elsewhere"]).sum()


departures = {"dependence": [-0.9, 0.9], "shift": [-0.5, 0.5]}
result = gp.sensitivity(fit, share_of_wallet, target="a", threshold=0.7, m=M, **departures)
gp.plot_sensitivity(result, ax=plt.gca())
plt.show()
# %% [markdown]
r"""
The correlation does not matter, because a ratio of totals needs only each outcome's own
distribution. A shift in `here` does nothing either, since the members' own spending is observed. A
shift in `elsewhere` does matter: half an SD moves the share by about 10 points. Each question has
its own weak spot, and for this one it is selection.

### 2. Fixing the sign

At $\rho = -1$ the formula gives $r^2 - (1 - r^2)$, which is positive only if $r^2 > 1/2$. The
common columns must explain more than half of the variance of *both* outcomes.
"""

# %%
r = pd.Index([0.3, 0.5, 0.71, 0.9], name="r")
pd.DataFrame({"lower": 2 * r**2 - 1, "upper": 1.0}, index=r).round(2)

# %% [markdown]
"""
### 3. Demographics alone
"""

# %%
gp.bounds(fit, given=["age", "income"], m=M)[["lower_x", "upper_x", "independent"]].round(2)

# %% [markdown]
"""
The bounds widen to almost -1 and 1, since age and income say little about either amount. Only
common columns that *predict the outcomes* narrow them. If you can add one question to a survey that
will be fused, ask for a rough version of the other file's outcome.
"""
