"""What every tab shares: the fit to the window, the theme, tooltips, and long work."""

import asyncio
import io
import re

import numpy as np
import pytest
from PIL import Image

import eyekit_nb as ek
from tests import screen

pytestmark = pytest.mark.filterwarnings("ignore::eyekit_nb.DataWarning")
TABS = [
    "Trials",
    "Detect",
    "Quality",
    "Calibration",
    "Signature",
    "Lines",
    "Areas",
    "Time course",
    "Your steps",
    "Sweep",
    "Multiverse",
]
BENCH = """
import eyekit_nb as ek

@ek.extend.method(takes="study", gives="fixations", needs="trial")
def as_it_is(study, size=2.0):
    return study.events.fixations

halves = {"name": ["top", "bottom"], "x_left": 0, "y_top": [0, 512], "x_right": 1280, "y_bottom": [512, 1024]}
study = ek.simulate.reading(subjects=3, trials=2, offsets=(12, 8))
bench = ek.explore(study.replace(areas=ek.areas.Areas.from_table(halves)))
bench.use("as_it_is")
bench["multiverse"].set(most=4)
bench
"""
# The boxes of the visible plots. The shape of a screen's plot is 1 if a unit is as long along x as along y.
PLOTS = """() => [...eyekitBokeh.Bokeh.index.all_views()]
    .filter(view => view.model.x_range && view.canvas_view && view.el.offsetWidth).map(view => {
    const { left, right, top, bottom } = view.el.getBoundingClientRect()
    const { x_range, y_range } = view.model
    const ofAScreen = view.model.left[0]?.axis_label == "y (px)"
    return { left, right, top, bottom, shape: ofAScreen && Math.abs(
        (x_range.end - x_range.start) / view.frame.bbox.width
        / (y_range.end - y_range.start) * view.frame.bbox.height) }
})"""
FILLS = f"""() => {{
    const room = [...document.querySelectorAll(".ek-plots")].find(each => each.offsetWidth)?.getBoundingClientRect()
    const right = Math.max(...({PLOTS})().map(plot => plot.right))
    return room && right <= room.right + 1 && right >= room.right - 40
}}"""


def test_every_figure_of_every_tab_is_explained(readers, opened):
    page = ek.areas.Areas.from_table({"name": ["page"], "x_left": 0, "y_top": 0, "x_right": 1280, "y_bottom": 1024})
    bench = opened(ek.explore(readers.replace(areas=page)))
    bench["lines"].set(method="regression", clean=True)
    for tab in ("trials", "detect", "quality", "calibration", "signature", "lines", "areas", "course", "sweep"):
        bench.show(tab)
        shown = "".join(str(getattr(widget, "value", "")) for widget in screen.every(bench[tab]))
        figures = re.findall(r"<span( title=\"[^\"]*\")?>([^<]*)<b>", shown)
        assert figures, tab
        assert [name for tooltip, name in figures if len(tooltip) < 30] == [], tab


async def until(condition):
    for _ in range(20_000):
        if condition():
            return
        await asyncio.sleep(0.001)
    raise AssertionError("it never happened")


@pytest.fixture
def a_run_at_a_time(monkeypatch):
    monkeypatch.setattr("eyekit_nb.widgets.frame._job._SLICE", 1e-3)


@pytest.mark.usefixtures("a_run_at_a_time")
def test_a_sweep_shows_its_progress_and_can_be_stopped(readers, opened):
    async def session():
        panel = opened(ek.widgets.SweepPanel(readers, data="all subjects"))
        bar = next(widget for widget in screen.every(panel) if getattr(widget, "description", "") == "Sweeping")
        await until(lambda: 0.2 < bar.value < 1)
        screen.press(panel, "Stop")
        await until(lambda: "was stopped" in screen.text_of(panel))
        stopped_at = bar.value
        await asyncio.sleep(0.1)
        assert (bar.value, panel.figure.visible) == (stopped_at, False)
        screen.press(panel, "Centre")
        shown = panel.figure.select_one({"name": "curve"}).data["y"]  # a program gets the finished plot
        assert panel.figure.visible
        assert shown.tolist() == panel.result.n_fixations.values.tolist()

    asyncio.run(session())


@pytest.mark.usefixtures("a_run_at_a_time")
def test_match_changes_nothing_if_it_is_stopped_or_overtaken(readers, opened):
    async def session():
        panel = opened(ek.widgets.DetectorPanel(readers.sel(subject="sim01", trial=1), xdelta=ek.deg(3)))
        screen.press(panel, "Match")
        screen.press(panel, "Stop")
        await until(lambda: "was stopped" in screen.text_of(panel))
        screen.press(panel, "Match")
        panel.set(min_duration=77)
        await until(lambda: "changed while it searched" in screen.text_of(panel))
        assert (panel.params["xdelta"], panel.params["min_duration"]) == (ek.deg(3), 77)
        screen.press(panel, "Match")
        await until(lambda: "Match set" in screen.text_of(panel))
        assert panel.params["xdelta"].value < 1

    asyncio.run(session())


