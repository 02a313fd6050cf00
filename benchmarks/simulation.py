"""The paper's simulation study, beside the paper's table. Run it again to resume or extend it."""

from __future__ import annotations

import argparse
from pathlib import Path

import pandas as pd

import gpdcm_stan as gp
from benchmarks.harness import markdown, parser_for, worker_pool
from benchmarks.variants import OPTIONS, applied
from gpdcm_stan.core.settings import INFERENCES, METHODS
from gpdcm_stan.study.scoring import BASELINE, PAPER_METHODS

OUTCOMES = {"y1": "Continuous", "y2": "Binary"}
#: Mean (SD) of the ratio over 300 replicates in Mitsuhiro and Hoshino, who state no sigma or tau.
PUBLISHED = {
    "lvm-mar": {"y1": "0.989 (0.256)", "y2": "1.043 (0.192)"},
    "lvm-nmar": {"y1": "0.560 (0.223)", "y2": "0.888 (0.160)"},
    "gpdcm-mar": {"y1": "0.283 (0.223)", "y2": "0.727 (0.187)"},
    "gpdcm-nmar": {"y1": "0.126 (0.120)", "y2": "0.530 (0.179)"},
}


def summarise(study: pd.DataFrame) -> pd.DataFrame:
    """Return a row per method for one inference and sigma, over the replicates that all have."""
    complete = study["ratio"].notna().groupby(study["replicate"]).transform("all")
    study = study[complete]
    matched = study[study["method"] == BASELINE].groupby("outcome")["mse"].mean()
    rows = []
    for method, own in study.groupby("method", sort=False):
        row = {"Method": method, "Replicates": own["replicate"].nunique()}
        for outcome, title in OUTCOMES.items():
            scores = own[own["outcome"] == outcome]
            ratios = scores["ratio"]
            row[f"{title}: mean (SD)"] = f"{ratios.mean():.3f} ({ratios.std():.3f})"
            row[f"{title}: ratio of means"] = scores["mse"].mean() / matched[outcome]
            row[f"{title}: paper"] = PUBLISHED.get(method, {}).get(outcome)
        row["Fits that warned"] = own.loc[own["note"] != "", "replicate"].nunique()
        rows.append(row)
    return pd.DataFrame(rows)


def draw(study: pd.DataFrame, path: Path) -> None:
    """Save the boxplots, a panel for each inference and sigma."""
    from matplotlib.figure import Figure

    groups = study.groupby(["inference", "sigma"], sort=False)
    figure = Figure(figsize=(7.5, 3.6 * len(groups)), layout="constrained")
    panels = figure.subplots(len(groups), squeeze=False, sharey=True)[:, 0]
    for ax, ((inference, sigma), own) in zip(panels, groups, strict=True):
        gp.plot_errors(own.replace({"outcome": OUTCOMES}), ax=ax)
        ax.set_title(f"sigma = {sigma}, {inference} inference")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=150)


def parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = parser_for("simulation", __doc__)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=PAPER_METHODS)
    parser.add_argument("--inference", nargs="+", choices=INFERENCES, default=["fast"])
    parser.add_argument("--replicates", type=int, default=300, help="the last replicate")
    parser.add_argument("--first", type=int, default=1, help="the first, to split a run")
    parser.add_argument("--sigmas", nargs="+", type=float, default=[0.3, 0.1])
    parser.add_argument("--literal", action="store_true", help="the paper's model as it stands")
    parser.add_argument("--starts", type=int, help="variational starts; 1 has no search")
    parser.add_argument("--donors-alone", action="store_true", help="the variant of that name")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="save the boxplots")
    return parser.parse_args(arguments)


def main(arguments: list[str] | None = None) -> None:
    options = parse(arguments)
    fitting = {"methods": options.methods, "literal": options.literal, "starts": options.starts}
    if options.donors_alone:  # in this process, since the variant patches the package
        fitting = dict(OPTIONS["donors-alone"])
        fitting["methods"], _ = fitting.pop("method"), fitting.pop("inference")
    with applied("donors-alone") if options.donors_alone else worker_pool(options.workers) as pool:
        study = pd.concat(
            gp.simulation_study(
                range(options.first, options.replicates + 1),
                inference=inference,
                sigma=options.sigmas,
                folder=options.folder,
                executor=pool,
                **fitting,
            )
            for inference in dict.fromkeys(options.inference)
        ).reset_index(drop=True)
    print("MSE as a ratio to Mahalanobis matching. The limit knows the true functions.")
    model = "literal" if options.literal else "default"
    for (inference, sigma), own in study.groupby(["inference", "sigma"], sort=False):
        print(f"\nsigma = {sigma}, {inference} inference, {model} model\n")
        print(markdown(summarise(own)))
    if options.plot:
        draw(study, options.plot)


if __name__ == "__main__":
    main()
