"""A user's function, called directly. Expected values are worked out by hand, or in plain pandas."""

import inspect

import numpy as np
import pytest
from hypothesis import given, strategies as st

import eyekit_nb as ek
from tests.extend.cells import DETECTOR, FILTERS, STEP
from tests.helpers import flat, line_of


def test_a_detector_gives_fixations_saccades_and_blinks(kernel):
    x = [0] * 6 + [100] * 6 + [np.nan] * 3 + [100] * 3
    events = kernel.run(DETECTOR)["small_steps"](line_of(x), limit=10)
    # At 50 Hz. A step into a sample ends the run before it, and so does a loss.
    assert flat(events.fixations, "start") == [0, 140, 320]
    assert flat(events.fixations, "duration") == [120, 100, 40]
    assert flat(events.fixations, "status") == ["kept", "kept", "short"]
    assert flat(events.saccades, "amplitude") == [100]
    assert flat(events.dropouts, "duration") == [60]
    assert ek.steps(events) == [{"method": "small_steps", "parameters": {"limit": 10, "min_duration": 50}}]


@given(st.lists(st.booleans(), min_size=1, max_size=40))
def test_flags_and_spans_are_two_ways_to_say_the_same(still):
    edges = np.flatnonzero(np.diff([False, *still, False]))
    first, last = edges[::2], edges[1::2] - 1

    @ek.extend.method(takes="trial", gives="events")
    def by_flags(trace):
        return still

    @ek.extend.method(takes="trial", gives="events")
    def by_spans(trace):
        return ek.extend.Spans(first.tolist(), last.tolist(), trace.lost)

    samples = line_of(np.arange(len(still)))
    for detector in (by_flags, by_spans):
        fixations = detector(samples, min_duration=0).fixations
        assert (flat(fixations, "start"), flat(fixations, "end")) == ((first * 20).tolist(), (last * 20).tolist())


def test_help_shows_what_was_declared(kernel):
    kernel.run("""
        WIDTH = ek.extend.Parameter("Width", "Raise it to smooth more.", unit="ms", high=50)
        @ek.extend.method(takes="trial", gives="events")
        def wide(trace, width: Annotated[float, WIDTH] = 8):
            "Finds nothing."
    """)
    assert str(inspect.signature(kernel["wide"])) == "(samples, /, *, width=8, min_duration=50)"
    assert "width : a number, at least 0 and at most 50, in ms; default 8\n    Raise it to" in kernel["wide"].__doc__
    with pytest.raises(ValueError, match="width must be a number, at least 0 and at most 50, in ms; got 51"):
        kernel["wide"](line_of([0]), width=51)
    with pytest.raises(ValueError, match="wide has no parameter 'widht'; it has 'width'"):
        kernel["wide"](line_of([0]), widht=5)


@pytest.mark.parametrize(
    ("gives", "returned", "message"),
    [
        ("events", "np.diff(trace.x) < 1", r"each of the trial's 8 samples.*prepend"),
        ("events", "None", "no return statement"),
        ("events", "trace.x", "True or False"),
        ("events", "ek.extend.Spans([0], [8], trace.lost)", "within the samples 0 to 7"),
        ("events", "ek.extend.Spans([0, 2], [3, 5], trace.lost)", "must not overlap"),
        ("events", "ek.extend.Spans([0], [3], trace.lost[1:])", "Spans.closed"),
        ("samples", "trace.x", "must return x and y"),
        ("samples", "trace.x[1:], trace.y[1:]", r"each of the trial's 8 samples.*mode="),
    ],
)
def test_a_wrong_result_of_a_trial_is_refused_with_the_methods_name(kernel, gives, returned, message):
    kernel.run(f"@ek.extend.method(takes='trial', gives={gives!r})\ndef wrong(trace):\n    return {returned}")
    with pytest.raises(ValueError, match=message) as error:
        kernel["wrong"](line_of([0] * 8))
    assert "wrong" in str(error.value)


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        ("study", 'gives="fixations", so it must return a Dataset of fixations'),
        ("study.events.fixations.isel(trial=[0])", "every trial that it was given"),
        ("study.events.fixations.where(study.events.fixations.duration < 250)", "change their status"),
        ("(f := study.events.fixations).assign(status=f.status.where(f.duration < 250))", "a status in words"),
        ("study.events.fixations.drop_vars('x')", "must keep the variables 'x'"),
    ],
)
def test_a_wrong_result_of_a_step_is_refused(kernel, simulated, returned, message):
    kernel.run(f"@ek.extend.method(takes='study', gives='fixations')\ndef wrong(study):\n    return {returned}")
    with pytest.raises(ValueError, match=message):
        kernel["wrong"](simulated)


