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
# 4. Choosing the dimension, and reading diagnostics

**How steeply does a chief executive's pay rise with the firm's market value?**

Suppose that a pay survey covers some firms and a stock-market file covers others. Both know each
firm's sales and profits, and its chief's age and years of service. Before we trust a fusion of the
two, we must choose the number of latent dimensions $d$, and check that the sampler has done its
job.

The data are 177 US firms in 1990, from Wooldridge's *Introductory Econometrics*. Salary is in
thousands of dollars, and the other amounts in millions. As in the paper's second application, we
cut the table in two ourselves, sending larger firms more often to file A.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
import statsmodels.formula.api as smf

import gpdcm_stan as gp

FAST = {"inference": "fast", "seed": 1}
NUTS = {"inference": "nuts", "seed": 1}
DIMS = [1, 2, 3]
# light: DIMS, FAST = [1, 2], FAST | {"starts": 1}
# light: NUTS |= {"starts": 1, "basis_size": 12, "chains": 2, "warmup": 30, "draws": 30}

firms = gp.read_table("data/firms.csv")
data = gp.split(firms, "salary", "market_value", mechanism="mar", on="sales", seed=1)
data.a.drop(columns="salary").corr("spearman").round(2)

# %% [markdown]
r"""
These rank correlations in file A suggest two clusters: the size of the firm, and the seniority of
its chief. So we might expect $d = 2$.

## Choosing d

More dimensions tend to fit the data in hand better, so fit alone cannot choose. The consistent
Akaike criterion charges for complexity:

$$\text{CAIC} = -2 \log L + \nu (\log n + 1).$$

$L$ is the likelihood, $n$ the number of rows and $\nu$ the effective number of parameters. Lower is
better. As a second opinion, `select_dim` also hides a quarter of the rows and scores how well each
model predicts them. There, higher is better.
"""

# %%
chosen = gp.select_dim(data.a, data.b, dims=DIMS, **FAST)
chosen.table.round(2)

# %% alt="CAIC against the latent dimension, and the firms' latent positions"
_, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6))
gp.plot_caic(chosen, ax=left)
gp.plot_latent(chosen.fit, ax=right)
plt.show()
# %% [markdown]
"""
CAIC chooses $d = 2$. Read differences, not ratios: the gaps are tens of points, although the ratios
are all near 1. The held-out score agrees that one dimension is too few, and finds no gain in a
third: the difference is under one standard error (`held_out_se`). We left out $d = 4$ to save time.

On the map the files lean to opposite sides but overlap widely. That is what we want: where one file
has no firms, its outcome can only be extrapolated.

## Sampling

Now we fit the chosen model with Stan's No-U-Turn sampler (NUTS). It runs several *chains*, each a
tour of the plausible parameter values. This is the slow step.
"""

# %%
fit = gp.fuse(data.a, data.b, latent_dim=chosen.fit.latent_dim, **NUTS)
print(fit)

# %% [markdown]
"""
Amounts in whole numbers were typed as counts. That is harmless here: by default a count is modelled
on a normal scale, like any other number.

## Reading the diagnostics

The latent map can be rotated or mirrored without changing any prediction, so it makes no sense to
ask whether $z$ has converged. We watch quantities that have one meaning in every chain.

| Column | Asks | If it is bad |
|---|---|---|
| `r_hat_within` | Do the two halves of a chain agree? 1 is perfect. | Run longer. |
| `ess` | How many independent draws are the chains worth? | Run longer. |
| `r_hat` | Do the chains agree with each other? | If only this is bad, use more chains. |
| `mode_spread` | By how many SDs do two chains' predictions differ? | Above 0.5, try another $d$. |
"""

# %%
fit.diagnostics.round(2)

