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
"""
# 1. A first fusion

**What share of its members' grocery spending does a store get?**

The store's loyalty file shows what members spend *here*, but not what they spend *elsewhere*. A
survey asked about spending elsewhere, but it asked other households. No row holds both figures, and
there is no key to join on.

| | Common columns, $X$ | `here`, $Y_1$ | `elsewhere`, $Y_2$ |
|---|---|---|---|
| File A: loyalty members | seen | seen | **missing** |
| File B: survey | seen | **missing** | seen |

*Data fusion* fills the two missing blocks. The survey teaches us what households with a given $X$
spend elsewhere, and we carry that over to the members. In this vignette you will compare the files,
fit a model, draw several completed files, and pool them into one estimate with an interval.

## The two files

Both were cut from one retail panel, the teaching data set *The Complete Journey* by 84.51°, so that
we can check the answer at the end. A household's main store plays our store, and the chain's other
stores play its rivals. Heavy spenders were made likelier to land in the loyalty file.
"""

# %%
import matplotlib.pyplot as plt

import gpdcm_stan as gp

FAST = {"inference": "fast", "seed": 1}
# light: FAST |= {"starts": 1, "basis_size": 12}

loyalty = gp.read_table("data/loyalty.csv").set_index("household_id")
survey = gp.read_table("data/survey.csv").set_index("household_id")
loyalty.head(3)

# %%
survey.head(3)

# %% [markdown]
"""
`here` and `elsewhere` are dollars spent from April to June. `past_visits` and `past_spend` refer to
this store from January to March. `income` is in thousands of dollars.

Why not simply use the survey's average for the members? Look at how the files differ first.
"""

# %% alt="Standardised differences between the files, and the distribution of past spending in each"
files = gp.check_files(loyalty, survey)
_, (left, right) = plt.subplots(1, 2, figsize=(9.5, 3.6), width_ratios=[1, 2])
files.plot(ax=left)
files.plot("past_spend", ax=right)
plt.show()
# %% [markdown]
"""
The dots are differences in means, in standard deviations; inside the grey band they are negligible.
Members spent far more here in the past. If big spenders here are also big spenders elsewhere, the
survey's average will be too low for them.

## Fit

The model gives each household a position $z$ in a small hidden space: think of it as a type of
shopper. Every column is a smooth function of $z$ plus noise. A member's observed columns suggest
where it sits, and the survey households nearby suggest what it spends elsewhere.

`inference="fast"` is an approximation that takes seconds. Vignette 4 uses the full sampler.
"""

# %%
fit = gp.fuse(loyalty, survey, **FAST)
print(fit)

# %% [markdown]
"""
Read this summary every time. It says which columns were taken as common and what type each was
given.

## Predict or impute?

There are two ways to fill a cell. `predict` gives the best guess, which is the mean of what the
value might be. `impute` *draws* a plausible value, and does so `m` times.
"""

# %% alt="Spending elsewhere: observed in the survey, and predicted and imputed for members"
predicted = fit.predict().loc["a"]  # "a" is the first file, the members
imputed = fit.impute(m=1)[0].loc["a"]

panels = {"Survey, observed": survey, "Members, predicted": predicted, "Members, imputed": imputed}
_, axes = plt.subplots(1, 3, figsize=(9, 3), sharex=True, sharey=True)
for ax, (title, frame) in zip(axes, panels.items(), strict=True):
    ax.scatter(frame["past_spend"], frame["elsewhere"], s=10, alpha=0.5, linewidths=0)
    ax.set(title=title, xlabel="Past spending here", xscale="log")
axes[0].set_ylabel("Spending elsewhere")
plt.show()
# %% [markdown]
r"""
The predictions form a thin band, because the common columns say little about spending elsewhere.
The imputations look like real data, with many zeros and a few large amounts. Use `predict` to rank
or target single households, and `impute` for any statistic of the population.

## Pool

One completed file would pass off guesses as data. So we compute the estimate in each of $m$
completed files, and combine the results by **Rubin's rules**. The estimate is their mean, and its
variance is

$$T = W + (1 + 1/m) B,$$

where $W$ is the usual sampling variance within a file, and $B$ is the variance of the estimate
between files. $B$ is the price of not having seen the data.
"""


# %%
def share_of_wallet(frame):
    return frame["here"].sum() / (frame["here"] + frame["elsewhere"]).sum()


gp.pool(fit, share_of_wallet, target="a").round(3)

# %% [markdown]
"""
**The store gets about 78% of its members' spending**, give or take 6 points. `target="a"` restricts
the analysis to the members, and `pool` found $W$ by a bootstrap. `fmi` is the fraction of missing
information: about 80% of the variance comes from the missing cells, so a larger survey would help
more than a larger loyalty file.

## Was it right?

In real work you never find out. Here we kept the hidden cells.
"""

# %%
truth = gp.read_table("data/truth.csv").set_index("household_id")
members = truth.loc[loyalty.index]
shortcut = loyalty.assign(elsewhere=survey["elsewhere"].mean())

print(f"True share:                {share_of_wallet(members):.3f}")
print(f"With the survey's average: {share_of_wallet(shortcut):.3f}")

# %% [markdown]
"""
The truth is well inside the interval. The survey's average is too low for members, so the shortcut
overstates the share. It does so by only about 3 points, since past spending here is a weak guide to
spending elsewhere. Exercise 1 has a case where the adjustment matters much more.

This share needs only the *total* of each outcome. How the two are related within a household is a
harder question, and the subject of vignette 6.

## Exercises

1. Estimate the share of wallet among the *survey* households, and compare it with the truth. What
   does the shortcut, the members' average of `here`, give this time?
2. Fuse by `method="mahalanobis"`, which copies each missing value from the most similar household
   in the other file. Pool the members' share again. Why is the interval not to be trusted?
3. What fraction of members spend more elsewhere than here? Answer once from `predict` and once by
   pooling. Which is nearer the truth, and why?

## Solutions

### 1. The survey households
"""

# %%
shortcut = survey.assign(here=loyalty["here"].mean())
print(f"True share:                {share_of_wallet(truth.loc[survey.index]):.3f}")
print(f"With the members' average: {share_of_wallet(shortcut):.3f}")
gp.pool(fit, share_of_wallet, target="b").round(3)

# %% [markdown]
"""
The shortcut gives the same number as before, since it uses the same two averages. Now it is 10
points too high, while fusion is 1 point low. Past spending here predicts later spending here
very well, so there is a large difference between the files to correct, and `fmi` is lower.

### 2. Matching
"""

# %%
matched = gp.fuse(loyalty, survey, method="mahalanobis", seed=1)
gp.pool(matched, share_of_wallet, target="a").round(3)

# %% [markdown]
"""
The estimate is good: here it is even a little nearer the truth than the model's. But every
imputation copies the same donor, so $B$ is zero, and the interval treats borrowed values as if they
had been observed.

### 3. A fraction from best guesses
"""


# %%
def mostly_elsewhere(frame):
    return (frame["elsewhere"] > frame["here"]).mean()


print(f"Truth:        {mostly_elsewhere(members):.3f}")
print(f"From predict: {mostly_elsewhere(predicted):.3f}")
gp.pool(fit, mostly_elsewhere, target="a").round(3)

# %% [markdown]
"""
Best guesses are too alike: nobody is predicted to spend a fortune elsewhere, so too few members
cross the line. The pooled answer is nearer, and its interval covers the truth. Be careful even so:
this fraction also depends on how the two outcomes go together, which neither file shows.
"""