@pytest.mark.browser
def test_every_tab_fits_a_laptop_and_fills_a_large_screen(lab):
    with lab.notebook([BENCH], size=(1366, 768)) as notebook:
        page = notebook.page
        notebook.run_all()
        notebook.wait_for_plot()
        assert page.locator("#filebrowser").is_visible()
        for width, height in ((1366, 768), (1920, 1080)):
            page.set_viewport_size({"width": width, "height": height})
            for tab in TABS:
                notebook.open_tab(tab)
                figures = ".ek-figures:visible, .ek-sentence:visible"
                if tab == "Multiverse" and width == 1366:
                    page.locator(".ek-bar button:visible", has_text="Run").click()
                page.locator(figures).first.wait_for(timeout=120_000)
                page.wait_for_timeout(500)
                notebook.wait_until_idle()
                page.wait_for_function(FILLS, timeout=60_000)
                plots = page.evaluate(PLOTS)
                assert all(plot["shape"] == pytest.approx(1, abs=0.02) for plot in plots if plot["shape"]), tab
                # The tab bar, the controls, the plots and the figures fit the notebook's height together.
                boxes = [each.bounding_box() for each in page.locator(f".ek-controls > :visible, {figures}").all()]
                bottom = max(box["y"] + box["height"] for box in boxes)
                top = page.locator(".ek-workbench .lm-TabBar").bounding_box()["y"]
                assert bottom - top <= page.locator(".jp-WindowedPanel-outer").bounding_box()["height"], (tab, width)
        assert not notebook.errors()
        assert not notebook.script_errors


def lightness(page):
    picture = Image.open(io.BytesIO(page.locator("[data-ready]:visible").first.screenshot()))
    return np.median(np.asarray(picture.convert("L")))


@pytest.mark.browser
def test_plots_follow_the_theme_and_saved_ones_stay_white(lab):
    with lab.notebook([BENCH]) as notebook:
        page = notebook.page
        notebook.run_all()
        notebook.wait_for_plot()
        is_white = "ekModel('fixations').document.roots()[0].children[0].children[0].border_fill_color == '#FFFFFF'"
        try:
            page.evaluate("jupyterapp.commands.execute('apputils:change-theme', {theme: 'JupyterLab Dark'})")
            page.wait_for_function(f"ekModel('fixations') && !({is_white})")
            with notebook.changing("fixations", "start"):
                notebook.slider("xdelta").press("End")
            assert lightness(page) < 70
            assert (
                notebook.evaluate("ek.plot.to_matplotlib(bench.figure).axes[0].get_facecolor()[:3]")
                == "(1.0, 1.0, 1.0)"
            )
        finally:
            page.evaluate("jupyterapp.commands.execute('apputils:change-theme', {theme: 'JupyterLab Light'})")
        page.wait_for_function(f"ekModel('fixations') && {is_white}")
        page.wait_for_timeout(1000)
        assert lightness(page) > 190
        assert not notebook.script_errors


@pytest.mark.browser
def test_plots_are_drawn_by_a_bokeh_that_lacks_the_parts_which_are_patched(lab):
    cell = """
import eyekit_nb as ek
from eyekit_nb.widgets.frame._bridge import BokehView

start, end = BokehView._esm.split("// The colour behind")
BokehView._esm = start.replace('require("', 'require("gone/') + "// The colour behind" + end
assert BokehView._esm.count("gone/") >= 5
ek.widgets.DetectorPanel(ek.simulate.reading(trials=1))
"""
    with lab.notebook([cell]) as notebook:
        notebook.run_all()
        notebook.wait_for_plot()
        assert notebook.page.evaluate("eyekitBokeh.Bokeh.require('core/ui_gestures').UIGestures.press_threshold") < 1000
        with notebook.changing("fixations", "start"):
            notebook.slider("xdelta").press("End")
        assert not notebook.script_errors


@pytest.mark.browser
def test_keys_reach_line_12_and_never_the_notebook(lab):
    cell = """
import eyekit_nb as ek
words = "one two three\\n" * 12 + "end"
text = ek.reading.Text.from_string(words, start=(200, 100), character_width=20, line_height=60)
panel = ek.widgets.LinePanel(ek.simulate.reading(trials=2, text=text), edits="twelve.json")
panel
"""
    with lab.notebook([cell]) as notebook:
        page = notebook.page
        notebook.run_all()
        notebook.wait_for_plot()
        page.locator(".ek-bar button", has_text="Next").click()
        notebook.wait_until_idle()
        page.wait_for_timeout(1000)
        page.keyboard.press("ArrowRight")
        page.wait_for_function("ekModel('lines').selected.indices.length")
        line = "ekColumn('lines', 'line')[ekModel('lines').selected.indices[0]]"
        page.keyboard.type("12")
        page.wait_for_function(f"{line} == 12")
        page.locator(".ek-target select").select_option(label="line 3")
        page.wait_for_function(f"{line} == 3")
        page.keyboard.press("r")  # in the notebook, this would make the cell a raw one
        page.wait_for_function(f"{line} == 1")
        page.keyboard.press("m")
        page.wait_for_timeout(300)
        assert page.locator(".jp-RawCell, .jp-MarkdownCell").count() == 0
        assert not notebook.errors()


@pytest.mark.browser
def test_a_view_asks_again_if_its_first_message_is_lost(lab):
    cell = """
import eyekit_nb as ek

view = ek.show(ek.plot.scanpath(ek.simulate.reading(trials=1)))
heard = []

def deaf_at_first(widget, message, buffers):
    heard.append(message)
    if sum("need_js" in each for each in heard) > 1:
        view._received(widget, message, buffers)

view.on_msg(view._received, remove=True)
view.on_msg(deaf_at_first)
view
"""
    with lab.notebook([cell]) as notebook:
        notebook.run_all()
        notebook.wait_for_plot()
        assert notebook.evaluate("sum('need_js' in each for each in heard) > 1") == "True"
