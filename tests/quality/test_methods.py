"""The methods paragraph says what the steps did, and nothing that they did not."""

import re

import pandas as pd
import pytest

import eyekit_nb as ek

pytestmark = pytest.mark.filterwarnings("ignore::eyekit_nb.DataWarning")
Step = ek.Step


def methods(study, *steps):
    return ek.Recipe(steps).methods(study)


def test_only_edits_that_were_applied_are_reported(readers):
    rows = ek.to_frame(ek.reading.assign_lines(readers))
    edits = pd.concat([rows[:2].assign(line=3), rows[2:3].assign(line=0), rows[3:4], rows[4:9].assign(start=0)])
    steps = Step("reading.assign_lines"), Step("reading.apply_edits", {"edits": edits})
    assert "2 fixations were moved to another line and 1 fixation was discarded by hand" in methods(readers, *steps)
    assert "by hand" not in methods(readers, Step("detect.window"), *steps)
    assert "moved to another line" not in methods(readers, *steps, steps[0])
    assert "inspection" not in ek.quality.report(ek.Recipe(steps).run(readers).sel(subject="sim02")).methods


def test_a_correction_that_moved_nothing_is_not_reported(readers):
    assert "subtracted" in methods(readers, Step("signature.correct"))
    assert "subtracted" not in methods(readers, Step("signature.correct", {"locations": "NOWHERE"}))
    assert "subtracted" not in methods(readers, Step("calibration.apply"), Step("signature.correct"))
    recentring = Step("calibration.apply", {"recentre": True})
    assert "all 4 remapped trials were recentred" in methods(readers, recentring)
    assert "recentred" not in methods(readers.replace(drift_checks=readers.drift_checks[:0]), recentring)


def test_a_skipped_correction_is_called_so():
    study = ek.simulate.search(trials=30, tracker=ek.simulate.Tracker(rate=60), scatter=0.4)
    text = methods(study, Step("signature.correct", {"method": "quadrants", "skip_worse": True}))
    assert "not corrected for systematic error, because" in text
    assert "subtracted" not in text


def test_exclusions_are_told_by_their_cause(readers):
    samples = readers.samples.copy(deep=True)
    samples.x[1, 1, :4000] = float("nan")
    lossy, by_hand = readers.replace(samples=samples), {"subject": ["sim01"], "trial": [1]}
    text = methods(readers, Step("quality.exclude", {"data_loss": 0.15, "trials": by_hand}))
    assert "1 of the 4 trials (25%) was excluded by hand." in text
    assert "No trial had data loss above 15%" in text
    step = Step("quality.exclude", {"data_loss": 0.15, "trials": by_hand})
    assert "2 of the 4 trials (50%) were excluded: 1 for data loss above 15% and 1 by hand." in methods(lossy, step)
    assert methods(lossy, step, step).count("were excluded") == 1
    kept = int(readers.events.fixations.n_fixations.values[[0, 1], [1, 0]].sum())
    assert f"The {kept} fixations" in methods(lossy, step)


def test_values_are_those_that_someone_had(readers):
    own = {"sim01": {"xdelta": ek.deg(0.2)}, "sim02": {"xdelta": ek.deg(0.375)}, "gone": {"xdelta": ek.deg(7)}}
    text = methods(readers, Step("detect.window", {"xdelta": ek.deg(9)}, own))
    assert "reached 0.2° to 0.375° horizontally" in text
    assert not re.search(r"\b[79]°|sim0", text.split("Data were processed")[1].split("For the median")[0])


def test_a_filter_after_the_detector_is_not_credited_with_its_fixations(readers):
    text = methods(readers, Step("detect.window"), Step("filters.heuristic"))
    assert text.index("Kliegl") < text.index("Stampe") < text.index("not to the fixations")


@pytest.mark.parametrize("detector", ["window", "stampe", "dispersion", "velocity", "auto"])
def test_it_is_prose(readers, detector):
    lines = {"method": "regression", "den_sd_cutoff": 1.44202, "xy_bounds": [0, 900, float("-inf"), float("inf")]}
    steps = [
        *map(Step, ("filters.heuristic", f"detect.{detector}", "signature.correct")),
        *(Step("quality.exclude", {"data_loss": 0.25}), Step("reading.assign_lines", lines)),
        *(Step("reading.clean"), Step("reading.measures")),
    ]
    result = ek.Recipe(steps).run(readers)
    for text in (ek.quality.report(result).methods, ek.Recipe(steps).methods()):
        assert not re.search(
            r"\binf\b|\bnan\b|None|\b1 [a-z]+(?<!wa)s\b|\d\.\d{5}|_(?!nb)|with simulated|  |\.\.", text
        )
    found = ek.to_frame(ek.Recipe(steps[:2]).run(readers).events).status.eq("kept").sum()
    assert f"This gave {found} fixations" in ek.quality.report(result).methods


