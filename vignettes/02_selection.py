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
# 2. Why matching and MAR fail under selection

**How much would the customers who have no loyalty card spend?**

We know the spending of card holders (file A). To fill it in for the others (file B), matching finds
a holder who looks the same on the common columns $X$. Regression does the same with a formula. Both
assume that the data are **missing at random** (MAR): given $X$, the file that you are in says
nothing more about your spending.

But people choose to take a card, and keen customers take one more often. If $X$ measures keenness
only roughly, a holder is keener than a non-holder *with the same* $X$. The data are then **not
missing at random** (NMAR).

## A world where we know the answer

One hidden trait $z$, keenness, drives four weak covariates, the choice of file and both outcomes:
spending in file A, and a rating of the store in file B. Every column has mean 0 and SD 1, so a bias
is in standard deviations.

$$x_j = 0.5 z + \text{noise}, \qquad \text{spend} = 0.9 z + \text{noise}, \qquad
\text{rating} = 0.8 z + \text{noise}$$

A customer holds a card if $1.2 z + e > 0$, where $e$ is standard normal.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import gpdcm_stan as gp

N = 2000
FAST = {"inference": "fast", "seed": 1}
# light: N, FAST = 300, FAST | {"starts": 1}

rng = np.random.default_rng(1)
z, e = rng.standard_normal((2, N))
loadings = pd.Series({"x1": 0.5, "x2": 0.5, "x3": 0.5, "x4": 0.5, "spend": 0.9, "rating": 0.8})
people = pd.DataFrame(
    {name: w * z + np.sqrt(1 - w**2) * rng.standard_normal(N) for name, w in loadings.items()}
)
x_mean = people[["x1", "x2", "x3", "x4"]].mean(axis=1)
has_card = 1.2 * z + e > 0

# %% alt="Spending against the covariates and against the hidden trait, with a line for each file"
_, axes = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True)
for ax, x, label in zip(axes, [x_mean, z], ["Mean of x1 to x4", "Hidden trait z"], strict=True):
    for name, rows in {"A: card": has_card, "B: no card": ~has_card}.items():
        ax.scatter(x[rows], people["spend"][rows], s=6, alpha=0.25, linewidths=0)
        line = np.polynomial.Polynomial.fit(x[rows], people["spend"][rows], 1)
        ax.plot(*line.linspace(), linewidth=2.5, label=name)
    ax.set_xlabel(label)
axes[0].set_ylabel("Spending")
axes[0].legend()
plt.show()
# %% [markdown]
"""
On the left, holders spend more than non-holders at every value of $X$. A MAR method learns the
upper line and applies it to people who are on the lower one. On the right, the two lines coincide:
given $z$, the file says nothing more. So the cure is to condition on $z$, though we cannot see it.

## The bias, and its correction

The NMAR model treats *which file you are in* as one more measurement of $z$. Having no card is
evidence of low keenness, and the prediction moves down accordingly. We use the linear model, `lvm`,
with one latent dimension, so that the two fits differ in this alone.
"""

# %% alt="The true and the imputed distributions of spending in file B, for three methods"
METHODS = ["mahalanobis", "lvm-mar", "lvm-nmar"]


def files(people, in_a):
    return people[in_a].drop(columns="rating"), people[~in_a].drop(columns="spend")


def show_bias(people, in_a):
    hidden = people["spend"][~in_a]
    _, axes = plt.subplots(1, 3, figsize=(9, 2.8), sharey=True)
    for ax, method in zip(axes, METHODS, strict=True):
        options = {"latent_dim": 1, **FAST} if "lvm" in method else {"seed": 1}
        fit = gp.fuse(*files(people, in_a), method=method, **options)
        bias = fit.predict().loc["b", "spend"].mean() - hidden.mean()
        bins = np.linspace(-3.5, 3.5, 29)
        ax.hist(hidden, bins, color="0.8", label="truth")
        ax.hist(fit.impute(m=1)[0].loc["b", "spend"], bins, histtype="step", lw=2, label="imputed")
        ax.set(title=f"{method}: bias {bias:+.2f}", xlabel="Spending in file B")
    axes[0].set_ylabel("Customers")
    axes[0].legend(loc="upper left", handlelength=0.8, fontsize="small")
    plt.show()


