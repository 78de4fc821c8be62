"""Part C of McConkie's (1981) Table 1, Kliegl & Olson's (1981) Table 3, and Stampe's (1993) acceptance check."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..calibration import MEASURED, Mapping, as_pairs
from ..common import Flags, Floats, Ints
from ..data import TARGET, Geometry, Screen, Study, check_screen, of_used_eye
from ._regions import BY_REGION, REGIONS, WHOLE, target_regions
from ._units import Size, as_size

CENTRE_LIMIT = 0.5
CORNER_LIMIT = 1.0
"""In degrees: the largest errors that Stampe accepts."""
_PERCENTILES = {"p5": 5, "p25": 25, "median": 50, "p75": 75, "p95": 95}


def _as_tables(first: ArrayLike, second: ArrayLike) -> tuple[Floats, Floats]:
    """Two tables as (n, 2), or as (n, 1) for one dimension."""
    if np.ndim(first) == np.ndim(second) == 1 and np.shape(first) == np.shape(second):
        return np.asarray(first, dtype=np.float64)[:, None], np.asarray(second, dtype=np.float64)[:, None]
    return as_pairs(first, second)


def _is_among(points: Floats, others: Floats) -> Flags:
    is_same = np.asarray(np.isclose(points[:, None], others).all(axis=2))
    return np.asarray(is_same.any(axis=1))


def _in_l_units(differences: Floats, unit: Floats) -> pd.DataFrame:
    axes = ["horizontal", "vertical"][: differences.shape[1]]
    return pd.DataFrame(differences / unit[: len(axes)], columns=axes)


def _summary(differences: Floats, unit: Floats) -> pd.DataFrame:
    in_l_units = _in_l_units(differences, unit)
    return pd.DataFrame(
        {
            "n": in_l_units.count(),
            "mean": in_l_units.mean(),
            "sd": in_l_units.std(),
            "mean_absolute": in_l_units.abs().mean(),
            "largest": in_l_units.abs().max(),
        }
    )


def error_distribution(errors: Floats, unit: Floats) -> pd.DataFrame:
    """For each axis: the summary of the signed errors, and their percentiles."""
    in_l_units = _in_l_units(errors, unit)
    percentiles = {name: in_l_units.quantile(percent / 100) for name, percent in _PERCENTILES.items()}
    return _summary(errors, unit).assign(**percentiles)


def _successive_differences(measured: Floats, targets: Floats) -> pd.DataFrame:
    """Each look minus the one before it at the same target. The index is the look's position in ``measured``."""
    differences = pd.DataFrame(measured).groupby(list(targets.T)).diff().dropna()
    if not len(differences):
        raise ValueError("No target was looked at twice, so nothing is known of repeatability. Give repeated looks.")
    return differences


def repeatability_by_region(measured: Floats, targets: Floats, regions: Ints, tinker: Floats) -> pd.DataFrame:
    """The summary for the whole, and for each region in which a look was repeated. ``regions`` has each look's."""
    differences = _successive_differences(measured, targets)
    summaries = {WHOLE: _summary(differences.to_numpy(), tinker)}
    their_regions = regions[differences.index]
    for region in np.unique(their_regions):
        summaries[REGIONS[region]] = _summary(differences[their_regions == region].to_numpy(), tinker)
    return pd.concat(summaries, names=["region", "axis"])


def short_term_repeatability(
    measured: ArrayLike, targets: ArrayLike, *, tinker: Size = 1, by_region: bool = False, screen: Screen | None = None
) -> pd.DataFrame:
    """How alike the signal is when the eye returns to a target: item C1 of McConkie (1981).

    His index is the ``sd`` of the differences between successive looks at one target. No calibration can be more
    accurate than this.

    Parameters
    ----------
    measured : array of shape (n, 2) or (n,), in the tracker's units
        The signal during each look, in the order taken.
    targets : array of the same shape
        The target of each look. Some must repeat.
    tinker : number or (horizontal, vertical), above 0; default 1
        The change of the signal for one L-unit, as from ``tinkers``. Results are divided by it, which makes them
        L-units.
    by_region : True or False; default False
        Whether to give it for the targets in each ninth of the display too. It is often worse toward the edges.
    screen : Screen; default None
        The display whose ninths those are, for targets in pixels. Without it they are ninths of the range of the
        targets, with the smallest y at the top.

    Returns
    -------
    DataFrame, a row for each axis
        ``n``, and the ``mean``, ``sd``, ``mean_absolute`` and ``largest`` absolute value of the differences, in
        L-units. With ``by_region`` the rows are (``region``, ``axis``), where "all" is the whole. The ``sd`` of a
        single difference is NaN.

    References
    ----------
    McConkie (1981). https://doi.org/10.3758/BF03207916

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> ek.quality.short_term_repeatability([100, 500, 104, 496], [1, 9, 1, 9], tinker=2).sd.round(2).tolist()
    [2.83]
    """
    measured, targets = _as_tables(measured, targets)
    tinker_size = as_size("tinker", tinker)
    check_screen(screen)
    if BY_REGION.check("by_region", by_region):
        return repeatability_by_region(measured, targets, target_regions(targets, screen), tinker_size)
    return _summary(_successive_differences(measured, targets).to_numpy(), tinker_size)


