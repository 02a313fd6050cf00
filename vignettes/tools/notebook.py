"""Run a jupytext notebook, and write it out as Markdown with its outputs."""

from __future__ import annotations

import base64
import os
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import jupytext
from nbclient import NotebookClient
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell
from traitlets.config import Config

SETUP = Path(__file__).with_name("kernel_setup.py")


def run(text: str, source: Path, work: Path) -> str:
    """Return the Markdown of `text`, run beside `source`. Figures go to `work`/figures."""
    cells = execute(jupytext.reads(text, "py:percent"), source.parent)
    return "\n\n".join(_blocks(cells, source.stem, work)) + "\n"


def execute(notebook: NotebookNode, folder: Path) -> list[NotebookNode]:
    """Return the cells with their outputs. An error in a cell is raised."""
    setup = f"import runpy; runpy.run_path({str(SETUP)!r}); del runpy"
    notebook.cells.insert(0, new_code_cell(setup))
    with TemporaryDirectory() as private:
        # Sockets in a private folder open no port, and so raise no warning about encryption.
        sockets = {"transport": "ipc", "ip": f"{private}/kernel"} if os.name == "posix" else {}
        config = Config({"KernelManager": sockets})
        NotebookClient(notebook, kernel_name="python3", config=config).execute(cwd=str(folder))
    return notebook.cells[1:]


def _blocks(cells: list[NotebookNode], name: str, work: Path) -> Iterator[str]:
    figures = 0
    for cell in cells:
        if cell.cell_type != "code":
            yield cell.source.strip()
            continue
        yield _fenced("python", cell.source)
        # Only stdout is kept: stderr holds the progress bars.
        if printed := "".join(out.text for out in cell.outputs if out.get("name") == "stdout"):
            yield _fenced("text", printed)
        for data in (out.data for out in cell.outputs if "data" in out):
            if "image/png" in data:
                figures += 1
                path = f"figures/{name}-{figures}.png"
                (work / path).write_bytes(base64.b64decode(data["image/png"]))
                yield f"![{cell.metadata.get('alt', '')}]({path})"
            elif "text/markdown" in data:
                yield data["text/markdown"]
            elif "application/vnd.jupyter.widget-view+json" not in data:
                yield _fenced("text", data["text/plain"])


def _fenced(language: str, text: str) -> str:
    lines = [line.rstrip() for line in text.strip("\n").splitlines()]
    return "\n".join([f"```{language}", *lines, "```"])
