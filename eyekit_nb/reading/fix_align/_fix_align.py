"""``fix_align``: Cohen's program from ASC files to corrected ASC files."""

import math
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
from numpy.typing import ArrayLike

from ...common import PathLike, listing
from ...extend import METHODS
from ...stimulus import Text
from ..lines import Bounds
from ._inputs import copy_paths, line_starts
from ._one_file import fix_file
from ._summary import write_summary


def fix_align(
    start_pts: ArrayLike | PathLike | Text,
    asc_files: PathLike | Iterable[PathLike] = ".",
    *,
    xy_bounds: ArrayLike | None = None,
    keep_y_var: bool = False,
    use_run_rule: bool = True,
    trial_plots: bool = False,
    save_trial_plots: bool = False,
    summary_file: bool = True,
    show_image: bool = False,
    fa_dir: PathLike = "FA_Dir",
    start_flag: str = "TRIALID",
    den_sd_cutoff: float = math.inf,
    den_ratio_cutoff: float | None = 1,
    k_bounds: Bounds | None = (-0.1, 0.1),
    o_bounds: Bounds | None = (-50, 50),
    s_bounds: Bounds = (1, 20),
    original: bool = False,
) -> pd.DataFrame:
    """Correct the heights of the fixations in EyeLink ASC files, with the arguments of Cohen's (2013) fix_align.R.

    For each input, ``fa_dir`` gets a copy, ``name_fa.asc``, in which only the y of the EFIX lines differs. A fixation
    that is removed gets -1000 (not in trial), -1001 (partial), -1002 (out of bounds), -1003 (ambiguous) or -1004
    (outlier). To go on in Python, use ``ek.reading.assign_lines``, which writes no files.

    Parameters
    ----------
    start_pts : (n, 2) array in pixels, a table or its path with the columns x and y, or Text
        The (x, y) at which each line starts, from the top line down.
    asc_files : path or list of paths; default "."
        Files, folders or patterns. They are never changed.
    xy_bounds : (x-min, x-max, y-min, y-max) in pixels, or one such row for each trial; default None
        Fixations on or outside these edges are removed before the lines are fitted.
    keep_y_var : bool; default False
        Turn it on to remove only the drift from each fixation's height, and not put it exactly on its line.
    use_run_rule : bool; default True
        A run of ambiguous fixations is kept if those just before and after it are kept and on one line.
    trial_plots, save_trial_plots : bool; default False
        With either, a picture of each trial is saved in the folder ``Trial_Plots``. None is shown on the screen.
    summary_file : bool; default True
        Whether to write the summary as a .fas file too, named after the time.
    show_image : bool; default False
        Draw the pictures over ``name_TRIAL.tiff`` or ``name.tiff`` (or .png, .jpg, .bmp) from beside the recording.
    fa_dir : path; default "FA_Dir"
        The folder for all that is written. It is made if need be.
    start_flag : str, a regular expression; default "TRIALID"
        The message sent when the text appeared. Fixations that began before it are removed.
    den_sd_cutoff : float, SD; default inf
        A fixation that is farther from its line is an outlier. Lower it if looks away from the text are kept.
    den_ratio_cutoff : float or None; default 1
        A fixation is ambiguous unless its line is at least this many times as likely as the next best. Raise it to
        remove more of the fixations between two lines. At 1, none is ambiguous.
    k_bounds : (float, float) or None; default (-0.1, 0.1)
        The limits of the lines' slope. Widen them if a note says that the fit is at one. None keeps the lines level.
    o_bounds : (float, float) or None, pixels; default (-50, 50)
        The limits of the lines' vertical offset. Narrow them if a whole trial lands one line off.
    s_bounds : (float, float), pixels, above 0; default (1, 20)
        The limits of the SD of the fixations around their lines.
    original : bool; default False
        Turn it on to get the R program's own results, with the faults that docs/cohen.md lists.

    Returns
    -------
    DataFrame
        A row for each trial and eye: ``File``, ``Trial``, the fit's ``Slope``, ``VOffset`` (px), ``SD`` (px) and
        ``Fit`` (its negative log likelihood), and the numbers of fixations in all (``n_total_fix``), kept (``n_keep``),
        out of bounds (``n_oob``), ambiguous (``n_amb``), outlying (``n_den``), not in the trial (``n_nit``) and
        partial (``n_part``). Then come the ``Eye`` and a ``Note`` on anything irregular.

    References
    ----------
    Cohen (2013). https://doi.org/10.3758/s13428-012-0280-3

    Examples
    --------
    >>> import tempfile
    >>> import eyekit_nb as ek
    >>> study = ek.simulate.reading(trials=2, line_drift=0.2)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = ek.simulate.write_asc(study, f"{folder}/reader.asc")
    ...     summary = ek.reading.fix_align(study.text, file, fa_dir=f"{folder}/corrected")
    >>> summary["Trial"].tolist()
    [1, 2]
    """
    given = dict(locals())
    declared = METHODS["reading.assign_lines"]
    options = declared.check({name: value for name, value in given.items() if name in declared.parameters})
    switches = ("trial_plots", "save_trial_plots", "summary_file", "show_image")
    wrong = [name for name in switches if given[name] not in (True, False)]
    if wrong:
        raise ValueError(f"{listing(wrong)} must be True or False; got {given[wrong[0]]!r}.")
    options |= {
        "start_flag": start_flag or "TRIALID",
        "plots": trial_plots or save_trial_plots,
        "show_image": show_image,
    }
    starts = line_starts(start_pts)
    folder = Path(fa_dir).expanduser()
    rows = []
    for file, copy in copy_paths(asc_files, folder).items():
        rows += fix_file(file, copy, starts, options)
    summary = pd.DataFrame(rows)
    if summary_file:
        write_summary(summary, folder, original)
    return summary