@pytest.mark.parametrize(
    ("keywords", "arguments", "message"),
    [
        ("takes='trial', gives='study'", "trace", 'With takes="trial", gives must be one of'),
        ("takes='trial', gives='events'", "trace, limit", "needs a name and a default; limit has none"),
        ("takes='trial', gives='events'", "trace, **others", "needs a name and a default"),
        ("takes='trial', gives='events'", "trace, rule='mean'", "Literal"),
        ("takes='trial', gives='events'", "trace, level=2", "Rename it"),
        ("takes='trial', gives='events', sentence='Under {limt}.'", "trace, limit=2", "names 'limt'"),
        ("'detect.window', takes='trial', gives='events'", "trace", "name must be one that a function could have"),
    ],
)
def test_a_wrong_declaration_is_refused_and_registers_nothing(kernel, keywords, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        kernel.run(f"@ek.extend.method({keywords})\ndef wrong({arguments}):\n    pass")
    with pytest.raises(ValueError, match="first run the cell"):
        ek.Step("wrong")


def test_no_function_can_change_its_input(kernel, simulated):
    kernel.run(FILTERS).run("""
        @ek.extend.method(takes="study", gives="study")
        def vandal(study):
            study.samples.x.values[:] = 0
            study.events.fixations.x.values[:] = 0
            study.validation_points["offset_x"] = 0.0
            return study
    """)
    x, fixation_x = flat(simulated.samples, "x"), flat(simulated.events.fixations, "x")
    np.testing.assert_array_equal(flat(kernel["shift"](simulated), "x"), np.add(x, 3))
    assert set(flat(kernel["vandal"](simulated).events.fixations, "x")) == {0}
    np.testing.assert_array_equal(flat(simulated.samples, "x"), x)
    assert flat(simulated.events.fixations, "x") == fixation_x
    assert simulated.validation_points.offset_x.any()
    assert ek.steps(simulated) == []


def methods_after(study, *steps):
    return ek.Recipe([ek.Step(*step) if isinstance(step, tuple) else ek.Step(step) for step in steps]).methods(study)


def test_the_paragraph_says_what_each_step_did(kernel, simulated):
    kernel.run(DETECTOR).run(FILTERS).run(STEP)
    fixations = ek.to_frame(kernel["small_steps"](kernel["shift"](simulated))).query("status == 'kept'")
    by_subject = fixations.groupby("subject").duration
    z = (fixations.duration - by_subject.transform("mean")) / by_subject.transform("std", ddof=0)
    text = methods_after(simulated, "shift", "small_steps", "trim")
    assert "Samples were passed through a custom filter, “Shift” (“Pixels”: 3)." in text
    assert f"Fixations were runs of steps under 0.5°. This gave {len(fixations)} fixations" in text
    assert (
        f"over 1 SD were removed. After this step, {(z <= 1).sum()} fixations were kept, against {len(fixations)}"
        in text
    )
    assert "Stampe" not in text
    assert "tracker's" not in text
    assert "This changed nothing" in methods_after(simulated, "small_steps", ("trim", {"sds": 99}))


def test_a_filter_that_fills_gaps_is_reported(kernel):
    kernel.run("""
        @ek.extend.method(takes="trial", gives="samples")
        def fill(trace):
            return np.nan_to_num(trace.x), np.nan_to_num(trace.y)
    """)
    assert "filled in 3 lost samples" in methods_after(line_of([1, 1, np.nan, np.nan, 1, np.nan, 1]), "fill")


def test_a_result_keeps_the_sentence_of_the_definition_that_made_it(kernel, simulated, restart):
    result = ek.Recipe([ek.Step(kernel.run(DETECTOR)["small_steps"])]).run(simulated)
    result.save("result.nc")
    kernel.run(DETECTOR.replace("were runs of steps under", "were guessed with"))
    assert "runs of steps under 0.5°" in ek.quality.report(result).methods
    restart()
    assert "runs of steps under 0.5°" in ek.quality.report(ek.load("result.nc")).methods


def test_a_step_is_one_entry_in_the_record_whatever_it_calls(kernel, simulated):
    kernel.run("""
        @ek.extend.method(takes="samples", gives="events", needs="trial")
        def wrapped(samples, radius=ek.deg(0.5)):
            return ek.detect.dispersion(ek.filters.heuristic(samples), radius=radius)

        @ek.extend.method(takes="study", gives="study", needs="trial")
        def no_first_trial(study):
            subjects = study.samples.subject.values
            return ek.quality.exclude(study, trials={"subject": subjects, "trial": [1] * len(subjects)})
    """)
    result = ek.Recipe([ek.Step("no_first_trial"), ek.Step("wrapped")]).run(simulated)
    assert [step["method"] for step in ek.steps(result)] == ["no_first_trial", "wrapped"]
    assert set(ek.to_frame(result.events).query("status == 'kept'").trial) == {2}


def test_a_kernel_cannot_read_beyond_its_array(kernel):
    kernel.run("@ek.extend.kernel\ndef next_one(x, n):\n    return x[n + 1]")
    assert kernel["next_one"](np.array([1.0, 2.0]), 0) == 2
    with pytest.raises(IndexError):
        kernel["next_one"](np.array([1.0, 2.0]), 1)


def test_match_finds_a_limit_between_the_noise_and_the_saccades(kernel):
    zigzag = np.repeat([0, 100, 200, 300], 10) + np.tile([0, 8], 20)
    truth = ek.make_fixations(x=[4, 104, 204, 304], y=[0] * 4, start=[0, 220, 420, 620], end=[180, 380, 580, 780])
    kernel.run("""
        @ek.extend.method(takes="trial", gives="events")
        def whole_steps(trace, limit=5):
            return np.abs(np.diff(trace.x, prepend=trace.x[0])) < limit
    """)
    (found,) = ek.suggest(kernel["whole_steps"], line_of(zigzag), reference=truth).values()
    assert isinstance(found.params["limit"], int)
    assert 8 < found.params["limit"] <= 92
    with pytest.raises(ValueError, match="Give reference="):
        ek.suggest(kernel["whole_steps"], line_of(zigzag))


def test_padding_never_becomes_a_fixation(kernel, simulated):
    kernel.run("""
        import xarray as xr

        @ek.extend.method(takes="study", gives="fixations", needs="trial")
        def anew(study, longest=250):
            fixations = study.events.fixations
            status = xr.where(fixations.duration > longest, "long", "kept")
            return fixations.assign(status=status, x=fixations.x.fillna(0))
    """)
    assert simulated.events.fixations.start.isnull().any(), "the trials are equally long"
    durations = np.array(flat(simulated.events.fixations, "duration"))
    kept = durations[durations <= 250]
    found = ek.sweep(kernel["anew"], simulated, longest=[250], progress=False)
    assert (found.n_fixations.item(), found.mean_duration.item()) == (len(kept), pytest.approx(kept.mean()))
    assert f"{len(kept)} fixations were kept, against {len(durations)} before" in methods_after(simulated, "anew")


def test_the_paragraph_counts_the_trials_that_a_step_excluded(kernel, simulated):
    kernel.run("""
        @ek.extend.method(takes="study", gives="study", needs="trial")
        def early_trials(study, up_to=1):
            rows = ek.to_frame(study.events).query("trial <= @up_to")[["subject", "trial"]].drop_duplicates()
            return ek.quality.exclude(study, trials=rows)
    """)
    by_hand = ("quality.exclude", {"trials": {"subject": ["sim01"], "trial": [1]}})
    text = methods_after(simulated, by_hand, "early_trials")
    assert "This step excluded 2 trials of the 5 that it was given" in text
    assert "changed nothing" not in text
    assert "This changed nothing" in methods_after(simulated, ("early_trials", {"up_to": 0}))


def test_an_error_within_a_method_names_it_and_its_values(kernel):
    kernel.run(
        "@ek.extend.method(takes='trial', gives='events')\ndef raw(trace, limit=ek.deg(1)):\n    return trace.x < limit"
    )
    with pytest.raises(TypeError, match=r"(?s)happened in raw, with limit=ek.deg\(1.0\).*trace.distance"):
        kernel["raw"](line_of([0] * 8))