show_bias(people, has_card)

# %% [markdown]
"""
Matching and the MAR model overstate spending by about 0.6 SD or more, and more rows would not help.
The NMAR model removes most of that. Its small spike on the left is there because imputations stay
within the range seen in file A.

How can the model know, when it never sees spending in file B? The four covariates are correlated
only through $z$, so their correlations reveal how noisy they are. The gap between the files in $X$
then reveals how large the gap in $z$ must be. The correction rests on that structure: **selection
and $X$ are tied to the outcome through $z$**.

## A case that the model cannot rescue

Now let people take a card because of their spending itself, say for a discount. This includes the
part of spending that has nothing to do with $z$. To make that part large, we weaken the loading
from 0.9 to 0.5.
"""

# %% alt="The same comparison when selection depends on spending itself"
thrifty = people.assign(spend=0.5 * z + np.sqrt(0.75) * rng.standard_normal(N))
show_bias(thrifty, 1.2 * thrifty["spend"] + e > 0)

# %% [markdown]
"""
All three are wrong by about a whole SD. The NMAR model corrects for the part of selection that
shows in $X$, and the rest leaves almost no trace in either file. No diagnostic would have warned
us. Only outside knowledge can help, such as a small sample of non-holders' spending.

## What to do in practice

You cannot measure the bias, because it is in the cells that you lack. You can see how much the
assumption matters: `compare_mechanisms` fits both ways.
"""


# %%
def mean_spend(frame):
    return frame["spend"].mean()


fit = gp.fuse(*files(people, has_card), method="lvm-nmar", latent_dim=1, **FAST)
print(f"Truth: {mean_spend(people[~has_card]):.2f}")
gp.compare_mechanisms(fit, mean_spend, target="b")[["estimate", "lower", "upper"]].round(2)

# %% [markdown]
"""
The intervals do not overlap, so the answer rests on the assumption and not on the data alone.
Report both, and argue for one from what you know of *how people came to be in each file*. Exercise
2 shows why NMAR is not simply the safer choice.

## Exercises

1. Hand out the cards at random. Does the NMAR model invent a correction?
2. Let the store offer cards by a score that it computes from the covariates:
   `1.8 * x_mean + e > 0`. Is this MAR or NMAR? Predict which method wins, and then run it.
3. The package's default is a Gaussian-process model with two latent dimensions, which is told
   neither that the world is linear nor that it has one trait. How much of the first bias does it
   remove?

## Solutions

### 1. No selection
"""

# %% alt="The comparison when cards are handed out at random"
show_bias(people, e > 0)

# %% [markdown]
"""
No. The files look alike in $X$, so the model finds no selection on $z$, and all three methods are
nearly unbiased.

### 2. Selection on the covariates
"""

# %% alt="The comparison when selection depends on the covariates"
show_bias(people, 1.8 * x_mean + e > 0)

# %% [markdown]
"""
This is MAR: the choice depends only on what we observe. The MAR model is right, and **the NMAR
model is now the worst of the three**. It sees the files differ on all four covariates, takes that
as the sign of a still larger difference in $z$, and corrects a bias that is not there. If you know
that the files were formed from the common columns, use a MAR method.

### 3. The default model
"""

# %%
default = gp.fuse(*files(people, has_card), **FAST)
bias = mean_spend(default.predict().loc["b"]) - mean_spend(people[~has_card])
print(f"Bias of {default.method}: {bias:+.2f}")

# %% [markdown]
"""
Most of it: about 0.1 SD remains of 0.6. The default needs the same assumption as the linear model,
that selection acts through $z$, but not the straight lines.
"""
