"""The report's pictures, as SVG. They are drawn only when the report is shown or saved."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..common import (
    BLUE,
    GREY,
    INK,
    POINTS_PER_PIXEL,
    RED,
    SCREEN_DPI,
    Floats,
    figure_bytes,
    matplotlib_defaults,
    new_axes,
    printable,
    span_of,
    tick_text,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_MARKS = 3000
_MOST_SPECTRA = 40
_LONGEST_NAME = 24


def _new_figure(width: float, height: float) -> "Figure":
    """The size is that of the axes in pixels. The page is widened later, to take in their labels."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width / SCREEN_DPI, height / SCREEN_DPI), dpi=SCREEN_DPI)


def as_svg(figure: "Figure") -> str:
    """An <svg> element for a page of HTML."""
    document = figure_bytes(figure, "svg", SCREEN_DPI, tight=True).decode()
    element = document[document.index("<svg") :]
    return element.replace("*{", ".ek-report svg *{", 1)  # Matplotlib's one style rule would apply to the whole page


def _thinned(table: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """As many rows as a page can hold marks for, and a note if that is not all of them."""
    stride = len(table) // _MOST_MARKS + 1
    return table[::stride], f"One in {stride} is drawn." if stride > 1 else ""


@matplotlib_defaults()
def by_subject(trials: pd.DataFrame, measures: dict[str, str]) -> "Figure":
    """A dot for each trial, a row for each subject, and a plot for each measure. ``measures`` has their labels."""
    rows, subjects = pd.factorize(trials["subject"])
    shown, note = _thinned(trials.assign(row=rows))
    width, gap = 240, 22
    height = max(50, 16 * len(subjects))
    figure = _new_figure(len(measures) * (width + gap) - gap, height)
    for index, (name, label) in enumerate(measures.items()):
        axes = new_axes(figure, index * (width + gap), 0, width, height)
        axes.plot(
            shown[name], shown["row"], "o", markersize=4.5, markeredgewidth=0, color=BLUE, alpha=0.55, clip_on=False
        )
        axes.set_xlim(0, span_of(trials[name], [0])[1])
        axes.set_ylim(len(subjects) - 0.4, -0.6)
        axes.set_xlabel(printable(label), parse_math=False)
        axes.set_yticks(range(len(subjects)), [tick_text(subject[-_LONGEST_NAME:]) for subject in map(str, subjects)])
        axes.tick_params(labelleft=index == 0)
    figure.axes[0].set_title(note, loc="left")
    return figure


@matplotlib_defaults()
def spectrum(spectra: dict[str, tuple[Floats, Floats]], size: Floats, unit: str) -> "Figure":
    """Each subject's amplitudes against frequency, without that at 0 Hz. They are divided by ``size``."""
    from matplotlib.ticker import LogLocator

    frequencies = [frequency[1:] for frequency, _ in spectra.values()]
    amplitudes = [np.hypot(*(amplitude[1:] / size).T) for _, amplitude in spectra.values()]
    everyone = np.concatenate(amplitudes)
    top = 1.5 * max(float(everyone.max()), 1e-6)
    bottom = float(np.clip(everyone.min(), top / 1e4, top / 12))  # from one to four powers of ten are shown

    figure = _new_figure(520, 150)
    axes = new_axes(figure, 0, 0, 520, 150)
    axes.set(yscale="log", ylim=(bottom, top), xlabel="frequency (Hz)")
    axes.set_xlim(0, np.concatenate(frequencies).max())
    axes.set_ylabel(printable(f"amplitude ({unit})"), parse_math=False)
    if top / bottom < 100:  # there may be only one power of ten to read the scale from
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    for frequency, amplitude in zip(frequencies[:_MOST_SPECTRA], amplitudes[:_MOST_SPECTRA], strict=True):
        axes.plot(frequency, amplitude, color=BLUE, alpha=0.6, linewidth=POINTS_PER_PIXEL)
    if len(spectra) > _MOST_SPECTRA:
        axes.set_title(f"The first {_MOST_SPECTRA} of {len(spectra)} recordings are drawn.", loc="left")
    return figure


@matplotlib_defaults()
def errors(looks: pd.DataFrame, screen: tuple[float, float] | None) -> "Figure":
    """Each look, joined to its target, with y growing downward as on the screen."""
    from matplotlib.collections import LineCollection

    left, right = span_of(looks["target_x"], looks["measured_x"], [0, screen[0]] if screen else [], margin=0.03)
    top, bottom = span_of(looks["target_y"], looks["measured_y"], [0, screen[1]] if screen else [], margin=0.03)
    width = 440
    height = float(np.clip(width * (bottom - top) / (right - left), 80, 500))
    figure = _new_figure(width, height)
    axes = new_axes(figure, 0, 0, width, height)
    axes.set(xlim=(left, right), ylim=(bottom, top), xlabel="x", ylabel="y")

    shown, note = _thinned(looks)
    joins = shown[["target_x", "target_y", "measured_x", "measured_y"]].to_numpy(np.float64).reshape(-1, 2, 2)
    axes.add_collection(LineCollection(list(joins), color=GREY, linewidth=0.5), autolim=False)
    (gaze,) = axes.plot(
        shown["measured_x"], shown["measured_y"], "o", markersize=3, markeredgewidth=0, color=RED, alpha=0.7
    )
    targets = looks[["target_x", "target_y"]].drop_duplicates()
    (crosses,) = axes.plot(targets["target_x"], targets["target_y"], "+", markersize=7, color=INK)
    axes.legend([crosses, gaze], ["target", "gaze"], loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
    axes.set_title(note, loc="right")
    return figure
