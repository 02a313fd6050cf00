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
# 8. A survey with skips

**How many residents work, and for how long?**

A town has a file of its residents, with their language and any disability. A labour survey of other
people has employment, hours, commuting time and income. Both are random halves of 2,000 respondents
to the 2012 American Community Survey, so we can check the answer.

## The raw files
"""

# %%
import matplotlib.pyplot as plt
import pandas as pd

import gpdcm_stan as gp

FAST = {"inference": "fast", "seed": 1}
M = 10
# light: M, FAST = 2, FAST | {"starts": 1, "basis_size": 12, "draws": 10}
WORK = ["employment", "hrs_work", "time_to_work", "income"]

residents, labour, truth = (
    gp.read_table(f"data/{name}.csv").set_index("person_id")
    for name in ["residents", "labour", "residents_truth"]
)
labour[["age", *WORK]].head(8)

# %% [markdown]
"""
Most of these blanks are not missing answers. Nobody asks a child about work, or a pensioner about
commuting: the questionnaire *skips* the question. The people who are asked are its **universe**.

## Fusing as if every blank hid an answer
"""

# %%
naive = gp.fuse(residents, labour, **FAST).impute(m=1)[0].loc["a"]
naive.loc[naive["age"] < 15, ["age", *WORK]].head()

# %% [markdown]
"""
Every child now has working hours and a commute. No child in the labour survey answered, so the
values come from adults. One such row is enough to discredit the file.

## Say who was asked

The warning above found the skips, and offers the option that keeps them blank. It is a guess from
the data, so read it before you paste it. It says that many blanks of `hrs_work` remain:
"""

# %%
pd.crosstab(labour["employment"], labour["hrs_work"].notna().map({True: "hours", False: "blank"}))

# %% [markdown]
"""
All of the employed have hours, and so do some others, who worked earlier in the year. The rest
did not work. Left inside the universe, they would count as having refused, and be given hours.
Likewise a blank commute among the employed means no journey, as for those who work at home.

No column records these two filters, so we make them. They are imputed like any other outcome, and
the questions that follow them are then asked or skipped. A **rule** adds what a universe cannot
say: whoever is employed has worked, and whoever has not worked has earned nothing.
"""

# %%
labour["worked"] = labour["hrs_work"].notna().where(labour["age"] >= 16)
labour["commutes"] = labour["time_to_work"].notna().where(labour["employment"] == "employed")

universe = {
    "edu": "age >= 3",
    "lang": "age >= 5",
    "income": "age >= 15",
    "employment": "age >= 16",
    "worked": "age >= 16",
    "hrs_work": "worked",
    "commutes": "employment == 'employed'",
    "time_to_work": "commutes",
}
rules = ["worked or employment != 'employed'", "worked or income == 0"]

fit = gp.fuse(residents, labour, universe=universe, rules=rules, **FAST)
drawn = [frame.loc["a"] for frame in fit.impute(m=M)]
drawn[0][["age", "worked", *WORK]].head(8)

# %% [markdown]
"""
## Against the truth

We hid the residents' real answers, and can now count.
"""


# %%
def figures(frame):
    employed = frame["employment"].isin(["employed"])
    return {
        "children employed": (employed & (frame["age"] < 16)).sum(),
        "employed": employed.sum(),
        "with hours": frame["hrs_work"].count(),
        "total hours a week": frame["hrs_work"].sum(),
        "commuters": frame["time_to_work"].count(),
        "mean commute": frame["time_to_work"].mean(),
    }


with_logic = pd.DataFrame(map(figures, drawn)).mean()
pd.DataFrame({"naive": figures(naive), "with logic": with_logic, "truth": figures(truth)}).round()

# %% alt="The share with working hours by age, in both fused files and in truth"
for label, frame in {"naive": naive, "with logic": pd.concat(drawn), "truth": truth}.items():
    share = frame["hrs_work"].notna().groupby(frame["age"].to_numpy() // 8 * 8 + 4).mean()
    plt.plot(share, label=label)
plt.gca().set(xlabel="age", ylabel="share with working hours")
plt.legend()
plt.show()
# %% [markdown]
"""
The naive file overstates the hours worked by far. With the questionnaire's logic, what remains is
about the difference that chance makes between two halves of a sample.

## The fused file

Whoever receives the file should see which cells were answered and which imputed.
"""

# %%
marks = fit.imputed().loc["a", WORK].add_suffix("_imputed")
gp.write_table(drawn[0].join(marks), "data/residents_fused.csv")
gp.read_table("data/residents_fused.csv").filter(regex="person_id|^age|employment|hrs").head(4)

# %% [markdown]
r"""
A mark is true wherever some imputation gives a value, so an adult's hours are marked even in an
imputation in which that adult did not work. From the command line, with a labour file that has the
two filters, the same is

```sh
gpdcm fuse residents.csv labour.csv -o residents_fused.csv --only a --marks \
    --universe 'worked:age >= 16' --universe 'hrs_work:worked' --rules 'worked or income == 0' ...
```

## Exercises

1. Estimate the residents' mean weekly hours, with an interval. Whom does the mean describe?
2. A colleague proposes to replace every skipped `hrs_work` by 0 and declare no universe for it.
   What is gained, and what must still be declared?

## Solutions

### 1. Mean hours
"""

# %%
gp.pool(fit, "hrs_work ~ 1", target="a", m=M)[["estimate", "lower", "upper", "population"]].round(1)

# %% [markdown]
"""
It describes those who worked. Who they are differs from one imputation to the next, and the
interval includes that uncertainty.

### 2. Zero hours

Zero is a true number of hours, so the column now describes everyone, and totals need no care. But
nothing *guarantees* any longer that the employed have hours and that children have none. Those
become rules: `employment != 'employed' or hrs_work > 0` and `age >= 16 or hrs_work == 0`. For
`employment` itself there is no such value, and its universe stays.
"""
