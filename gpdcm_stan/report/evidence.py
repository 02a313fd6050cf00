"""The sections of the report that compute something."""

from __future__ import annotations

import warnings
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from gpdcm_stan.analysis.bounding import bounds
from gpdcm_stan.checks.after import MORE_ROWS, FitCheck, misfits, verdict
from gpdcm_stan.checks.before import compare_files, findings
from gpdcm_stan.checks.distances import affordable_rows, thinned
from gpdcm_stan.checks.printing import by_difference
from gpdcm_stan.errors import FusionWarning
from gpdcm_stan.fit import Fit, Parts, parts_of
from gpdcm_stan.plots.checks import USUAL_LIMIT, plot_overlap
from gpdcm_stan.plots.latent import plot_latent
from gpdcm_stan.records import A
from gpdcm_stan.report.figures import figure, range_bar, share_cards
from gpdcm_stan.report.markup import Html, bullets, folded, join, table, tag

_MOST_PAIRS, _MOST_MISFITS, _IMPUTATIONS = 6, 100, 5

_DISTANCES = {
    "std_difference": "Standardised difference",
    "total_variation": "Total variation",
    "hellinger": "Hellinger",
}
_MOMENTS = {
    "observed_mean": "Observed mean",
    "imputed_mean": "Imputed mean",
    "observed_sd": "Observed SD",
    "imputed_sd": "Imputed SD",
}
_PREDICTIVE = {"column": "Column", "statistic": "Statistic", "observed": "Observed"}
_PREDICTIVE |= {"replicated": "Replicated", "lower": "2.5%", "upper": "97.5%", "gap": "Gap"}
_CHAINS = {"quantity": "Quantity", "r_hat": "R-hat", "r_hat_within": "R-hat within chains"}
_CHAINS |= {"ess": "Effective draws", "mode_spread": "Spread between chains"}
_LIMITS = {"lower": "Least", "lower_x": "Least, given X", "model": "This fit"}
_LIMITS |= {"upper_x": "Most, given X", "upper": "Most", "bar": ""}


def files_section(parts: Parts) -> Html:
    check = compare_files(parts.files)
    ranked = by_difference(check.columns)
    large = int((ranked["std_difference"].abs() > USUAL_LIMIT).sum())
    balance = (
        f"Common columns whose standardised difference exceeds {USUAL_LIMIT}: {large} of "
        f"{len(ranked)}. The more the files differ, the more the result depends on the method."
    )
    figures = [figure(check.plot, f"Within the grey band, a difference is under {USUAL_LIMIT} SD.")]
    if len(check.propensity):
        caption = "Where one file has rows and the other has none, imputations are extrapolated."
        figures.append(figure(lambda: plot_overlap(check.propensity), caption))
    return join(
        bullets([balance, *findings(check)]),
        tag("div", *figures, class_="figures"),
        table(ranked.reset_index(), {"column": "Column", "type": "Type", **_DISTANCES}),
        tag(
            "p",
            "Total variation is the share of one file that would have to move for it to match the "
            "other. Like the Hellinger distance it runs from 0 to 1. Numbers are cut at deciles.",
            class_="aside",
        ),
        share_cards(check.distributions, ranked.index, ("File A", "File B")),
    )


def imputed_section(check: FitCheck) -> Html:
    ranked = by_difference(check.columns)
    moments = _MOMENTS if ranked["observed_mean"].notna().any() else {}
    headings = {"column": "Column", **moments, **_DISTANCES}
    del headings["hellinger"]  # to leave room for long names
    return join(
        tag(
            "p",
            "Observed and imputed values belong to different units. They should be alike if the "
            "files are alike, and can rightly differ if the files do. Look for a difference that "
            "the common columns do not explain.",
        ),
        table(ranked.reset_index(), headings),
        share_cards(check.distributions, ranked.index, ("Observed", "Imputed")),
    )


def predictive_section(check: FitCheck) -> Html:
    if check.predictive is None or check.predictive.empty:
        return tag("p", verdict(check))
    worst = misfits(check.predictive).head(_MOST_MISFITS)
    caption = "A mark outside its grey bar is a feature of the data that the model does not repeat."
    return join(
        tag(
            "p", "Each row's outcomes were hidden and drawn again from the model. ", verdict(check)
        ),
        figure(check.plot, caption),
        table(worst, _PREDICTIVE) if len(worst) else None,
    )


