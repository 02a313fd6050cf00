"""Write the saved fits of the current format: ``python -m tests.storage.make_saved``.

Run it once for each new version of the format. The files of a released version never change.
"""

import json
from pathlib import Path

import gpdcm_stan as gp
from gpdcm_stan.storage.versions import VERSION
from tests.storage.files import LATENT, simulate

FOLDER = Path(__file__).with_name("saved")
OUTCOMES = ["spend", "owner", "visits", "rating"]


def results(fit):
    """Return what a fit gives, in JSON values. Its own rows serve as new ones too."""
    predicted = fit.predict()
    new = predicted.loc["a"].drop(columns=["visits", "rating"]).head(5)
    tables = {
        "predict": predicted[OUTCOMES],
        "predict_proba": fit.predict_proba("rating").loc["a"],
        "impute": fit.impute(m=1, seed=2)[0][OUTCOMES],
        "new": fit.predict(new, source="a"),
    }
    return {name: table.to_dict("list") for name, table in tables.items()}


def main():
    a, b, both = simulate(25)
    fits = {
        "latent": gp.fuse(a, b, both=both, weights="w", **LATENT),
        "matching": gp.fuse(a, b, method="mahalanobis", k=2, weights="w", seed=1),
    }
    for name, fit in fits.items():
        path = FOLDER / f"format-{VERSION}-{name}.gpdcm"
        fit.save(path)
        path.with_suffix(".json").write_text(json.dumps(results(fit)) + "\n")


if __name__ == "__main__":
    main()
