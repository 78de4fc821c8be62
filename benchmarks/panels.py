"""Key press on a slider to painted plots, in JupyterLab, against a bare slider and plot in the same browser."""

import statistics
import tempfile
from pathlib import Path

from benchmarks.common import report
from tests.lab import jupyter_lab

BASELINE = """
import ipywidgets, numpy as np, eyekit_nb as ek
from bokeh.layouts import column
from bokeh.models import ColumnDataSource
from bokeh.plotting import figure
rng = np.random.default_rng(0)
dots, lines = ColumnDataSource(name="fixations"), ColumnDataSource()
def update(_=None):
    walk = rng.normal(size=(2, 4000)).cumsum(axis=1).astype("f4")
    dots.data = {"x": rng.random(300), "y": rng.random(300)}
    lines.data = {"t": np.arange(4000, dtype="f4"), "x": walk[0], "y": walk[1]}
update()
top = figure(width=700, height=250, x_range=(0, 1), y_range=(0, 1))
bottom = figure(width=700, height=250, x_range=(0, 4000), y_range=(-150, 150))
top.scatter("x", "y", source=dots, size=10)
bottom.line("t", "x", source=lines); bottom.line("t", "y", source=lines)
view, slider = ek.show(column(top, bottom)), ipywidgets.IntSlider().add_class("ek-xdelta")
def moved(_):
    with view.frame(): update()
slider.observe(moved, "value")
ipywidgets.VBox([slider, view])
"""
DETECTOR = """
import sys; sys.path.insert(0, {root!r})
import numpy as np, eyekit_nb as ek
from benchmarks.common import reading_samples
one = reading_samples(60_000)
x, y, pupil = (np.broadcast_to(one[name].values, ({subjects}, {trials}, 60_000)) for name in ("x", "y", "pupil"))
samples = ek.make_samples(x, y, pupil, rate=1000, screen=ek.Screen((1280, 1024), px_per_deg=38.6))
panel = ek.widgets.DetectorPanel(ek.Study(samples, ek.detect.velocity(samples)), method={method!r}, level=2)
panel._plots.time_range.end = 60
panel
"""
# A change is painted in the next frame, so the frame after that begins when it is on the screen.
LISTEN = """([name, event]) => { window.ekTimes = []; let pressed = null
    document.addEventListener(event, () => { pressed = performance.now() }, true)
    ekModel(name).document.on_change((change) => { if (pressed === null || change.sync !== false) return
        const from = pressed; pressed = null
        requestAnimationFrame(() => requestAnimationFrame(() => ekTimes.push(performance.now() - from))) }) }"""


def latencies(notebook, source, event, act, moves=30):
    notebook.run_all()
    notebook.wait_for_plot()
    notebook.page.wait_for_timeout(1500)
    notebook.page.evaluate(LISTEN, [source, event])
    for move in range(moves):
        act(move)
        notebook.page.wait_for_function(f"ekTimes.length > {move}")
        notebook.page.wait_for_timeout(200)
    return notebook.page.evaluate("ekTimes")


def slider_latencies(lab, code, parameter):
    with lab.notebook([code]) as notebook:
        return latencies(notebook, "fixations", "keydown", lambda _: notebook.slider(parameter).press("ArrowRight"))


def drag_latencies(lab):
    with lab.notebook(["import eyekit_nb as ek\nek.widgets.CalibrationPanel(overlay='bilinear')"]) as notebook:
        mouse, start = notebook.page.mouse, []

        def drag(move):
            if not start:
                start.extend(notebook.at("tracker_space", *(notebook.column("points", axis)[4] for axis in "xy")))
                mouse.move(*start)
                mouse.down()
            mouse.move(start[0] + 15 + move, start[1])

        return latencies(notebook, "mesh", "pointermove", drag)


def main():
    root = str(Path(__file__).parents[1])
    with tempfile.TemporaryDirectory() as folder, jupyter_lab(Path(folder)) as lab:
        baseline = statistics.median(slider_latencies(lab, BASELINE, "xdelta"))
        print(f"baseline: {baseline:.0f} ms")
        for method, parameter, subjects, trials in (
            ("window", "xdelta", 1, 1),
            ("stampe", "t_sacc", 1, 1),
            ("window", "xdelta", 20, 20),
        ):
            times = slider_latencies(
                lab, DETECTOR.format(root=root, method=method, subjects=subjects, trials=trials), parameter
            )
            detail = f"{statistics.median(times):.0f} ms; first move {times[0]:.0f} ms"
            report(
                f"{method} slider, {subjects * trials} trials of 60 s / baseline",
                statistics.median(times) / baseline,
                at_most=1.5,
                detail=detail,
            )
        drag = statistics.median(drag_latencies(lab))
        report("dragging a calibration point / baseline", drag / baseline, at_most=1.5, detail=f"{drag:.0f} ms")
