"""Bokeh figures. Show one in a notebook with ``ek.show``, and put it in a paper with ``ek.plot.save``."""

from ..common import publish
from ._areas import AreaPlot as AreaPlot, areas, kept_rows as kept_rows
from ._calibration import NO_POINTS as NO_POINTS, CalibrationPlots as CalibrationPlots, calibration
from ._comparison import comparison
from ._curves import curves
from ._events import DurationPlot as DurationPlot, MainSequencePlot as MainSequencePlot, durations, main_sequence
from ._fields import cell_centres as cell_centres
from ._fit import Fitting as Fitting
from ._heatmap import (
    HEAT_WIDTH as HEAT_WIDTH,
    density as density,
    heatmap,
    image_labels as image_labels,
    shared_image as shared_image,
)
from ._keys import add_key as add_key, swatch as swatch
from ._lines import LinePlots as LinePlots, lines
from ._marks import fill_fixations as fill_fixations
from ._pick import pick_trial as pick_trial
from ._pupil import PupilPlot as PupilPlot
from ._quality import GazePlot as GazePlot, QualityGrid as QualityGrid, quality, ranked_trials as ranked_trials
from ._replay import ReplayCursor as ReplayCursor
from ._save import save, to_matplotlib
from ._scanpath import ScanpathPlot as ScanpathPlot, scanpath
from ._screen import (
    Extent as Extent,
    extent_of as extent_of,
    screen_extent as screen_extent,
    units_per_pixel as units_per_pixel,
)
from ._signature import area_of as area_of, error_signature
from ._signature_deviations import ErrorBars as ErrorBars, Timeline as Timeline, deviation_boxes, deviation_timeline
from ._signature_map import SignatureMap as SignatureMap, Tile as Tile
from ._signature_trial import BeforeAfter as BeforeAfter, before_after
from ._specification import SpecificationPlot as SpecificationPlot, specification_curve
from ._stimulus import image_at as image_at, own_images as own_images
from ._strips import Row as Row, row_of as row_of
from ._sweep import SweepPlot as SweepPlot, short_number as short_number, sweep
from ._theme import Figure as Figure, new_figure as new_figure, on_top as on_top, set_range as set_range
from ._time_course import Curves as Curves, TimeCoursePlot as TimeCoursePlot, mean_curves as mean_curves, time_course
from ._timeline import TimelinePlot as TimelinePlot
from ._trial import TrialPlots as TrialPlots, trial

__all__ = [
    "areas",
    "before_after",
    "calibration",
    "comparison",
    "curves",
    "deviation_boxes",
    "deviation_timeline",
    "durations",
    "error_signature",
    "heatmap",
    "lines",
    "main_sequence",
    "quality",
    "save",
    "scanpath",
    "specification_curve",
    "sweep",
    "time_course",
    "to_matplotlib",
    "trial",
]

publish(__name__)
