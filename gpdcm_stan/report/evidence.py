"""The report's sections on the checks and the diagnostics."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from gpdcm_stan.checks.after import FitCheck, Imputations, misfits, verdict
from gpdcm_stan.checks.before import compare_files, findings
from gpdcm_stan.completion.base_fit import BaseFit, record_of
from gpdcm_stan.core.records import A, B
from gpdcm_stan.drawing.canvas import FILE_LABELS
from gpdcm_stan.drawing.check_figures import USUAL_LIMIT, plot_overlap
from gpdcm_stan.drawing.ordering import by_difference
from gpdcm_stan.fitting.record import FitRecord
from gpdcm_stan.matching import Matcher
from gpdcm_stan.plots.latent import plot_latent
from gpdcm_stan.report.cells import HEADINGS
from gpdcm_stan.report.figures import figure, share_cards
from gpdcm_stan.report.markup import Html, bullets, join, table, tag
from gpdcm_stan.report.naming import Names
from gpdcm_stan.report.sampling import manageable

_MOST_MISFITS = 100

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
_CHAINS |= {"ess_bulk": "Effective draws", "ess": "Effective draws within chains"}
_CHAINS |= {"mode_spread": "Spread between chains"}


def files_section(record: FitRecord, names: Names) -> Html:
    check = compare_files(record.files)
    distributions = names.table(check.distributions, "column")
    check = replace(check, columns=names.table(check.columns), distributions=distributions)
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


def imputed_sections(record: FitRecord, cells: pd.DataFrame, names: Names) -> dict[str, Html]:
    """Return a section on the cells imputed across files, and one on own gaps if there are any."""
    imputations = Imputations.of(record, record.seed)
    across = (
        "Observed and imputed values belong to different units. They should be alike if the files "
        "are alike, and can rightly differ if the files do. A file's own gaps are not counted here."
    )
    own = (
        "These cells were blank in a file that has the column. They are imputed from the rest of "
        "their row, and can rightly differ from the answers if the rows do."
    )
    sections = {
        "Imputed across files": join(
            tag("p", across), _compared(*imputations.compared(across=True), names)
        )
    }
    gapped = names.table(cells[cells["gaps"] > 0].sort_values("gaps", ascending=False))
    if len(gapped):
        headings = {"column": "Column", **HEADINGS}
        sections["The files' own gaps"] = join(
            tag("p", own),
            table(gapped.reset_index(), headings),
            _compared(*imputations.compared(across=False), names),
        )
    return sections


def _compared(columns: pd.DataFrame, distributions: pd.DataFrame, names: Names) -> Html | None:
    if columns.empty:
        return None
    ranked = by_difference(names.table(columns))
    moments = _MOMENTS if ranked["observed_mean"].notna().any() else {}
    headings = {"column": "Column", **moments, **_DISTANCES}
    del headings["hellinger"]  # to leave room for long names
    cards = share_cards(names.table(distributions, "column"), ranked.index, ("Observed", "Imputed"))
    return join(table(ranked.reset_index(), headings), cards)


def predictive_section(check: FitCheck, names: Names) -> Html:
    if check.predictive is None or check.predictive.empty:
        return tag("p", verdict(check))
    worst = names.table(misfits(check.predictive).head(_MOST_MISFITS), "column")
    caption = (
        "A mark far outside its grey bar is a feature of the data that the model does not repeat. "
        "Among many statistics, the worst lie just outside by chance."
    )
    return join(
        tag(
            "p", "Each row's outcomes were hidden and drawn again from the model. ", verdict(check)
        ),
        figure(check.plot, caption),
        table(worst, _PREDICTIVE) if len(worst) else None,
    )


def model_section(fit: BaseFit) -> Html:
    if fit.inference == "fast" or fit.diagnostics.empty:
        chains = tag(
            "p",
            "Fast inference approximates the posterior, and its intervals can be somewhat too "
            "narrow.",
        )
    else:
        advice = (
            "R-hat should be near 1. If it is near 1 only within chains, they are in different "
            "modes; the spread, in SDs of the outcome, says how much that matters."
        )
        chains = join(tag("p", advice), table(fit.diagnostics.reset_index(), _CHAINS))
    part, note = manageable(fit)
    caption = f"The units' latent positions. Only distances mean anything. {note}"
    return join(chains, figure(lambda: plot_latent(part), caption.strip()))


def donors_section(fit: BaseFit) -> Html:
    record, rows = record_of(fit), []
    assert isinstance(record.imputer, Matcher)
    # By position, since the labels of a file's rows may repeat.
    donors, distances = record.completer.donors(record.imputer, record.sample, fitted=True)
    for code, label in zip((A, B), FILE_LABELS.values(), strict=True):
        own = record.sample.source == code
        uses, distance = pd.Series(donors[own]).value_counts(), pd.Series(distances[own])
        figures = [len(distance), len(uses), int(uses.max()), *distance.quantile([0.5, 0.95, 1])]
        rows.append([label, *figures])
    names = ["Recipients", "Rows", "Donors used", "Most uses of one"]
    names += ["Median distance", "95% of distances under", "Greatest distance"]
    advice = "A few donors that serve many rows, or some very distant ones, mean poor overlap."
    headings = {name: name for name in names}
    return join(tag("p", advice), table(pd.DataFrame(rows, columns=names), headings))
