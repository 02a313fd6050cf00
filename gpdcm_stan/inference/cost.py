"""What a fit would cost: the choice of inference, and the refusal of what cannot finish."""

from __future__ import annotations

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import Sample
from gpdcm_stan.core.settings import Settings
from gpdcm_stan.inference.modes import em_nodes
from gpdcm_stan.model.structure import Model

#: Work is rows x (basis functions + 20) x (functions + 10), to which a gradient's time is about
#: proportional. The paper's design is 0.4 million. Beyond this, NUTS must be asked for.
AFFORDABLE_WORK = 4_000_000
MOST_WORK = 200 * AFFORDABLE_WORK

#: Chains that have not converged at so many times their first length seldom will.
MOST_GROWTH = 8

#: The exact GP factorises a rows-by-rows matrix for every column at every step.
MOST_EXACT_ROWS = 1000

#: Under weights Stan holds several rows-by-nodes tables for every column, which is about a
#: gigabyte a chain at this size.
MOST_WEIGHTED_CELLS = 500_000

#: Every EM step factorises a matrix for each function, and every draw stores its coefficients.
MOST_FUNCTIONS = 600


def choose_inference(settings: Settings, model: Model, sample: Sample) -> tuple[str, str]:
    """Return the inference to run and, if the choice was left open, the reason for it."""
    _check_width(model)
    rows, inference = len(sample), settings.inference
    work = _work(model, sample)
    wants_chains = settings.exact or settings.chains or settings.warmup
    reason = ""
    if inference == "auto" and not wants_chains:
        if sample.weights is not None:
            return "fast", "NUTS is slow under survey weights"
        if sample.clusters is not None:
            return "fast", "only fast inference allows for clusters"
        if work > AFFORDABLE_WORK:
            return "fast", f"NUTS would be slow on {rows:,} rows of {len(model.families)} columns"
        if settings.backend != "auto":
            reason = "a Stan backend was named"
        elif model.spec.gp or model.spec.dim > 1:  # see docs/inference.md for the measurements
            return "fast", "NUTS is not expected to converge for this model"
        elif affordable_growth(model, sample) < MOST_GROWTH:
            return "fast", f"NUTS would be slow to converge on {rows:,} rows"
        else:
            reason = "it is affordable at this size, and expected to converge"
    if inference == "fast":
        return inference, reason
    inference = "nuts" if inference == "auto" else inference
    if sample.weights is not None:
        _check_weighted(inference, model, rows)
    if model.spec.exact and rows > MOST_EXACT_ROWS:
        raise InputError(
            f"The exact GP, which exact=True and inference='rwmh' use, is limited to "
            f"{MOST_EXACT_ROWS:,} rows, and the files have {rows:,}. Its cost grows with the cube "
            "of the rows. Use the default basis form with inference='nuts' or 'fast'."
        )
    if work > MOST_WORK:
        raise InputError(
            f"With these columns inference={inference!r} is limited to "
            f"{rows * MOST_WORK // work:,} rows, and the files have {rows:,}. Use "
            "inference='fast', or fit a sample and apply the fit to the rest."
        )
    return inference, reason


def affordable_growth(model: Model, sample: Sample) -> int:
    """Return how many times their default length the chains may reach unasked: 1, 2, 4 or 8."""
    if model.spec.exact or sample.weights is not None:
        return 1
    times = min(max(AFFORDABLE_WORK // _work(model, sample), 1), MOST_GROWTH)
    return 1 << (times.bit_length() - 1)


def _work(model: Model, sample: Sample) -> int:
    return len(sample) * (model.basis.size + 20) * (model.n_functions + 10)


def _check_weighted(inference: str, model: Model, rows: int) -> None:
    if inference == "rwmh" or model.spec.exact:
        raise InputError(
            "exact=True and inference='rwmh' cannot use survey weights: they sample each unit's "
            "latent position, and a weight would distort that position. Use inference='fast' or "
            "'nuts' without exact=True."
        )
    most = MOST_WEIGHTED_CELLS // len(em_nodes(model))
    if rows > most:
        raise InputError(
            f"With survey weights and latent_dim={model.spec.dim}, inference='nuts' is limited to "
            f"{most:,} rows, and the files have {rows:,}. Use inference='fast'."
        )


def _check_width(model: Model) -> None:
    if model.n_functions > MOST_FUNCTIONS:
        raise InputError(
            f"The model is limited to {MOST_FUNCTIONS} latent functions, one per column or per "
            f"level of a categorical column, and these files need {model.n_functions}. Leave "
            "columns out with ignore=, merge levels with recode=, or use method='gower'."
        )
