"""From a vignette's Markdown to its HTML page and its committed copy."""

from __future__ import annotations

import re
import shutil
import subprocess
from pathlib import Path

from PIL import Image

TEMPLATE = Path(__file__).with_name("page.html")
_LIGHT_LINE = re.compile(r"^# light: (.*\n)", re.MULTILINE)
_LIGHT_NOTICE = "> Built with light settings, as a test. The text may not match these results."


def switched(text: str, *, light: bool) -> str:
    """Turn each line "# light: CODE" into that code for a light run, and drop it otherwise."""
    return _LIGHT_LINE.sub(r"\1" if light else "", text)


def shrink(figure: Path) -> None:
    """Reduce a figure to a palette, which takes about a third of the space."""
    with Image.open(figure) as image:
        small = image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    small.save(figure, optimize=True)


def write_html(markdown: str, folder: Path, page: Path, *, light: bool = False) -> None:
    """Write one file that needs no script or network: it holds its figures, and MathML."""
    title, _, body = markdown.partition("\n")
    command = ["pandoc", "--from=gfm+tex_math_dollars", "--mathml", "--self-contained"]
    command += [f"--template={TEMPLATE}", f"--metadata=pagetitle:{title.lstrip('# ')}"]
    text = "\n\n".join([title, _LIGHT_NOTICE, body]) if light else markdown
    html = subprocess.check_output(command, input=text.encode(), cwd=folder)
    # Without a maths font, a browser draws every stretchy bracket two lines high.
    page.write_bytes(html.replace(b'stretchy="true"', b'stretchy="false"'))


def write_index(readme: Path, page: Path) -> None:
    """Write the course's index, with its links turned to the HTML pages."""
    markdown = re.sub(r"\(rendered/(\w+)\.md\)", r"(\1.html)", readme.read_text("utf-8"))
    write_html(markdown, readme.parent, page)


def publish(markdown: str, source: Path, work: Path, rendered: Path) -> None:
    """Replace a vignette's committed Markdown and figures."""
    figures = rendered / "figures"
    figures.mkdir(parents=True, exist_ok=True)
    for stale in figures.glob(f"{source.stem}-*.png"):
        stale.unlink()
    shutil.copytree(work / "figures", figures, dirs_exist_ok=True)
    notice = f"<!-- Written by vignettes/build.py. Edit vignettes/{source.name} instead. -->\n\n"
    (rendered / f"{source.stem}.md").write_text(notice + markdown, "utf-8")
