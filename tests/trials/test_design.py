"""Design variables: joining, fields, responses, selecting and excluding."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import eyekit_nb as ek
from eyekit_nb import Step

ITEMS = {"01": ["3", "1", "2"], "02": ["2", "3", "4"]}
DESIGN = pd.DataFrame({"item": [1, 2, 3, 4], "level": ["easy", "hard", "easy", "hard"], "length": [4.5, 6, 7, 8]})


@pytest.fixture(scope="module")
def study():
    """Each trial has one fixation, which lasts 100 ms for each number of its item."""
    rows = []
    for subject, items in ITEMS.items():
        for trial, item in enumerate(items):
            start = 1000 * trial
            rows.append(
                {"subject": subject, "trial": trial, "item": item, "start": start, "end": start + 100 * int(item)}
            )
    return ek.read(pd.DataFrame(rows).assign(x=10, y=20), time_unit="ms")


def test_the_trial_table_has_numbers(study):
    assert study.trials.to_dict("list") == {
        "subject": ["01"] * 3 + ["02"] * 3,
        "trial": [1, 2, 3] * 2,
        "trial_id": ["0", "1", "2"] * 2,
        "item": [3, 1, 2, 2, 3, 4],
    }
    assert ek.to_frame(study.events)["item"][0] == "3"
    assert ek.to_frame(study.events, numbers=True)["item"][0] == 3


@pytest.mark.parametrize("suffix", [None, ".csv", ".xlsx"])
@pytest.mark.parametrize("on", ["item", None, {"item": "item"}])
def test_a_table_reaches_the_events(study, tmp_path, suffix, on):
    table = ek.save_table(DESIGN, tmp_path / f"design{suffix}") if suffix else DESIGN
    fixations = ek.to_frame(study.with_trials(table, on=on).events)
    assert fixations["level"].tolist() == ["easy", "easy", "hard", "hard", "easy", "hard"]
    assert fixations["length"].tolist() == [7, 4.5, 6, 6, 7, 8]


def test_what_does_not_match_is_reported(study):
    with pytest.warns(ek.DataWarning) as caught:
        joined = study.with_trials(DESIGN.replace({"item": {4: 9}}), on="item")
    lacking, unused = (str(warning.message) for warning in caught)
    assert "no row for 1 trial ('02 trial 3'), whose 'item' is '4'" in lacking
    assert "No trial matches 1 row of the table, whose 'item' is '9'" in unused
    assert np.isnan(joined.trials["length"].iloc[-1])


@pytest.mark.parametrize(
    ("table", "on", "message"),
    [
        (DESIGN.assign(item=list("abcd")), "item", "No row of the table matches"),
        (DESIGN.assign(item=[1, 1, 3, 4]), "item", "several rows whose 'item' is '1', and they differ in 'level'"),
        (DESIGN, "level", "no such trial variable"),
        (DESIGN, "subject", "the table's columns are"),
        (DESIGN.drop(columns="item"), None, "none of the data's"),
    ],
)
def test_refusals(study, table, on, message):
    with pytest.raises(ValueError, match=message):
        study.with_trials(table, on=on)


def test_subjects_without_zeros_and_trials_from_zero(study):
    table = pd.DataFrame({"Subject": [1] * 3 + [2] * 3, "Trial": [0, 1, 2] * 2, "code": list("abcdef")})
    assert study.with_trials(table).trials["code"].tolist() == list("abcdef")
    assert study.with_trials(table.assign(Trial=table.Trial + 1)).trials["code"].tolist() == list("abcdef")


def test_joining_again_mends_the_values(study):
    joined = study.with_trials(DESIGN, on="item")
    assert joined.with_trials(DESIGN, on="item").trials.equals(joined.trials)
    with pytest.warns(ek.DataWarning, match="'length' took the place of another value in 1 trial"):
        assert joined.with_trials(DESIGN.replace({4.5: 5}), on="item").trials["length"][1] == 5


def test_earlier_events_get_the_variables(study):
    assert "level" in study.with_trials(DESIGN, on="item").replace(events=study.events).events.saccades.coords


@given(st.sets(st.integers(1, 4), min_size=1))
def test_selecting_keeps_just_those_trials(study, items):
    chosen = study.sel(item=sorted(items))
    right = study.trials[study.trials["item"].isin(items)].reset_index(drop=True)
    pd.testing.assert_frame_equal(chosen.trials, right)
    fixations = ek.to_frame(chosen.events)
    assert (fixations.end - fixations.start).tolist() == (100 * right["item"]).tolist()
    assert int(chosen.events.fixations.n_fixations.sum()) == len(right)
    assert ek.to_frame(study.events.sel(item=sorted(items))).equals(fixations)


def test_a_selection_of_samples_is_saved_and_detected(tmp_path):
    readers = ek.simulate.reading(subjects=2, trials=2)
    design = pd.DataFrame(
        {"subject": ["sim01", "sim01", "sim02", "sim02"], "trial": [1, 2, 1, 2], "level": list("abba")}
    )
    chosen = readers.with_trials(design).sel(level="a")
    loaded = ek.load(chosen.save(tmp_path / "study.zarr"))
    found = ek.to_frame(ek.detect.auto(loaded.sel(level="A")))
    assert set(zip(found.subject, found.trial, strict=True)) == {("sim01", 1), ("sim02", 2)}


@pytest.mark.parametrize(
    ("chosen", "message"), [({"item": 7}, "No trial's item is 7"), ({"colour": 1}, "no trial var")]
)
def test_selecting_what_is_not_there(study, chosen, message):
    with pytest.raises(KeyError, match=message):
        study.sel(**chosen)


def test_a_recipe_keeps_it_all(study, tmp_path):
    steps = [Step("trials.join", {"table": DESIGN, "on": "item"}), Step("trials.exclude", {"where": {"level": "hard"}})]
    recipe = ek.Recipe.load(ek.Recipe(steps).save(tmp_path / "recipe.json", study=study))
    result = recipe.run(study)
    assert (ek.to_frame(result.events).status == "kept").tolist() == [True, True, False, False, True, False]
    assert recipe.replay(study).reproduced
    namespace = {"study": study}
    exec(recipe.code(), namespace)
    assert namespace["result"].trials.equals(result.trials)
    assert "3 of the 6 trials (50%) were excluded because “level” was “hard”." in recipe.methods(study).replace(
        ".0%", "%"
    )


def test_a_value_that_excludes_nothing_is_questioned(study):
    with pytest.warns(ek.DataWarning, match="No trial's item is 'one'"):
        ek.trials.exclude(study, where={"item": ["one", 2]})


@pytest.mark.filterwarnings("ignore:Nothing fits 'QUESTION", "ignore:There is no moment.*trial 4")
def test_eyetrack(data):
    """From the file's lines: DISPLAY ON at 5613948, QUESTION_ANSWER 6, and button 6 at 5617548."""
    study = ek.read(data / "eyelink" / "eyetrack_umass.asc")
    study = ek.trials.fields(study, pattern="{kind}{condition}I{item}D{part}")
    study = ek.trials.fields(study, pattern="QUESTION_ANSWER {answer}")
    trials = ek.trials.responses(study, start="DISPLAY ON", answer="answer").trials
    assert trials[["kind", "condition", "item", "part"]].values.tolist()[2] == ["P", 1, 1, 2]
    assert trials["response"].tolist()[:3] == [7, 7, 6]
    assert trials["response_time"].tolist()[:3] == [5602990 - 5576153, 5613592 - 5604422, 5617548 - 5613948]
    assert trials["correct"].fillna(-1).tolist()[:3] == [-1, -1, 1]