# %% alt="Traces of the chains for the mean predicted salary and for the worst-mixing noise SD"
draws = fit.to_arviz()["posterior"]
worst = fit.diagnostics.filter(like="noise", axis=0)["r_hat"].idxmax()
traces = {
    "mean of salary (standardised)": draws["mean_prediction"].sel(outcome="salary"),
    worst: draws["sigma"].sel(column=worst.removeprefix("noise of ")),
}
_, axes = plt.subplots(1, 2, figsize=(9, 3))
for ax, (title, trace) in zip(axes, traces.items(), strict=True):
    ax.plot(trace.transpose("draw", "chain"), linewidth=0.8)
    ax.set(title=title, xlabel="Draw (a colour for each chain)")
plt.show()

# %% [markdown]
"""
For the predictions, R-hat is under the package's limit of 1.1. The chains' 800 draws are worth
over 200 independent ones (`ess_bulk`). On the left, they cover much the same band.
That is enough for an estimate to one or two digits.

The noise SDs mix worse. On the right, chains stay at their own levels for long stretches, as they
disagree on how much of that column $z$ explains. Do not quote such a parameter from this run. The
stricter rule of R-hat below 1.01 is seldom met by this model: its map can fold in several ways, and
a chain tends to stay in the fold, or mode, where it began. On many data sets the summary says that
the chains are in different modes. Predictions then average over them.

## Does the model fit?

Good chains can sample a bad model. A *posterior predictive check* redraws the observed outcomes
from the model, and asks whether the real ones look like the replicas.
"""

# %% alt="Observed statistics against the range of their replicas"
check = gp.check_fit(fit)
check.plot(ax=plt.subplots(figsize=(8, 4.4))[1])
plt.show()
# %% [markdown]
"""
Nearly all the dots are well inside their bars. The one at the edge says that market value follows
profits more closely than it does in most replicas. These checks are lenient, since the model has
seen the same rows, and none of them can involve salary and market value together.

## The answer

The slope of log salary on log market value is an elasticity: the percentage rise in pay that goes
with a 1% rise in value.
"""

# %%
FORMULA = "np.log(salary) ~ np.log(market_value)"
SHOWN = ["estimate", "lower", "upper", "fmi"]

print(f"Slope in the uncut table: {smf.ols(FORMULA, firms).fit().params.iloc[1]:.2f}")
gp.pool(fit, FORMULA)[SHOWN].round(2)

# %% [markdown]
"""
**A firm that is worth 10% more pays its chief nearly 3% more.** The estimate is close to the slope
in the uncut table, but the interval is wide and most of the information is missing. Fusion does
well here because pay and value are linked mainly through the size of the firm, which both files
measure.

## Exercises

1. `chosen.fit` is the same model under fast inference. Does it give a different elasticity?
2. Run NUTS with two chains of only 20 warm-up iterations and 20 draws. What tells you not to trust
   the result?
3. Choose $d$ for the linear model, `method="lvm-nmar"`. By CAIC, do these data need curves at all?

## Solutions

### 1. Fast inference
"""

# %%
gp.pool(chosen.fit, FORMULA)[SHOWN].round(2)

# %% [markdown]
"""
Hardly: the two estimates differ by much less than their uncertainty. The two intervals are about
equally wide. Fast inference runs short, approximate chains, so on a small table NUTS is a useful
second opinion.

### 2. Chains that are too short
"""

# %%
short = NUTS | {"chains": 2, "warmup": 20, "draws": 20}
hasty = gp.fuse(data.a, data.b, latent_dim=fit.latent_dim, **short)
hasty.diagnostics.head(4).round(2)

# %% [markdown]
"""
The warning, and `ess`: a few dozen effective draws at best. R-hat is a poor guide here: with so
few draws it is itself noisy, and for salary it looks fine.

### 3. Straight lines
"""

# %%
linear = gp.select_dim(data.a, data.b, dims=DIMS, method="lvm-nmar", **FAST)
linear.table.round(2)

# %% [markdown]
"""
The linear model also chooses $d = 2$, and its CAIC is *lower* than the GP's. The curves raise the
likelihood, but take more than twice the parameters. The held-out score leans the other way. With
177 firms the evidence for curves is mixed, and the simpler model is a fair choice.
"""
