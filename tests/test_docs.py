import re
import runpy
from pathlib import Path

import pytest

import eyekit_nb as ek

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("notebooks/*/*.md")), *sorted(ROOT.glob("docs/*.md"))]


def test_the_api_page_is_current():
    """It also shows any change of the public surface, which later releases must keep."""
    assert runpy.run_path(ROOT / "docs/make_api.py")["page"]() == (ROOT / "docs/api.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_links_and_names_exist(page):
    text = page.read_text(encoding="utf-8")
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
    for first, second in re.findall(r"\bek\.(\w+)(?:\.(\w+))?", text):
        assert hasattr(getattr(ek, first), second or "__doc__"), (first, second)