def mapping_accuracy(mapping: Mapping, measured: ArrayLike, targets: ArrayLike, *, l_unit: Size = 1) -> pd.DataFrame:
    """How well a mapping serves between its calibration points: item C2 of McConkie (1981).

    Looks at the targets that the mapping was fitted to do not count, since they would flatter it.

    Parameters
    ----------
    mapping : Mapping
        A calibration, as from ``ek.calibration.fit``.
    measured : array of shape (n, 2) or (n,), in the tracker's units
        The signal during each test look. McConkie puts the test targets midway between the calibration points.
    targets : array of the same shape
        The target of each look.
    l_unit : number or (horizontal, vertical), in the targets' units, above 0; default 1
        The size of an L-unit, such as a character and a line. The errors are divided by it.

    Returns
    -------
    DataFrame, a row for each axis
        ``n``, and the ``mean``, ``sd``, ``mean_absolute`` and ``largest`` absolute value of the errors (true minus
        mapped position), in L-units. ``p5``, ``p25``, ``median``, ``p75`` and ``p95`` are percentiles of the signed
        errors, so nine in ten lie between the first and the last.

    References
    ----------
    McConkie (1981). https://doi.org/10.3758/BF03207916

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> mapping = ek.calibration.fit([100, 500], [1, 41])
    >>> ek.quality.mapping_accuracy(mapping, [310], [21])["mean"].tolist()
    [-1.0]
    """
    measured, targets = _as_tables(measured, targets)
    was_fitted = _is_among(targets, mapping.targets.reshape(len(mapping.targets), -1))
    if was_fitted.all():
        raise ValueError("The mapping was fitted to every one of these targets. Give looks at points between them.")
    errors = targets - mapping.map(measured)
    return error_distribution(errors[~was_fitted], as_size("l_unit", l_unit))


def long_term_repeatability(before: ArrayLike, after: ArrayLike, *, tinker: Size = 1) -> pd.DataFrame:
    """How far the calibration table changed over a task: item C3 of McConkie (1981).

    Parameters
    ----------
    before : array of shape (n, 2) or (n,), in the tracker's units
        The signal at each target before the task.
    after : array of the same shape
        The signal at the same targets, in the same order, after it.
    tinker : number or (horizontal, vertical), above 0; default 1
        The change of the signal for one L-unit, as from ``tinkers``. Results are divided by it, which makes them
        L-units.

    Returns
    -------
    DataFrame, a row for each axis
        ``n``, and the ``mean``, ``sd``, ``mean_absolute`` and ``largest`` absolute value of the changes (after minus
        before), in L-units.

    References
    ----------
    McConkie (1981). https://doi.org/10.3758/BF03207916

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> ek.quality.long_term_repeatability([100, 300, 500], [110, 320, 530], tinker=10)["mean"].tolist()
    [2.0]
    """
    before, after = _as_tables(before, after)
    return _summary(after - before, as_size("tinker", tinker))


def grid_test(
    positions: ArrayLike, targets: ArrayLike, *, mapping: Mapping | None = None, whole: bool = False
) -> pd.DataFrame:
    """The error at each target of a test grid: Table 3 of Kliegl & Olson (1981).

    ``result.pivot(index="target_y", columns="target_x", values="mean_x")`` has the layout of the paper's table.

    Parameters
    ----------
    positions : array of shape (n, 2)
        Where each look was recorded: in the targets' units, or in the tracker's if there is a ``mapping``.
    targets : array of shape (n, 2)
        The target of each look.
    mapping : Mapping; default None
        A calibration by which the positions are mapped first.
    whole : True or False; default False
        Round the positions to whole characters and lines, as the paper does.

    Returns
    -------
    DataFrame, a row for each target
        ``target_y``, ``target_x``, the number of looks ``n``, the mean absolute deviations ``mean_x`` and ``mean_y``,
        and their ranges ``range_x`` and ``range_y``, in the targets' units. ``calibrated`` marks the mapping's own
        targets.

    References
    ----------
    Kliegl & Olson (1981). https://doi.org/10.3758/BF03207917

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> table = ek.quality.grid_test([(9.2, 1), (10.1, 1)], [(10, 1), (10, 1)], whole=True)
    >>> table[["mean_x", "range_x"]].values.tolist()
    [[0.5, 1.0]]
    """
    positions, targets = as_pairs(positions, targets)
    if mapping:
        positions = mapping.map(positions)
    if whole:
        positions = positions.round()
    deviations = pd.DataFrame(positions - targets, columns=["x", "y"])
    line_by_line = [pd.Series(targets[:, 1], name="target_y"), pd.Series(targets[:, 0], name="target_x")]
    at_each_target = deviations.groupby(line_by_line)
    counts = at_each_target["x"].count().rename("n")
    absolute_means = deviations.abs().groupby(line_by_line).mean().add_prefix("mean_")
    ranges = (at_each_target.max() - at_each_target.min()).add_prefix("range_")
    table = pd.concat([counts, absolute_means, ranges], axis=1).reset_index()
    calibration_points = mapping.targets if mapping else np.empty((0, 2))
    return table.assign(calibrated=_is_among(table[list(TARGET)].to_numpy(), calibration_points))


