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
# 3. Inside the model

**How can a model learn a curve along an axis that nobody measured?**

Four ideas make up the model: a latent position, a Gaussian process, a way to write that process so
that a sampler can cope, and a probit for selection. We draw each one, find it in the Stan code, and
then put them to work. For unit $i$ and column $j$, the predictor is

$$\eta_{ij} = \alpha_j + \lambda_j^\top z_i + f_j(z_i) + \beta_j^\top x_i,
\qquad z_i \sim N(0, I).$$

The paper by Mitsuhiro and Hoshino has the intercept $\alpha_j$ and the curve $f_j$; `literal=True`
fits just that. The package adds a linear trend in $z$ and, for outcomes and selection only, a
direct effect of the common columns. A Cauchy prior of scale 0.03 keeps most of $\beta_j$ near zero.

This is the *latent model*. By default `fuse` lets similar rows of the other file supply an outcome
that they predict better, and weighs the probit against other accounts of selection. Here we look at
the model itself.

The next cell prints the whole Stan program. Each `#include` pulls in a short file.
"""

# %%
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from scipy.stats import norm

import gpdcm_stan as gp

FAST = {"inference": "fast", "latent_dim": 1, "seed": 1}
# light: FAST |= {"starts": 1}
rng = np.random.default_rng(1)


def stan(*names):
    code = "\n".join(Path("../stan", name).read_text() for name in names)
    return Markdown(f"```stan\n{code}```")


stan("gpdcm_nmar.stan")

# %% [markdown]
r"""
## A latent position

Given $z_i$ and the direct effects, a unit's columns are independent. That is what makes fusion
possible: $Y_1$ and $Y_2$ are never seen together, but each is seen with $X$, and so each can be
placed on the same map of $z$.

The predictor $\eta_{ij}$ is the mean of a normal column, the log odds of a binary one, and so on.
By default, long-tailed or tied numbers are first replaced by the normal scores of their ranks. The
likelihood lists observed cells only, so the two missing blocks need no code at all.
"""

# %%
stan("blocks/likelihood.stan")

# %% [markdown]
r"""
## A Gaussian process

We do not know the shape of $f_j$, so we give it a prior over curves. A Gaussian process (GP) says
only that nearby positions have similar values. The values at any set of points are jointly normal,
with the covariance

$$K(z, z') = \tau_1 \exp(-|z - z'|^2 / (2 \tau_2)).$$

$\tau_1$ is the curve's variance and $\tau_2$ its squared length-scale. Each column learns its own.

To draw a curve, take the Cholesky factor $L$ of $K$ and multiply it by white noise: $f = L w$. The
three panels use the *same* four vectors $w$.
"""

# %% alt="Four curves from a Gaussian process, at three length-scales"
grid = np.linspace(-3, 3, 150)


def kernel(tau1, tau2):
    return tau1 * np.exp(-(np.subtract.outer(grid, grid) ** 2) / (2 * tau2))


white = rng.standard_normal((len(grid), 4))
_, axes = plt.subplots(1, 3, figsize=(9, 2.8), sharey=True)
for ax, tau2 in zip(axes, [0.1, 1, 10], strict=True):
    root = np.linalg.cholesky(kernel(1, tau2) + 1e-6 * np.eye(len(grid)))
    ax.plot(grid, root @ white)
    ax.set(title=rf"$\tau_2$ = {tau2}", xlabel="z")
axes[0].set_ylabel("f(z)")
plt.show()
# %% [markdown]
r"""
## The non-centred form

A sampler could treat $f$ as the unknown. But when $\tau_1$ is small, $f$ is squeezed towards zero,
and when it is large, $f$ spreads out. No single step size suits both ends of this *funnel*. The
**non-centred** form samples $w$ instead, whose prior is the same whatever $\tau$ is, and computes
$f = L w$. The model is unchanged; only its coordinates differ.
"""

# %% alt="The prior of one function value is a funnel; that of its white noise is not"
tau1, w = abs(rng.standard_normal(3000)), rng.standard_normal(3000)
_, (left, right) = plt.subplots(1, 2, figsize=(8, 3.2), sharex=True, sharey=True)
left.scatter(np.sqrt(tau1) * w, tau1, s=5, alpha=0.4, linewidths=0)
left.set(title="Centred", xlabel="f at one point", ylabel=r"$\tau_1$", yscale="log")
right.scatter(w, tau1, s=5, alpha=0.4, linewidths=0)
right.set(title="Non-centred", xlabel="w")
plt.show()
# %% [markdown]
"""
In Stan, $w$ is called `white`. These are its prior and, in the exact form, the product $L w$:
"""

# %%
stan("blocks/kernel_priors.stan", "blocks/exact_functions.stan")

# %% [markdown]
"""
A Cholesky factor for $n$ units costs about $n^3$ operations, for every column at every step. So by
default the curve is a weighted sum of fixed sine waves, with prior SDs chosen to imitate the same
kernel (exercise 2). This is still non-centred: the weights are `scale .* white`.
"""

# %%
stan("blocks/basis_functions.stan")

# %% [markdown]
r"""
## A probit for selection

