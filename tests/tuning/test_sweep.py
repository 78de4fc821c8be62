import numpy as np
import pytest
from hypothesis import given, strategies as st

import eyekit_nb as ek
from eyekit_nb.tuning import _pipelines
from eyekit_nb.tuning._plateau import plateau


def sweep(*arguments, **options):
    return ek.sweep(*arguments, progress=False, **options)


def test_each_cell_is_what_the_method_gives(readers):
    found = sweep(ek.detect.window, readers, ydelta=[9, 18], xdelta=[5, 10, 40], min_duration=80, reference=readers)
    assert found.n_fixations.dims == ("ydelta", "xdelta")
    events = ek.detect.window(readers, xdelta=40, ydelta=9, min_duration=80)
    kept, cell = ek.to_frame(events).query("status == 'kept'"), found.sel(xdelta=40, ydelta=9)
    assert (cell.n_fixations, cell.mean_duration) == (len(kept), pytest.approx(kept.duration.mean()))
    assert cell.kappa == pytest.approx(ek.agreement(events, readers)["kappa"])


def test_earlier_steps_run_once(readers, monkeypatch):
    ran, apply_step = [], _pipelines.apply_step
    monkeypatch.setattr(
        _pipelines, "apply_step", lambda step, study: ran.append(step.method) or apply_step(step, study)
    )
    recipe = ek.Recipe([ek.Step("filters.heuristic"), ek.Step("detect.dispersion")])
    found = sweep(recipe, readers, radius=[ek.deg(0.02), ek.deg(0.5), ek.deg(3)], level=[1, 2])
    assert (ran.count("filters.heuristic"), ran.count("detect.dispersion")) == (2, 6)
    wanted = ek.detect.dispersion(ek.filters.heuristic(readers, level=1), radius=ek.deg(3))
    assert found.n_fixations.sel(radius=3, level=1) == (wanted.fixations.status == "kept").sum()
    assert found.radius.attrs["units"] == "deg"


def test_a_contrast_recovers_the_simulated_effect():
    study = ek.simulate.reading(subjects=4, trials=4)
    recipe = ek.Recipe([ek.Step(name) for name in ("detect.velocity", "reading.assign_lines", "reading.measures")])
    found = sweep(recipe, study, min_duration=[40, 60], contrast=("condition", "hard", "easy"))
    for name in ("mean_duration", "first_fixation_duration"):
        assert (found[f"{name}_difference"] / found[name]).values == pytest.approx([0.14, 0.14], abs=0.04)


def test_by_subject_and_own_outcomes(readers):
    own = {"rows": lambda study: study.events.fixations.n_fixations.sum()}
    whole, each = (sweep(ek.detect.window, readers, xdelta=[9, 20], outcomes=own, by_subject=b) for b in (False, True))
    assert each.subject.values.tolist() == ["sim01", "sim02"]
    assert each[["rows", "n_fixations"]].sum("subject").equals(whole[["rows", "n_fixations"]])


def test_a_filter_can_be_swept(readers):
    assert sweep(ek.filters.heuristic, readers, level=[1, 2]).changed_share.diff("level") > 0


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"xdelt": [1]}, "no parameter 'xdelt'.*'xdelta'"),
        ({"xdelta": []}, "one value at least"),
        ({"xdelta": [5, -1]}, "xdelta must be"),
        ({"xdelta": [5, ek.deg(1)]}, "mixes degrees"),
        ({"xdelta": 5}, "nothing to sweep"),
        ({"xdelta": [5], "contrast": ("condition", "hard", "esay")}, "never 'esay'"),
    ],
)
def test_bad_grids(readers, grid, message):
    with pytest.raises(ValueError, match=message):
        sweep(ek.detect.window, readers, **grid)


def test_the_plateau_is_the_flat_part_and_never_the_zeros():
    assert np.flatnonzero(plateau(np.array([0, 0, 0, 0, 0, 60, 101, 100, 99, 70.0]))).tolist() == [6, 7, 8]
    assert not plateau(2.0 ** np.arange(8)).any()


@given(st.lists(st.floats(1, 100), min_size=12, max_size=12))
def test_a_plateau_keeps_within_its_band(values):
    values = np.reshape(values, (3, 4))
    stable = plateau(values, 0.2)
    assert not stable.any() or np.ptp(values[stable]) <= 0.2 * np.median(values) + 1e-9


def test_a_cell_that_fails_has_no_number_and_the_others_are_as_without_it(readers):
    recipe = ek.Recipe([ek.Step("detect.window"), ek.Step("reading.assign_lines"), ek.Step("reading.clean")])
    with pytest.warns(ek.DataWarning, match="no number for 2 of 8 cells.* 300"):
        found = sweep(recipe, readers, longest=[200, 800], xdelta=[20, 40], shortest=[80, 300])
    failed = found.sel(longest=200, shortest=300)
    assert failed.to_array().isnull().all()
    assert all("shortest" in reason for reason in failed.failure.values)
    assert (ek.to_frame(found).failure != "").sum() == 2
    sound = sweep(recipe, readers, longest=[800], xdelta=[20, 40], shortest=[80, 300])
    assert found.sel(longest=[800]).drop_vars("failure").equals(sound)
    crosses = ek.plot.sweep(found.sel(xdelta=20)).select_one({"name": "failed"}).data
    assert (list(crosses["x"]), list(crosses["y"])) == ([0], [1])
    with pytest.raises(ValueError, match="shortest"):
        sweep(recipe, readers, longest=[100, 200], shortest=[300])


@pytest.mark.filterwarnings("ignore::eyekit_nb.DataWarning")
def test_a_cell_that_fails_for_one_subject_is_not_pooled_from_the_others(readers):
    steps = [
        ek.Step("detect.window"),
        ek.Step("reading.assign_lines"),
        ek.Step("reading.clean", overrides={"sim02": {"longest": 200}}),
    ]
    each = sweep(ek.Recipe(steps), readers, shortest=[80, 300], by_subject=True)
    assert each.n_fixations.isnull().values.tolist() == [[False, False], [False, True]]
    lazy = readers.replace(samples=readers.samples.chunk(subject=1))
    for study in (readers, lazy):
        assert sweep(ek.Recipe(steps), study, shortest=[80, 300]).n_fixations.isnull().values.tolist() == [False, True]
