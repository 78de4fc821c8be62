"""Working every tab without a mouse."""

import pytest

from tests.widgets.test_frame import BENCH, TABS

CONTROLS = """() => {
    const kinds = "button, select, input, textarea, summary, a[href], .noUi-handle"
    const all = [...document.querySelectorAll(`.ek-workbench .widget-tab-contents :is(${kinds})`)]
    window.unreached = new Set(all.filter(each => each.checkVisibility() && !each.closest("[disabled]")))
    return unreached.size
}"""
FOCUSED = """() => {
    let element = document.activeElement
    if (!element.closest(".ek-workbench")) return null
    while (element.shadowRoot?.activeElement) element = element.shadowRoot.activeElement
    const { outlineStyle, outlineWidth } = getComputedStyle(element)
    unreached.delete(element)
    const labels = [...(element.labels ?? [])].map(label => label.textContent).join("").trim()
    return {
        html: element.outerHTML.slice(0, 150),
        hasRing: outlineStyle != "none" && parseFloat(outlineWidth) >= 1,
        takesLetters: element.matches("select, input[type=text], textarea"),
        needsName: element.matches("input[type=checkbox], .ek-control :is(input, select, .noUi-handle)"),
        name: labels || element.getAttribute("aria-label"),
    }
}"""
CELLS = "jupyterapp.shell.currentWidget.content.widgets.map(cell => [cell.model.type, cell.model.id])"
# In a notebook these add a cell, delete one, and make one a raw cell, a heading or text, and join it with the next.
SHORTCUTS = ["a", "b", "d", "d", "r", "m", "Shift+M"]


def settled(notebook):
    notebook.page.wait_for_timeout(700)
    notebook.wait_until_idle()
    notebook.page.wait_for_function("![...document.querySelectorAll('.ek-stop')].some(each => each.offsetWidth)")


def walk_through(notebook):
    """Press Tab from the tab bar until the focus leaves the workbench, and give what had it."""
    page = notebook.page
    assert page.evaluate(CONTROLS) > 5
    page.locator(".ek-workbench .lm-TabBar-tab.lm-mod-current").focus()
    stops = []
    for _ in range(200):
        page.keyboard.press("Tab")
        if (stop := page.evaluate(FOCUSED)) is None:
            return stops
        stops.append(stop)
        if not stop["takesLetters"]:
            for key in SHORTCUTS:
                page.keyboard.press(key)
    pytest.fail("The focus never leaves the workbench.")


@pytest.mark.browser
def test_keys_reach_every_control_of_every_tab_and_never_the_notebook(lab):
    with lab.notebook([BENCH, "pass"], size=(1366, 768)) as notebook:
        page = notebook.page
        notebook.run_all()
        notebook.wait_for_plot()
        cells = page.evaluate(CELLS)
        current = page.locator(".ek-workbench .lm-TabBar-tab.lm-mod-current")
        page.locator(".ek-more").press("Enter")
        # It opens on Detect. The arrow goes round from the last tab to the first.
        for tab in [*TABS[1:], "Recipe", TABS[0]]:
            if tab != "Detect":
                current.focus()
                for key in ("ArrowRight", "a", "Enter"):
                    page.keyboard.press(key)
            current.filter(has_text=tab).wait_for()
            drawn = page.locator(".ek-figures:visible, .ek-methods p:visible, .ek-estimate b:visible")
            drawn.first.wait_for(timeout=120_000)
            settled(notebook)
            stops = walk_through(notebook)
            assert page.evaluate("[...unreached].map(each => each.outerHTML)") == [], tab
            assert [stop["html"] for stop in stops if not stop["hasRing"]] == [], tab
            assert [stop["html"] for stop in stops if stop["needsName"] and not stop["name"]] == [], tab
            assert page.evaluate(CELLS) == cells, tab
        notebook.open_tab("Recipe")
        settled(notebook)
        with page.expect_download() as download:
            page.locator(".ek-download-methods").press("Enter")
        assert download.value.suggested_filename == "methods.txt"

        # What a mouse does in a plot can be done with keys too.
        notebook.open_tab("Sweep")
        settled(notebook)
        with notebook.changing("present", "x"):
            page.locator(".ek-load select").first.press("ArrowDown")
        notebook.open_tab("Calibration")
        settled(notebook)
        page.locator(".ek-moved-point select").press("ArrowDown")
        settled(notebook)
        moved_to = round(notebook.column("points", "x")[0]) + 5
        with notebook.changing("points", "x"):
            page.locator(".ek-moved-x input").fill(str(moved_to))
            page.keyboard.press("Enter")
        assert notebook.column("points", "x")[0] == moved_to
        assert page.evaluate(CELLS) == cells
        assert all("No fixation is selected" in error for error in notebook.errors())  # R is a key of Lines
        assert not notebook.script_errors
