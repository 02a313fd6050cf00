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

**What share of their budget do the households of a food survey spend on food?**

A food diary shows what households spend on *food*, but nothing else that they buy. A second survey
asked about all *other* spending, but it asked other households. No row holds both figures, and
there is no key to join on.

| | Common columns, $X$ | `food`, $Y_1$ | `other`, $Y_2$ |
|---|---|---|---|
| File A: diary | seen | seen | **missing** |
| File B: survey | seen | **missing** | seen |

*Data fusion* fills the two missing blocks. The survey teaches us what households with a given $X$
spend on other things, and we carry that over to the diary. In this vignette you will compare the
files, fit a model, draw several completed files, and pool them into one estimate with an interval.

## The two files

The households are real: a sample from the World Bank's 1997 Living Standards Survey of Vietnam. It
recorded both amounts. We cut it in two ourselves, so that we can check the answer at the end, and
made urban households likelier to land in the diary.
"""

# %%
import matplotlib.pyplot as plt

import gpdcm_stan as gp

FAST = {"inference": "fast", "seed": 1}
# light: FAST |= {"starts": 1, "basis_size": 12}

diary = gp.read_table("data/diary.csv").set_index("household_id")
survey = gp.read_table("data/survey.csv").set_index("household_id")
diary.head(3)

# %%
survey.head(3)

# %% [markdown]
"""
`people` is the size of the household. `age` and `schooling`, in years, are those of its head.
`food` and `other` are in one unit, which a share does not need to know.

Why not simply use the survey's average for the diary? Look at how the files differ first.
"""

# %% alt="Standardised differences between the files, and the distribution of schooling in each"
files = gp.check_files(diary, survey)
_, (left, right) = plt.subplots(1, 2, figsize=(9.5, 3.6), width_ratios=[1, 2])
files.plot(ax=left)
files.plot("schooling", ax=right)
plt.show()
# %% [markdown]
"""
The dots are differences in means, in standard deviations; inside the grey band they are negligible.
The diary has more urban households and fewer farms. If towns spend more, the survey's average will
be too low for it.

## Fit

`fuse` fits a model that gives each household a position $z$ in a small hidden space: think of it as
a standard of living. It then settles three things, and the summary has a line for each.

| Line | Question | Can the files show it? |
|---|---|---|
| `Values` | Are missing cells better drawn from the model, or from similar households? | Yes |
| `Selection` | Why do the files differ? | In part: see vignette 2 |
| `Link` | Among households alike in $X$, how do the outcomes go together? | No: see vignette 6 |

`inference="fast"` takes seconds, and is the default for this model. Vignette 4 uses Stan's sampler.
"""

# %%
fit = gp.fuse(diary, survey, **FAST)
print(fit)

# %% [markdown]
"""
Read this summary every time. It also says which columns were taken as common, and what type each
was given. Here it rightly puts the files' difference down to the common columns. It finds no link,
which does not mean that there is none.

## Predict or impute?

There are two ways to fill a cell. `predict` gives the best guess, which is the mean of what the
value might be. `impute` *draws* a plausible value, and does so `m` times.
"""

# %% alt="Other spending: observed in the survey, and predicted and imputed for the diary"
predicted = fit.predict().loc["a"]  # "a" is the first file, the diary
imputed = fit.impute(m=1)[0].loc["a"]

panels = {"Survey, observed": survey, "Diary, predicted": predicted, "Diary, imputed": imputed}
_, axes = plt.subplots(1, 3, figsize=(9, 3), sharex=True, sharey=True)
for ax, (title, frame) in zip(axes, panels.items(), strict=True):
    ax.scatter(frame["people"], frame["other"], s=10, alpha=0.5, linewidths=0)
    ax.set(title=title, xlabel="People in the household", yscale="log")
axes[0].set_ylabel("Other spending")
plt.show()
# %% [markdown]
r"""
The predictions lie in two thin bands, the urban and the rural, because the rest of a row says only
so much about this amount. The imputations have the spread of real data. Use `predict` to rank or
target single households, and `impute` for any statistic of the population.

## Pool

One completed file would pass off guesses as data. So we compute the estimate in each of $m$
completed files, and combine the results by **Rubin's rules**. The estimate is their mean, and its
variance is

$$T = W + (1 + 1/m) B,$$

where $W$ is the usual sampling variance within a file, and $B$ is the variance of the estimate
between files. $B$ is the price of not having seen the data.
"""


# %%
def food_share(frame):
    return frame["food"].sum() / (frame["food"] + frame["other"]).sum()


gp.pool(fit, food_share, target="a").round(3)

# %% [markdown]
"""
**Food takes about 45% of these households' spending**, give or take 5 points. `target="a"`
restricts the analysis to the diary, and `pool` found $W$ by a bootstrap. `fmi` is the fraction of
missing information: most of the variance comes from the missing cells, so a larger survey would
help more than a larger diary.

## Was it right?

In real work you never find out. Here we kept the hidden cells.
"""

# %%
truth = gp.read_table("data/truth.csv").set_index("household_id")
whole = truth.loc[diary.index]
shortcut = diary.assign(other=survey["other"].mean())

print(f"True share:                {food_share(whole):.3f}")
print(f"With the survey's average: {food_share(shortcut):.3f}")

# %% [markdown]
"""
The truth is well inside the interval. The survey's average is too low for the more urban diary, so
the shortcut overstates the share of food by about 7 points.

This share needs only the *total* of each outcome. How the two are related within a household is a
harder question, and the subject of vignette 6.

## Exercises

1. Estimate the share of food among the *survey* households, and compare it with the truth. What
   does the shortcut, the diary's average of `food`, give this time?
2. Fuse by `method="mahalanobis"`, which copies each missing value from the most similar household
   in the other file. Pool the diary's share again. Why is the interval not to be trusted?
3. What fraction of the diary's households spend less than 3 on other things? Answer once from
   `predict` and once by pooling. Which is nearer the truth, and why?

## Solutions

### 1. The survey households
"""

# %%
shortcut = survey.assign(food=diary["food"].mean())
print(f"True share:               {food_share(truth.loc[survey.index]):.3f}")
print(f"With the diary's average: {food_share(shortcut):.3f}")
gp.pool(fit, food_share, target="b").round(3)

# %% [markdown]
"""
The shortcut gives the same number as before, since it uses the same two averages. Now it is 3
points too high, and fusion is nearer. So food takes more of the budget in the poorer file, as
Engel's law says, and the shortcut cannot see that. `fmi` is lower, because food varies less between
like households than other spending does.

### 2. Matching
"""

# %%
matched = gp.fuse(diary, survey, method="mahalanobis", seed=1)
gp.pool(matched, food_share, target="a").round(3)

# %% [markdown]
"""
The estimate is good. But nearly every row copies the same donor each time, so $B$ is almost zero,
and the interval treats borrowed values as if they had been observed. The warning says so.

### 3. A fraction from best guesses
"""


# %%
def spends_little(frame):
    return (frame["other"] < 3).mean()


print(f"Truth:        {spends_little(whole):.3f}")
print(f"From predict: {spends_little(predicted):.3f}")
gp.pool(fit, spends_little, target="a").round(3)

# %% [markdown]
"""
Best guesses are too alike: few households are *expected* to spend so little, although a quarter of
them do. A count of the poor from `predict` would miss most of them. The pooled answer is close, and
its interval covers the truth.
"""
