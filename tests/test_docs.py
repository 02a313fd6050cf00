"""The README's example runs, and the manual's links and list of names are whole."""

import re
from pathlib import Path

import pytest

import gpdcm_stan as gp

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_readme_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    [code] = re.findall(r"```python\n(.*?)```", PAGES[0].read_text(encoding="utf-8"), re.S)
    names = {}
    exec(code, names)
    assert "NUTS" in capsys.readouterr().out
    assert (tmp_path / "report.html").stat().st_size > 10_000
    guessed = gp.load("fit.gpdcm").predict().loc["a", "vote"]
    assert (guessed == names["truth"].loc["a", "vote"]).mean() > 0.8


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_manual_lists_every_page_and_public_name():
    readme, names = (p.read_text(encoding="utf-8") for p in (PAGES[0], ROOT / "docs/interface.md"))
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
    assert [name for name in gp.__all__ if f"`{name}`" not in names] == []
