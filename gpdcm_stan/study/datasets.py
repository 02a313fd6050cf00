"""A real data set, split in two, whose missing cells are known."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

_SEED = 1996
_ROWS_PER_FILE = 200
_ONLY_A = ["party", "tv_news_days"]
_ONLY_B = ["vote", "income"]

_EDUCATION = (
    "Grades 1-8",
    "Some high school",
    "High school",
    "Some college",
    "College degree",
    "Master's degree",
    "PhD",
)
_LEFT_TO_RIGHT = (
    "Extremely liberal",
    "Liberal",
    "Slightly liberal",
    "Moderate",
    "Slightly conservative",
    "Conservative",
    "Extremely conservative",
)
#: The edges of the 24 income bands, in thousands of dollars. The last band is open in the survey,
#: and is closed here at twice the width of the one before.
_INCOME_EDGES = np.r_[0, 3, 5, 7, 9:16, 17, 20, 22, 25:51:5, 60:106:15, 135]


def example() -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Return two files to fuse, and the truth that they were cut from.

    The data are 400 respondents to the 1996 American National Election Study, from the
    public-domain extract that statsmodels distributes as ``anes96``. The split is artificial, and
    not at random: the more Republican a respondent, the likelier to be in file A.

    Returns
    -------
    a, b : pandas.DataFrame
        200 rows each. Both have ``age``, ``education``, ``log_population`` (of the home town, in
        thousands), and the places on a left-right scale that the respondent gave to themself
        (``ideology``) and to the candidates (``clinton_rating``, ``dole_rating``). Only `a` has
        ``party`` and ``tv_news_days`` (a week). Only `b` has ``vote`` (as expected before the
        election) and ``income`` (the middle of the household's band, in thousands of dollars).
    truth : pandas.DataFrame
        Every column for all 400, indexed like a fused frame.

    Examples
    --------
    >>> a, b, truth = example()
    >>> a.shape, b.shape, truth.shape
    ((200, 8), (200, 8), (400, 10))
    >>> list(truth.loc["a", "vote"].cat.categories)
    ['Clinton', 'Dole']
    """
    from statsmodels.datasets import anes96

    survey = anes96.load_pandas().data
    # Unlike Generator's, RandomState's streams are the same in every version of NumPy.
    random = np.random.RandomState(_SEED)
    survey = survey.iloc[random.permutation(len(survey))[: 2 * _ROWS_PER_FILE]]
    leaning = (survey["PID"] - survey["PID"].mean()) / survey["PID"].std()
    propensity = 0.5 * leaning.to_numpy() + random.standard_normal(len(survey))
    in_a = propensity > np.median(propensity)

    table = _labelled(survey)
    a, b = table[in_a].reset_index(drop=True), table[~in_a].reset_index(drop=True)
    truth = pd.concat({"a": a, "b": b}, names=["source"])
    return a.drop(columns=_ONLY_B), b.drop(columns=_ONLY_A), truth


def _labelled(survey: pd.DataFrame) -> pd.DataFrame:
    """Replace the survey's names and codes by readable ones."""
    party = np.digitize(survey["PID"], [2, 5])  # those who only lean to a party are independents
    band_middles = (_INCOME_EDGES[:-1] + _INCOME_EDGES[1:]) / 2
    return pd.DataFrame(
        {
            "age": survey["age"].to_numpy("int64"),
            "education": _scale(survey["educ"], _EDUCATION),
            "log_population": survey["logpopul"].to_numpy().round(2),
            "ideology": _scale(survey["selfLR"], _LEFT_TO_RIGHT),
            "clinton_rating": _scale(survey["ClinLR"], _LEFT_TO_RIGHT),
            "dole_rating": _scale(survey["DoleLR"], _LEFT_TO_RIGHT),
            "party": pd.Categorical.from_codes(party, ["Democrat", "Independent", "Republican"]),
            "tv_news_days": survey["TVnews"].to_numpy("int64"),
            "vote": pd.Categorical.from_codes(survey["vote"].to_numpy(int), ["Clinton", "Dole"]),
            "income": band_middles[survey["income"].to_numpy(int) - 1],
        }
    )


def _scale(codes: pd.Series, labels: Sequence[str]) -> pd.Categorical:
    return pd.Categorical.from_codes(codes.to_numpy(int) - 1, labels, ordered=True)
