import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")
def test_the_site_has_every_page_with_plots_and_search_and_needs_no_network(tmp_path, monkeypatch):
    monkeypatch.setenv("EYEKIT_NB_OFFLINE", "1")
    runpy.run_path(ROOT / "docs/make_site.py")["build"](tmp_path, to_run="1-signal.ipynb")
    assert {page.stem for page in tmp_path.glob("docs/*.html")} == {page.stem for page in ROOT.glob("docs/*.md")}
    lab = (tmp_path / "notebooks/course/1-signal.html").read_text("utf-8")
    assert lab.count("_images/") >= 4
    assert "there is a slider here" in lab
    assert str(Path.home() / ".cache") not in lab
    assert "microsaccad" in (tmp_path / "searchindex.js").read_text("utf-8")
    for page in tmp_path.rglob("*.html"):
        assert not re.findall(r'<(?:script|link|img)[^>]*(?:src|href)="(?:https?:)?//', page.read_text("utf-8")), page
