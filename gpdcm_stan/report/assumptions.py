"""What a fit's results rest on and whom they describe, in plain words."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gpdcm_stan.analysis.population import survey_weights
from gpdcm_stan.chain.imputer import ChainImputer
from gpdcm_stan.core.records import A, B
from gpdcm_stan.data.weights import effective_size
from gpdcm_stan.fitting.record import FitRecord
from gpdcm_stan.fitting.residual_dependence import joint_rows
from gpdcm_stan.model.structure import Spec

#: A heading and its explanation.
Point = tuple[str, str]

_DISTANCES = {
    "mahalanobis": "nearest on the common columns, allowing for their scales and correlations",
    "gower": "nearest on the common columns, each of which counts equally",
    "propensity": "nearest in its chance of being in file A, however else the two rows differ",
}


def population(record: FitRecord) -> list[str]:
    """Say which population the fused file stands for."""
    sample, weights = record.sample, record.files.schema.weights
    sentences = []
    for file, code in (("a", A), ("b", B)):
        rows = f"The {np.sum(sample.source == code):,} rows of file {file.upper()}"
        if file in weights and sample.weights is not None:
            own = sample.weights[sample.source == code]
            sentences.append(
                f"{rows}, weighted by {weights[file]}, stand for the population that it was drawn "
                f"from. The weights leave an effective {effective_size(own):,.0f} rows."
            )
        else:
            sentences.append(f"{rows} are unweighted, and stand for units like themselves.")
    share = np.mean(sample.counted().source == A)
    sentences.append(
        f"Taken together they describe a mixture of {share:.0%} A and {1 - share:.0%} B. That is "
        "one real population if both files sample it, or if they divide it in these proportions. "
        "For one file's population, use that file's rows: target='a' or 'b' in pool and bounds."
    )
    if survey_weights(record.files) is not None:
        sentences.append("The fit and the checks use the weights. Use them in your analysis too.")
    return sentences


def assumptions(record: FitRecord) -> Iterator[Point]:
    """Yield what this method, with these files, takes on trust."""
    yield (
        "The common columns mean the same in both files.",
        "They have the same definitions, units and reference period, and no unit is in both files.",
    )
    if isinstance(record.imputer, ChainImputer):
        yield from (_values(record, record.imputer), _link(record), _selection(record))
    else:
        yield from _matching(record) if record.settings.is_matching else _latent(record)
    schema = record.files.schema
    if schema.logic.universes or schema.logic.rules:
        yield (
            "The universes and rules hold in both files.",
            "A cell outside its universe stays blank, and imputed rows are made to meet the rules.",
        )
    if _has_gaps(record):
        yield (
            "Gaps within a file are missing at random.",
            "Whether a cell is empty does not depend on its value, given the rest of its row.",
        )
    if lacking := [f.upper() for f in "ab" if f in schema.weights and f not in schema.design]:
        yield (
            f"The weights are all that matters of the survey design of {' and '.join(lacking)}.",
            "If rows were sampled in clusters, intervals are too narrow. Name the design in "
            "strata= and cluster=, or in replicates=.",
        )
    if schema.design:
        yield (
            "The survey design is the one that was named.",
            "Clusters count as drawn with replacement. The intervals of pool follow the design, "
            "and the tests hide whole clusters. The other checks and the bounds on this page use "
            "only its weights.",
        )


def _has_gaps(record: FitRecord) -> bool:
    """Whether a row lacks a cell that its own file asked it."""
    schema, sample = record.files.schema, record.sample
    asked = ~schema.logic.cells(sample.values).blank & ~sample.foreign(schema.columns)
    return bool(np.isnan(sample.values[asked]).any())


def _values(record: FitRecord, imputer: ChainImputer) -> Point:
    steps = [step for chain in imputer.chains for step in chain.steps]
    donated = sum(step.forest is not None for step in steps)
    sources = [f"{donated:,} from similar rows of the file that has the column"] * (donated > 0)
    if donated < len(steps):
        spec = imputer.setting.latent.model.spec
        sources.append(
            f"{len(steps) - donated:,} from the latent model, as {_function(spec)} of "
            f"{_traits(spec)}"
        )
    how = "as values_from= asks"
    if record.settings.values_from == "auto":
        how = "by what predicts held-out rows best"
    return (
        "A file's columns go together in the other file as they do in its own.",
        f"A row's missing columns are drawn in turn, each given the common columns and those drawn "
        f"before: {', and '.join(sources)}. The source is chosen {how}. Where the files do not "
        "overlap, the values are extrapolated.",
    )


def _link(record: FitRecord) -> Point:
    stated = " The pairs in linked= are taken as you stated them." * bool(record.settings.linked)
    claim, meaning = _third_file(record) or (
        "Outcomes of A and of B that move alike with the common columns share a trait.",
        "They are never seen together, so the link between them is inferred from that likeness and "
        "from the latent model, and varies between imputations. A relation that the common columns "
        "do not hint at is missed. The bounds below show what else the data allow.",
    )
    return claim, meaning + stated


def _selection(record: FitRecord) -> Point:
    settings = record.settings
    if settings.method.endswith("-mar"):
        return _at_random()
    if settings.selected_on is not None:
        return (
            f"The files differ as selected_on={settings.selected_on!r} says.",
            "No other account was weighed. The size of any correction comes from the files' "
            "difference in the common columns.",
        )
    return (
        "The files differ by chance, by the common columns, by latent traits or by one outcome.",
        "These accounts are weighed by the shape of the files' difference in the common columns, "
        "and the imputations average over them. Selection that leaves no trace there is missed. "
        "If you know how the files were drawn, say so with selected_on=.",
    )


def _third_file(record: FitRecord) -> Point | None:
    if third := len(joint_rows(record.files.schema.columns, record.files.sample.counted())):
        return (
            "The third file relates the outcomes as the two main files would.",
            f"Only {third:,} of its rows show the outcomes of A and of B together. If it is older "
            "or from another population, its association is carried into the fused file even so.",
        )
    return None


def _traits(spec: Spec) -> str:
    return "one latent trait" if spec.dim == 1 else f"{spec.dim} latent traits"


def _function(spec: Spec) -> str:
    return f"a {'smooth, possibly curved' if spec.gp else 'linear'} function"


def _at_random() -> Point:
    return (
        "Which file a unit is in does not depend on its outcomes, given the common columns.",
        "If, say, heavy buyers are likelier to be in one file than their common columns suggest, "
        "the imputed values are biased. This method does not look for that. The default one, "
        "'gpdcm-nmar', does.",
    )


def _matching(record: FitRecord) -> Iterator[Point]:
    settings = record.settings
    yield (
        "The outcomes of A and of B are unrelated, given the common columns.",
        "They are never seen together, so no check can test this. Any association between them in "
        "the fused file is the one that the common columns carry, and is often weaker than the "
        "real one. The bounds below show what else the data allow.",
    )
    yield _at_random()
    within = "" if settings.classes is None else f", with the same {' and '.join(settings.classes)}"
    yield (
        "Every row has a similar row in the other file.",
        f"A row takes its values from a donor that is {_DISTANCES[settings.method]}{within}. Where "
        "the files do not overlap, the nearest donor is a poor one.",
    )
    yield (
        "The imputations understate the uncertainty.",
        "They differ only in which near donor is drawn, so intervals from them are too narrow."
        if settings.k > 1
        else "With one donor for each row they differ at most in ties, so intervals from them "
        "treat imputed values as observed.",
    )


def _latent(record: FitRecord) -> Iterator[Point]:
    """The latent model on its own: literal, or saved in format 1."""
    spec = record.latent("The model's assumptions").model.spec
    given = "the latent traits and the common columns" if spec.direct else "the latent traits"
    yield (
        f"The columns are driven by {_traits(spec)}.",
        f"Each column is {_function(spec)} of a "
        f"unit's traits, plus noise{', on a transformed scale' if spec.transform else ''}."
        f"{' Outcomes also depend linearly on the common columns.' if spec.direct else ''} The "
        "functions are the same in both files. The predictive checks below test the fit where "
        "there are data.",
    )
    yield _third_file(record) or (
        f"The outcomes of A and of B are unrelated, given {given}.",
        "They are never seen together, so no check can test this, and intervals do not allow "
        "for its failure. The bounds below show what else the data allow.",
    )
    if spec.selection:
        yield (
            f"Which file a unit is in depends only on {given}.",
            "So it may depend on the unobserved outcomes, but only through the traits. The size "
            "of that correction comes from the form of the model, and the data cannot confirm it. "
            f"Compare with method='{record.settings.method.replace('nmar', 'mar')}'.",
        )
    else:
        yield _at_random()