def test_a_real_study_by_its_asc_lines(data):
    """Of nine calibrations, five were followed by trials: 002 and 008 were recalibrated once, and 006 never."""
    study = ek.read(data / "eyelink/sentences", progress=False)
    report = ek.quality.report(study.replace(details={"distance": 60, "head_support": "none"}))
    for words in (
        "3 participants were recorded in 48 trials (16 per participant) at 1000 Hz with an SR Research EyeLink",
        "The analysis used the right eye.",
        "The head was not supported. The viewing distance was 60 cm.",
        "under 5 calibrations (1 to 2 per participant) with 9 targets",
        "those that the tracker's own software had detected",
    ):
        assert words in report.methods
    assert report.methods.endswith("\n\nNot reported: the tracker's model, lighting, delay of the signal.")
    assert "At 45 looks" in report._repr_html_()
    assert report.subjects.effective_rate.tolist() == pytest.approx(1000 * (1 - report.subjects.data_loss), abs=0.1)


def test_the_report_has_no_paths_code_or_instructions(data):
    page = ek.quality.report(ek.read(data / "eyelink/stories", progress=False))._repr_html_()
    words = re.sub(r"<style.*?</style>|<svg.*?</svg>|<[^>]+>", " ", page, flags=re.DOTALL)
    assert "No problem affects results" in words
    assert not re.search(r"/eyelink|[Ss]upply|[a-z]_(?!nb)[a-z]|=", words)


def test_a_mapping_that_is_the_trackers_own_is_no_correction(readers):
    own = Step("calibration.apply", {"points": "calibrations", "method": "biquadratic"})
    assert "remapped" not in methods(readers, own)
    assert "subtracted" in methods(readers, own, Step("signature.correct"))


def test_rules_that_could_not_apply_are_not_reported(readers):
    without = readers.replace(samples=readers.samples.assign(pupil=readers.samples.pupil * float("nan")))
    for detector in ("detect.window", "detect.stampe"):
        assert "pupil" in methods(readers, Step(detector))
        assert "pupil" not in methods(without, Step(detector))
    assert "after any filtering" in methods(readers, Step("filters.heuristic", {"level": 0}, {"sim02": {"level": 2}}))


def test_the_trackers_fixations_are_of_one_eye(data):
    study = ek.read(data / "eyelink/stories/1950138.asc", eye="mean")
    assert "not of the mean of the eyes" in methods(study)
    assert "not of the mean" not in methods(study, Step("detect.auto"))


def test_the_trackers_fixations_are_counted_within_the_period(data):
    path = data / "studies/pictures/test.asc"
    lines = [line.split() for line in path.read_text("latin-1").splitlines()]
    ended = [(int(cells[2]), int(cells[3])) for cells in lines if cells[:1] == ["EFIX"]]
    count = 0
    opens = None
    for cells in lines:
        if "audio_onset" in cells:
            opens = int(cells[1])
        elif "blank_screen" in cells and opens:
            closes = int(cells[1])
            count += sum(start < closes and end >= opens for start, end in ended)
            opens = None
    assert 0 < count < len(ended)
    recipe = ek.Recipe([ek.Step("period", {"start": "audio_onset", "end": "blank_screen"})])
    assert f"The {count} fixations within the period were" in recipe.methods(ek.read(path, progress=False))


def test_a_fixation_that_trimming_left_short_is_told():
    x = [100] * 300 + [500] * 300
    samples = ek.make_samples(x, [0] * 600, rate=1000, screen=ek.Screen((1000, 800), px_per_deg=40))

    def methods(start):
        period = ek.Step("period", {"start": ek.Moment(plus=start)})
        return ek.Recipe([period, ek.Step("detect.auto")]).methods(samples)

    assert "before trimming at the period's edges, which left 1 fixation shorter" in methods(275)
    assert "before trimming" not in methods(100)