def model_section(fit: Fit) -> Html:
    if fit.diagnostics.empty:
        chains = tag(
            "p",
            "Fast inference runs no chains, so it has no R-hat. It approximates the posterior, "
            "and its intervals can be too narrow.",
        )
    else:
        advice = (
            "R-hat should be near 1. If it is near 1 only within chains, they are in different "
            "modes; the spread, in SDs of the outcome, says how much that matters."
        )
        chains = join(tag("p", advice), table(fit.diagnostics.reset_index(), _CHAINS))
    part, note = _manageable(fit)
    caption = f"The units' latent positions. Only distances mean anything. {note}"
    return join(chains, figure(lambda: plot_latent(part), caption.strip()))


def donors_section(fit: Fit) -> Html:
    rows = []
    for file, match in fit.donors().groupby(level=0):
        uses, distance = match["donor"].value_counts(), match["distance"]
        figures = [len(match), len(uses), int(uses.max()), *distance.quantile([0.5, 0.95, 1])]
        rows.append([f"File {file.upper()}", *figures])
    names = ["Recipients", "Rows", "Donors used", "Most uses of one"]
    names += ["Median distance", "95% of distances under", "Greatest distance"]
    advice = "A few donors that serve many rows, or some very distant ones, mean poor overlap."
    headings = {name: name for name in names}
    return join(tag("p", advice), table(pd.DataFrame(rows, columns=names), headings))


def bounds_section(fit: Fit) -> Html:
    parts = parts_of(fit)
    a, b = ([c.name for c in parts.files.schema.columns if c.role == file] for file in "ab")
    pairs = sorted(product(a, b), key=lambda pair: a.index(pair[0]) + b.index(pair[1]))
    if not pairs:
        return tag("p", "Only one file has outcomes, so there is no pair to bound.")
    part, note = _manageable(fit)
    target = "both" if part is fit else float(np.mean(parts.sample.source == A))
    if len(pairs) > _MOST_PAIRS:
        note += f" These are {_MOST_PAIRS} of the {len(pairs):,} pairs; bounds() gives any other."
    shown = [_pair(part, *pair, target) for pair in pairs[:_MOST_PAIRS]]
    introduction = (
        "Without any assumption about how the outcomes are related, files A and B allow any value "
        "in the light band. The dark band is the part that the common columns (X) allow too, and "
        "the mark is this fit's value. A correlation's bounds given X ignore the shapes of the "
        f"outcomes, and so can be the wider ones. All bounds have sampling error. {note}"
    )
    blocks = [
        join(tag("h3", title), body) if k < 2 else folded(title, body)
        for k, (title, body) in enumerate(shown)
    ]
    return join(tag("p", introduction), *blocks)


def _pair(fit: Fit, y1: str, y2: str, target: str | float) -> tuple[str, Html]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FusionWarning)
        found = bounds(fit, y1, y2, target=target, m=_IMPUTATIONS)
    shares, given = found.attrs["quantity"] == "share", found.attrs["given"]
    low, high = (0, found[["upper", "model"]].max(axis=None)) if shares else (-1, 1)
    rows = found.reset_index(drop=True).assign(
        first=[str(label) for label, _ in found.index],
        second=[str(label) for _, label in found.index],
        bar=pd.Series([range_bar(row, low, high) for _, row in found.iterrows()], dtype=object),
    )
    x = ", ".join(given) if len(given) <= 12 else f"{len(given)} common columns"
    about = f"Population: {found['population'].iloc[0]}. X: {x or 'no column narrows the bounds'}."
    # A number has no levels to list.
    labels = {key: name for key, name in (("first", y1), ("second", y2)) if rows[key].nunique() > 1}
    return f"{y1} and {y2}: {'joint shares' if shares else 'correlation'}", join(
        tag("p", about, class_="aside"),
        bullets(dict.fromkeys(str(w.message) for w in caught if w.category is FusionWarning)),
        table(rows, labels | _LIMITS, most=10),
    )


def _manageable(fit: Fit) -> tuple[Fit, str]:
    """Return a fit that holds a random sample of a large fit's rows, and a sentence to say so."""
    parts = parts_of(fit)
    most = MORE_ROWS * affordable_rows(parts.files.schema.columns)
    sample = thinned(parts.sample, most, parts.seed)
    if len(sample) == len(parts.sample):
        return fit, ""
    frame = parts.files.frame.iloc[sample.keys.astype(int)]
    files = replace(parts.files, frame=frame, sample=sample, both=None)
    note = f"This uses a random {len(sample):,} of the {len(parts.sample):,} rows."
    return Fit(replace(parts, files=files)), note