def grid_shares(positions: ArrayLike, targets: ArrayLike, *, mapping: Mapping | None = None) -> pd.DataFrame:
    """The shares of the looks at a test grid that are 0, 1, 2 or more characters off, as in Kliegl & Olson (1981).

    Their reader had 64 %, 36 % and 0.14 %. The targets must be given in characters and lines.

    Parameters
    ----------
    positions : array of shape (n, 2)
        Where each look was recorded: in characters and lines, or in the tracker's units if there is a ``mapping``.
        Looks without a position are left out.
    targets : array of shape (n, 2)
        The character and line of each look's target.
    mapping : Mapping; default None
        A calibration by which the positions are mapped first.

    Returns
    -------
    DataFrame with the rows 0, 1 and 2, and one for each larger error that occurs
        ``horizontal`` is the share of the looks, from 0 to 1, that are so many whole characters off to either side.
        ``vertical`` is the same for lines.

    References
    ----------
    Kliegl & Olson (1981). https://doi.org/10.3758/BF03207917

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> looks = [(10.2, 1), (9.7, 1), (10.4, 1), (8.9, 1)]
    >>> ek.quality.grid_shares(looks, [(10, 1)] * 4).horizontal.tolist()
    [0.75, 0.25, 0.0]
    """
    positions, targets = as_pairs(positions, targets)
    if mapping:
        positions = mapping.map(positions)
    errors = positions - targets
    errors = errors[np.isfinite(errors).all(axis=1)]
    if not len(errors):
        raise ValueError("No look has both a position and a target. Give positions and targets that are not NaN.")
    off = np.abs(errors).round().astype(np.int64)
    sizes = np.union1d([0, 1, 2], off)
    shares = [(off == size).mean(axis=0) for size in sizes]
    return pd.DataFrame(shares, pd.Index(sizes, name="off"), ["horizontal", "vertical"])


def _limits(targets: Floats) -> Floats:
    """Each target's limit, which rises evenly from the centre of the targets to the farthest of them."""
    centre = (targets.min(axis=0) + targets.max(axis=0)) / 2
    distance = np.hypot(*(targets - centre).T)
    return np.asarray(CENTRE_LIMIT + (CORNER_LIMIT - CENTRE_LIMIT) * distance / (distance.max() or 1))


def _validation_errors(study: Study) -> pd.DataFrame:
    table = of_used_eye(study, "validation_points").rename(columns={"offset_deg": "error"})
    table = table[["subject", "validation", "trial", *TARGET, "error"]].assign(limit=np.nan)
    for _, validation in table.groupby(["subject", "validation"]):
        table.loc[validation.index, "limit"] = _limits(validation[list(TARGET)].to_numpy())
    return table


def acceptance(
    measured: Study | ArrayLike, targets: ArrayLike | None = None, *, screen: Screen | None = None
) -> pd.DataFrame:
    """Check a calibration by the limits of Stampe (1993): 0.5° at the centre, rising to 1° at the corners.

    Parameters
    ----------
    measured : Study, or array of shape (n, 2) in pixels
        A study, whose validations are checked by the errors that the tracker logged; or mapped positions.
    targets : array of shape (n, 2), pixels; default None
        The target of each position. A study needs none.
    screen : Screen; default None
        The geometry that turns those pixels into degrees. A study needs none.

    Returns
    -------
    DataFrame, a row for each point
        The point's target, its ``error`` and ``limit`` in degrees, and whether it is ``accepted``.

    References
    ----------
    Stampe (1993). https://doi.org/10.3758/BF03204486

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> bool(ek.quality.acceptance(ek.simulate.grid()).accepted.all())
    True
    >>> bool(ek.quality.acceptance(ek.simulate.grid(offsets=(60, 0))).accepted.any())
    False
    """
    if isinstance(measured, Study):
        table = _validation_errors(measured)
    else:
        geometry = Geometry.of_screen(screen)
        if not geometry.has_degrees:
            raise ValueError(
                "The limits are in degrees. Pass screen=ek.Screen(size_px=..., size_mm=..., distance_mm=...)."
            )
        measured, targets = as_pairs(measured, targets)
        table = pd.DataFrame(np.hstack([targets, measured]), columns=[*TARGET, *MEASURED])
        table = table.assign(error=geometry.angle(targets, measured), limit=_limits(targets))
    return table.assign(accepted=table["error"] <= table["limit"])
