"""Several sources' fixations above one trial's gaze."""

from bokeh.layouts import column

from ..data import labels_at, position_unit, trace_at
from ..tuning import Comparison
from ._pick import pick_trial
from ._strips import row_of
from ._theme import Figure, set_range
from ._trial import TrialPlots


def comparison(
    found: Comparison,
    *,
    subject: str | None = None,
    trial: int | None = None,
    seconds: tuple[float, float] | None = None,
) -> Figure:
    """Plot each source's fixations as a strip above one trial's gaze. Time that a coder has not looked at is grey.

    Parameters
    ----------
    found : Comparison
        What ``ek.compare`` gave.
    subject : str; default None
        Whose trial to show. By default it is the first subject who has data for it.
    trial : int; default None
        The trial's number. By default it is the first that has data.
    seconds : (float, float), s from the trial's first sample; default None
        The stretch to show. By default it is the whole trial.

    Returns
    -------
    Bokeh layout
        For ``ek.show`` or ``ek.plot.save``.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> found = ek.compare(ek.simulate.reading(trials=1), progress=False)
    >>> figure = ek.plot.comparison(found, seconds=(0, 2))
    """
    if not isinstance(found, Comparison):
        raise TypeError(f"found must be what ek.compare gives; got {type(found).__name__}.")
    samples = found._samples
    index = pick_trial(samples, subject, trial)
    trace = trace_at(samples, index)
    plots = TrialPlots(position_unit(samples))
    zero, end = trace.time[[0, -1]] if len(trace.time) else (0, 0)
    plots.show_trial(trace, zero, end - zero)
    if seconds:
        set_range(plots.time_range, *seconds)
    plots.show_signals(trace)
    plots.follow_the_zoom()
    plots.show_rows({name: row_of(each, labels_at(samples, index)) for name, each in found._sources.items()}, None)
    plots.show_gaze_alone(True)
    return column(plots.strip, plots.gaze, sizing_mode="stretch_width")