@pytest.mark.filterwarnings("ignore:Nothing fits")
def test_a_wrong_answer_excludes_its_sentence(tmp_path):
    lines = []
    for number, (name, button) in enumerate([("E1I5D0", 5), ("E1I5D1", 7), ("E2I8D0", 5), ("E2I8D1", 6)], start=1):
        time = 1000 * number
        lines += [f"MSG {time} TRIALID {name}", *([f"MSG {time} ANSWER=6"] if name.endswith("1") else [])]
        lines += [f"START {time + 10} RIGHT EVENTS", f"EFIX R {time + 20} {time + 219} 200 1 1 900"]
        lines += [f"BUTTON {time + 500} {button} 1", f"END {time + 510} EVENTS RES 30 30"]
    (tmp_path / "p.asc").write_text("\n".join([*lines, ""]))
    steps = [
        Step("trials.fields", {"pattern": re.compile(r"i(?P<item>\d+)", re.IGNORECASE)}),
        Step("trials.fields", {"pattern": "ANSWER={answer}"}),
        Step("trials.responses", {"answer": "answer", "shared_by": "item"}),
        Step("trials.exclude", {"where": {"correct": False}}),
    ]
    recipe = ek.Recipe(steps)
    assert recipe.run(tmp_path / "p.asc").trials["excluded"].tolist() == ["correct is 0"] * 2 + [""] * 2
    assert "Of 2 questions, 1 had the right answer." in recipe.methods(tmp_path / "p.asc")


def test_a_filler_does_not_lend_its_score_to_an_item_of_its_number():
    gaze = pd.DataFrame({"trial": range(4), "start": 0, "end": 200, "x": 1, "y": 1, "item": [2, 2, 7, 2]})
    study = ek.read(gaze.assign(answer=["", "6", "", "6"]), time_unit="ms")
    presses = {"subject": "s01", "trial": [2, 4], "time": 100.0, "kind": "button", "button": [6, 7], "value": 1}
    scored = ek.trials.responses(study.replace(inputs=pd.DataFrame(presses)), answer="answer", shared_by="item")
    assert scored.trials["correct"].fillna(-1).tolist() == [1, 1, -1, 0]
