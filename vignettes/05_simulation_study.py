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
# 5. The paper's simulation study, in small

**Which matters more for prediction: curves, or a model of selection?**

Real files never show the cells that we fill in, so methods are compared on simulated ones.
Mitsuhiro and Hoshino compare Mahalanobis matching with four models, which cross two choices:

| | Ignores selection | Models selection |
|---|---|---|
| Straight lines in $z$ | `lvm-mar` | `lvm-nmar` |
| Gaussian-process curves | `gpdcm-mar` | `gpdcm-nmar` |

## One data set

Each of 200 units has a position $z$ in two dimensions. Ten covariates (four continuous, three
binary, three counts), a continuous outcome `y1` and a binary outcome `y2` each follow their own
random surface over $z$. One more surface decides the file. The paper does not state its noise level
or kernel, so we use the package's defaults: noise SD 0.3 and $\tau = (1, 1)$.
"""

# %% alt="Two columns and the file of each unit, over the true latent positions"
import matplotlib.pyplot as plt
import pandas as pd

import gpdcm_stan as gp

REPLICATES = 10
PAPER = {"literal": True, "inference": "fast"}
# light: REPLICATES, PAPER = 2, PAPER | {"starts": 1, "basis_size": 12}

data = gp.simulate(seed=1)
in_a = data.truth.index.get_level_values("source") == "a"
colours = {"x1": data.truth["x1"], "y1": data.truth["y1"], "File (A is yellow)": in_a}
_, axes = plt.subplots(1, 3, figsize=(9, 3), sharex=True, sharey=True)
for ax, (title, values) in zip(axes, colours.items(), strict=True):
    ax.scatter(*data.latent.to_numpy().T, c=values, s=20)
    ax.set(title=title, xlabel="z1")
axes[0].set_ylabel("z2")
plt.show()
# %% [markdown]
"""
Lighter points have higher values. A method sees neither axis. It must rebuild this map from the
columns, and then read the missing outcome off it.

## Many data sets

The score is the mean squared error (MSE) over the hidden cells, divided by that of matching. Below
1 is better than matching. Because we made the data, we can also score the **limit**: the prediction
of someone who knows the true surfaces, but not the units' positions. No method can beat it on
average.

One data set proves little, so we repeat with new surfaces. The paper has 300 replicates. We run
ten, with `literal=True` for the paper's own models, without the package's additions.
"""

# %% alt="Boxplots of each method's error ratio over the replicates"
study = gp.simulation_study(REPLICATES, **PAPER)
gp.plot_errors(study, ax=plt.gca())
plt.show()
# %%
ours = study.pivot_table("ratio", "method", "outcome", sort=False)
paper = pd.DataFrame(
    {"y1, paper": [0.989, 0.560, 0.283, 0.126], "y2, paper": [1.043, 0.888, 0.727, 0.530]},
    index=["lvm-mar", "lvm-nmar", "gpdcm-mar", "gpdcm-nmar"],
)
ours.join(paper).round(2)

# %% [markdown]
"""
For the continuous outcome, all four models beat matching on average, and the GP models beat the
linear ones. They remain well short of the limit, since 200 units give only a rough map. For the
binary outcome the four are alike: even the limit is barely better, because most of the error is the
coin toss itself.

**We do not reproduce the paper's figures.** There, modelling selection halves the error for `y1`.
Here it changes little, and the paper's 0.13 is below even our limit. Our noise level is a guess
(exercise 2), and we fit by fast inference, where the paper runs its own sampler.

## Is a difference real?

Every method saw the same data sets, so compare them *in pairs*, replicate by replicate. Pairing
removes the luck of drawing an easy or a hard data set.
"""

# %%
ratios = study[study["outcome"] == "y1"].pivot(index="replicate", columns="method", values="ratio")
gains = pd.DataFrame(
    {
        "from curves": ratios["lvm-nmar"] - ratios["gpdcm-nmar"],
        "from modelling selection": ratios["gpdcm-mar"] - ratios["gpdcm-nmar"],
    }
)
gains.agg(["mean", "sem"]).T.rename(columns={"sem": "standard error"}).round(3)

# %% [markdown]
"""
**Curves matter in this design, and selection hardly does.** The first gain is over four standard
errors. The second, at over two, may be real too, but is under a tenth as large. Ten informative
covariates already locate a unit, so its file adds little. Vignette 2 has files where it says much.

## Exercises

1. Is matching a hard baseline to beat? On twenty simulated data sets, compare it with a method that
   ignores the covariates and predicts file A's mean of `y1` for everyone.
2. Perhaps the paper's data were less noisy. Score only matching and the limit
   (`methods="mahalanobis"`) at `sigma=[0.1, 0.3, 0.6]`. At which noise level could any method reach
   the paper's 0.126?
3. How many replicates would bring the standard error of the gain from modelling selection down to
   0.001?

## Solutions

### 1. A method that learns nothing
"""

# %%
relative = []
for seed in range(1, 21):
    own = gp.simulate(seed=seed)
    hidden = own.truth.loc["b", "y1"]
    matched = gp.fuse(own.a, own.b, method="mahalanobis", seed=1).predict().loc["b", "y1"]
    relative.append(((hidden - own.a["y1"].mean()) ** 2).mean() / ((hidden - matched) ** 2).mean())
pd.Series(relative).agg(["min", "median", "max"]).to_frame("ratio of the plain mean").round(2)

# %% [markdown]
"""
No. In the median data set the plain mean is about as good as matching, and at best it nearly halves
the error. A donor brings its own noise along: if $X$ is useless, copying one has twice the MSE of
the mean. So a ratio below 1 does not show that a method has learnt anything.

### 2. The limit at other noise levels
"""

# %%
limits = gp.simulation_study(REPLICATES, methods="mahalanobis", sigma=[0.1, 0.3, 0.6])
limits[limits["method"] == "limit"].pivot_table("ratio", "sigma", "outcome").round(2)

# %% [markdown]
"""
Of these three, only at 0.1. The ratios depend heavily on a setting that the paper does not report,
so its table cannot be checked digit by digit. When you publish a simulation, state every constant.

### 3. The size of a study

A standard error is the SD over the root of the number of replicates. Solve for that number.
"""

# %%
print(f"About {(gains['from modelling selection'].std() / 0.001) ** 2:.0f} replicates")

# %% [markdown]
"""
That is somewhat more than the paper's 300. Halving a standard error takes four times the
replicates. For a run of that length, give `simulation_study` a `folder=`, so that it can resume.
"""
