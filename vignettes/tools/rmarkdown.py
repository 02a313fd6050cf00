"""Knit an R Markdown vignette with this checkout's R package and this Python."""

from __future__ import annotations

import os
import re
import subprocess
import sys
from pathlib import Path

_KNIT = """
arguments <- commandArgs(TRUE)
knitr::opts_knit$set(root.dir = arguments[2], base.dir = getwd())
knitr::opts_chunk$set(fig.path = "figures/", error = FALSE, comment = "", class.output = "text")
invisible(knitr::knit(arguments[1], "page.md", quiet = TRUE))
"""


def run(text: str, source: Path, work: Path) -> str:
    """Return the Markdown of `text`, run beside `source`. Figures go to `work`/figures."""
    library = work / "library"
    library.mkdir()
    package = source.parents[1] / "r_bridge"
    install = ["R", "CMD", "INSTALL", "--no-docs", "--no-byte-compile", "-l", str(library)]
    subprocess.run([*install, str(package)], check=True)
    libraries = os.pathsep.join(filter(None, [str(library), os.environ.get("R_LIBS")]))
    environment = {**os.environ, "R_LIBS": libraries, "RETICULATE_PYTHON": sys.executable}
    (work / source.name).write_text(text, "utf-8")
    (work / "knit.R").write_text(_KNIT)
    knit = ["Rscript", "knit.R", source.name, str(source.parent)]
    subprocess.run(knit, cwd=work, env=environment, check=True)
    return tidied((work / "page.md").read_text("utf-8"), source.stem, work)


def tidied(markdown: str, name: str, work: Path) -> str:
    """Give knitr's output the form of the other pages: its title, fences and figure names."""
    markdown = re.sub(r'\A---\ntitle: "(.*?)"\n.*?---\n', r"# \1\n", markdown, flags=re.DOTALL)
    markdown = re.sub(r"^``` ?\{?\.?(\w+)\}?$", r"```\1", markdown, flags=re.MULTILINE)
    for number, old in enumerate(re.findall(r"\]\((figures/.*?)\)", markdown), start=1):
        new = f"figures/{name}-{number}.png"
        (work / old).rename(work / new)
        markdown = markdown.replace(f"({old})", f"({new})")
    return re.sub(r"\n{3,}", "\n\n", re.sub(r" +\n", "\n", markdown))
