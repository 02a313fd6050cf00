"""Run the vignettes and render them as HTML in build/vignettes/.

A full run also refreshes the Markdown and the figures in vignettes/rendered/.
"""

from __future__ import annotations

import argparse
import shutil
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent))  # so that this runs as a script, from any folder

from vignettes import make_data  # noqa: E402
from vignettes.tools import notebook, pages, rmarkdown  # noqa: E402

SOURCES = sorted([*HERE.glob("0*.py"), *HERE.glob("0*.Rmd")])
SITE = HERE.parent / "build" / "vignettes"
RENDERED = HERE / "rendered"


def choose(names: list[str]) -> list[Path]:
    """Return the sources that are named in full or by number, or all of them."""
    known = {
        key: source
        for source in SOURCES
        for key in (source.name, source.stem, source.stem[:2], source.stem[1])
    }
    if unknown := [name for name in names if Path(name).name not in known]:
        choices = ", ".join(source.stem for source in SOURCES)
        sys.exit(f"There is no vignette {unknown[0]!r}. Give a number, or one of: {choices}.")
    return [known[Path(name).name] for name in names] or SOURCES


def require(program: str, remedy: str) -> None:
    if not shutil.which(program):
        sys.exit(f"{program} is not on the PATH. {remedy}")


def build(source: Path, *, light: bool) -> None:
    """Run one vignette. Its committed page changes only once a full run has succeeded."""
    work = SITE / "markdown" / source.stem
    shutil.rmtree(work, ignore_errors=True)
    (work / "figures").mkdir(parents=True)
    runner = rmarkdown if source.suffix == ".Rmd" else notebook
    text = pages.switched(source.read_text("utf-8"), light=light)
    markdown = runner.run(text, source, work)
    for figure in work.glob("figures/*.png"):
        pages.shrink(figure)
    pages.write_html(markdown, work, SITE / f"{source.stem}.html", light=light)
    if not light:
        pages.publish(markdown, source, work, RENDERED)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="a vignette's number or name")
    parser.add_argument("--light", action="store_true", help="small settings; writes HTML only")
    options = parser.parse_args()
    sources = choose(options.names)
    require("pandoc", "Install it: it writes the HTML.")
    if any(source.suffix == ".Rmd" for source in sources):
        require("Rscript", "Install R, or name only the Python vignettes: 1 2 3 4 5 6 8.")
    make_data.write()
    for source in sources:
        print(f"Running {source.name}", flush=True)
        build(source, light=options.light)
    pages.write_index(HERE / "README.md", SITE / "index.html")
    print(f"Open {SITE / 'index.html'}")


if __name__ == "__main__":
    main()
