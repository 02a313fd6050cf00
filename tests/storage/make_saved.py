"""Write the saved fits of the current format: ``python -m tests.storage.make_saved``.

Run it once for each new version of the format. The files of a released version never change.
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

import gpdcm_stan as gp
from gpdcm_stan.storage.versions import VERSION
from tests.logic.files import LOGIC, halves, population
from tests.storage.files import LATENT, simulate

FOLDER = Path(__file__).with_name("saved")
OUTCOMES = ["spend", "owner", "visits", "rating"]
#: {version: the fits that were saved in it}.
SAVED = {
    1: ["latent", "matching"],
    2: ["latent", "matching", "literal", "donors", "survey"],
}

CODES = {"sex": {0: "F", 1: "M"}, "smokes": {1: "yes", 5: "no"}, "tenure": {11: "own", 24: "rent"}}


def results(name, fit):
    """Return what a fit gives, in JSON values. Its own rows serve as new ones too."""
    tables = {"survey": _survey_tables, "donors": _donors_tables}.get(name, _plain_tables)(fit)
    return {
        result: table.astype(object).where(table.notna(), None).to_dict("list")
        for result, table in tables.items()
    }


def _plain_tables(fit):
    predicted = fit.predict()
    new = predicted.loc["a"].drop(columns=["visits", "rating"]).head(5)
    return {
        "predict": predicted[OUTCOMES],
        "predict_proba": fit.predict_proba("rating").loc["a"],
        "impute": fit.impute(m=1, seed=2)[0][OUTCOMES],
        "new": fit.predict(new, source="a"),
    }


def _donors_tables(fit):
    imputed = fit.impute(m=1, seed=2)[0]
    new = imputed.loc["a", ["hhid", "age", "sex", "income", "tv"]].head(5)
    return {
        "impute": imputed[::8],
        "new": fit.predict(new, source="a"),
        "selection": fit.selection,
    }


def _survey_tables(fit):
    """Also a total under the design, and the codes and labels of a written file."""

    def total(frame, weights):
        return weights @ frame["savings"]

    pooled = gp.pool(fit, total, m=2, target="a", scale="population")
    with tempfile.TemporaryDirectory() as folder:
        gp.write_table(fit.impute(m=1, seed=2)[0], Path(folder, "fused.sav"))
        codes, meta = pyreadstat.read_sav(str(Path(folder, "fused.sav")))
    labels = {name: [meta.column_names_to_labels[name]] for name in CODES}
    return _donors_tables(fit) | {
        "pool": pooled[["estimate", "std_error", "df"]],
        "codes": codes[list(CODES)][::8],
        "labels": pd.DataFrame(labels),
    }


def _from_spss(frame):
    """Return the frame as it is read from an SPSS file that has a codebook."""
    codes = {name: own for name, own in CODES.items() if name in frame}
    coded = {n: frame[n].map({v: code for code, v in own.items()}) for n, own in codes.items()}
    with tempfile.TemporaryDirectory() as folder:
        pyreadstat.write_sav(
            frame.assign(**coded),
            str(Path(folder, "file.sav")),
            column_labels={name: f"Asked about {name}" for name in codes},
            variable_value_labels=codes,
            missing_ranges={"age": [-9]},
        )
        return gp.read_table(Path(folder, "file.sav"))


def _donors():
    """Nothing is declared, so the bound, the sum and the empty cells are learnt from the donors."""
    people = population(130).fillna({"smokes": "no", "cigarettes": 0, "brand": "none", "rent": 0})
    people.loc[::13, "age"] = np.nan
    a, b = halves(people, "smokes", "cigarettes", "brand", "savings", "rent", "food", "total")
    return gp.fuse(a, b, ignore=["hhid"], values_from="donors", **LATENT)


def _survey():
    """A has strata and clusters, and B has replicate weights."""
    a, b = halves(population(100))
    a = a.assign(w=50.0 + a.hhid % 7, stratum=a.hhid % 2, psu=a.hhid % 12)
    b = b.assign(w=60.0, **{f"r{k + 1}": 72.0 * (b.hhid % 6 != k) for k in range(6)})
    design = {"strata": {"a": "stratum"}, "cluster": {"a": "psu"}, "replicates": {"b": "r:jk1"}}
    stated = {"selected_on": ["savings"], "linked": [("tv", "food")]}
    return gp.fuse(_from_spss(a), _from_spss(b), weights="w", **design, **stated, **LOGIC, **LATENT)


def fitted(name):
    a, b, both = simulate(25)
    return {
        "latent": lambda: gp.fuse(a, b, both=both, weights="w", **LATENT),
        "matching": lambda: gp.fuse(a, b, method="mahalanobis", k=2, weights="w", seed=1),
        "literal": lambda: gp.fuse(a, b, both=both, weights="w", literal=True, **LATENT),
        "donors": _donors,
        "survey": _survey,
    }[name]()


def main():
    for name in SAVED[VERSION]:
        fit, path = fitted(name), FOLDER / f"format-{VERSION}-{name}.gpdcm"
        fit.save(path)
        path.with_suffix(".json").write_text(json.dumps(results(name, fit)) + "\n")


if __name__ == "__main__":
    main()