Under NMAR there is one more predictor, $\eta_{i0}$, built like the others. It gives the chance of
being in file A as $\Phi(\eta_{i0})$, where $\Phi$ is the normal distribution function.
"""

# %%
stan("functions/selection.stan")

# %% [markdown]
"""
By Bayes' rule, the file that a unit is in then shifts our belief about its $z$. This shift is the
paper's whole correction for selection. In vignette 2 it is the account called `latent`.
"""

# %% alt="The chance of file A rises with z, so the two files have different distributions of z"
chance = norm.cdf(1.2 * grid)
_, (left, right) = plt.subplots(1, 2, figsize=(8, 2.8))
left.plot(grid, chance)
left.set(xlabel="z", ylabel="Chance of file A")
right.plot(grid, 2 * norm.pdf(grid) * chance, label="in file A")
right.plot(grid, 2 * norm.pdf(grid) * (1 - chance), label="in file B")
right.plot(grid, norm.pdf(grid), "--", color="grey", label="prior")
right.set(xlabel="z", ylabel="Density of z")
right.legend(loc="upper left", handlelength=1.2)
plt.show()
# %% [markdown]
"""
## All four together

We make 300 units whose columns are curves in one hidden $z$, and cut them into two files with a
mild probit. `y1` is a wave and `y2` a straight line. Can a model find the wave that links them,
without ever seeing the two together? We ask for every value to come from the model, and for
selection on $z$.
"""

# %% alt="The true relation of y1 to y2, and one imputation each from the linear and the GP model"
z = rng.standard_normal(300)
curves = {"x1": z, "x2": np.tanh(2 * z), "x3": np.cos(1.5 * z), "y1": np.sin(2.5 * z), "y2": z}
table = pd.DataFrame(curves) + 0.2 * rng.standard_normal((300, 5))
in_a = 0.5 * z + rng.standard_normal(300) > 0
a, b = table[in_a].drop(columns="y2"), table[~in_a].drop(columns="y1")

MODEL = FAST | {"values_from": "model", "selected_on": "latent"}
fits = {method: gp.fuse(a, b, method=method, **MODEL) for method in ["lvm-nmar", "gpdcm-nmar"]}
frames = {"truth": table} | {method: fit.impute(m=1)[0] for method, fit in fits.items()}
_, axes = plt.subplots(1, 3, figsize=(9, 3), sharex=True, sharey=True)
for ax, (title, frame) in zip(axes, frames.items(), strict=True):
    ax.scatter(frame["y2"], frame["y1"], s=10, alpha=0.6, linewidths=0)
    ax.set(title=title, xlabel="y2")
axes[0].set_ylabel("y1")
plt.show()
# %% [markdown]
r"""
The GP model recovers the wave. The linear model gets only a blurred version, by way of its direct
terms in the curved covariates. At the far left even the GP is vague and misses the crest, since
file A has almost no units there to show it.

This works because $z$ is *all* that links `y1` to `y2`, and the covariates measure it well.
Vignette 6 shows what happens otherwise.

## Exercises

1. Plot the positions from `fits["gpdcm-nmar"].latent()` against the true `z`. Must they lie on the
   diagonal for the predictions to be right?
2. The function below builds the covariance that $M$ sine waves on $[-5, 5]$ imply. How many waves
   does it take to imitate the kernel with $\tau_2 = 1$? And with $\tau_2 = 0.1$?
3. Fit the paper's model with `literal=True`. Do the package's additions matter on these data? Does
   it matter if we leave `values_from` and `selected_on` to their defaults?
"""


# %%
def basis_kernel(waves, tau2, half_width=5):
    frequency = np.pi * np.arange(1, waves + 1) / (2 * half_width)
    sines = np.sin(np.outer(grid + half_width, frequency)) / np.sqrt(half_width)
    variances = np.sqrt(2 * np.pi * tau2) * np.exp(-tau2 * frequency**2 / 2)
    return sines * variances @ sines.T


# %% [markdown]
"""
## Solutions

### 1. The recovered axis
"""

# %% alt="Fitted latent positions against the true ones"
position = fits["gpdcm-nmar"].latent().droplevel("source").sort_index()
_, ax = plt.subplots(figsize=(4.5, 3.2))
ax.scatter(z, position["z1"], s=10, alpha=0.6, linewidths=0)
ax.set(xlabel="True z", ylabel="Fitted z")
plt.show()
# %% [markdown]
"""
No. The order of the units is recovered almost perfectly, but the axis may point either way. Mirror
$z$ and mirror every curve, and no prediction changes. In two or more dimensions any rotation will
do as well, so never interpret a latent axis by its number or its sign.

### 2. How many waves?

The table gives the largest error in any covariance, on a scale where the variance is 1.
"""

# %%
errors = {
    f"tau2 = {tau2}": {
        m: abs(basis_kernel(m, tau2) - kernel(1, tau2)).max() for m in [5, 10, 20, 40]
    }
    for tau2 in [1, 0.1]
}
pd.DataFrame(errors).rename_axis("waves").round(3)

# %% [markdown]
"""
Ten waves are enough for the smooth kernel, while the wiggly one needs more than twenty. Short
length-scales need high frequencies. In $d$ dimensions the waves are multiplied together, so their
number grows quickly. `basis_size=` sets it.

### 3. The paper's model
"""

# %%
fits["literal"] = gp.fuse(a, b, literal=True, **FAST)
fits["default"] = gp.fuse(a, b, **FAST)
for name, fit in fits.items():
    error = fit.predict().loc["b", "y1"] - table["y1"][~in_a]
    print(f"{name:<10}  mean squared error of y1: {(error**2).mean():.3f}")

# %% [markdown]
"""
Not here: the three GP fits have similar errors, all far below the linear model's. The paper's model
is a little ahead, since these data follow it, with normal noise and no direct effects. The
additions are for real columns, which are skewed, full of zeros, and tied to each other in more ways
than a small $z$ can carry. The warning is the default fit's: it was not told why the files differ,
and columns that all follow one $z$ make several accounts look alike.
"""
