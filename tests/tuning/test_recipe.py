import json
import re
from pathlib import Path

import pytest

import eyekit_nb as ek
from tests.helpers import assert_same_events, run_code

STEPS = [
    ek.Step("filters.heuristic", {"level": 1}),
    ek.Step("detect.window", {"xdelta": ek.deg(0.4)}, overrides={"sim02": {"xdelta": 60}}),
    ek.Step("quality.exclude", {"trials": {"subject": ["sim01"], "trial": [2], "reason": ["sneezed"]}}),
    ek.Step("reading.assign_lines"),
    ek.Step("reading.measures"),
]


def test_overrides_and_exclusions(readers):
    result = ek.Recipe(STEPS).run(readers)
    own = ek.detect.window(ek.filters.heuristic(readers.sel(subject="sim02"), level=1), xdelta=60)
    assert ek.to_frame(result.events.sel(subject="sim02")).start.tolist() == ek.to_frame(own).start.tolist()
    assert result.measures.query("excluded == 'sneezed'")[["subject", "trial"]].drop_duplicates().values.tolist() == [
        ["sim01", 2]
    ]
    assert "reached 0.4° or 60 px horizontally" in ek.Recipe(STEPS).methods(readers)


def test_file_and_code_give_the_same(readers, tmp_path):
    options = {"eye": "right", "screen": readers.screen, "trial_start": re.compile("GO.*")}
    recipe = ek.Recipe(STEPS, read=options, text=readers.text)
    loaded = ek.Recipe.load(recipe.save(tmp_path / "recipe.json"))
    assert (loaded, loaded.read) == (recipe, options)
    wanted, bare = recipe.run(readers), readers.replace(text=None)
    for found in (loaded.run(bare), run_code(recipe.code(), study=bare)["result"]):
        assert_same_events(found.events, wanted.events)
        assert found.measures.equals(wanted.measures)


def test_a_version_1_file_opens(readers):
    recipe = ek.Recipe.load(Path(__file__).with_name("recipe_v1.json"))
    assert (recipe.steps[1].parameters["xdelta"], recipe.steps[1].overrides) == (ek.deg(0.4), {"sim02": {"xdelta": 60}})
    with pytest.warns(ek.DataWarning, match="do not fit their text"):  # the file has three words, and they read a page
        result = recipe.run(readers)
    assert result.measures.text.tolist()[:3] == ["Read", "me", "now"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3}, "version 3.*Upgrade"),
        ({"Read": {}}, "no key 'Read'"),
        ({"steps": [{"method": "detect.auto", "override": {}}]}, "no key 'override'"),
        ({"details": {"chin": "rest"}}, "no detail 'chin'"),
        ({"steps": [{"method": "os.system", "parameters": {}}]}, "method must be one of"),
        ({"steps": [{"method": "detect.window", "parameters": {"xdelta": "print(1)"}}]}, "xdelta must be a number"),
        ({"steps": 3}, "Mend the file"),
        ({"read": {"source": "x"}}, "no option 'source'"),
    ],
)
def test_a_file_can_only_name_methods_and_values(tmp_path, change, message):
    path = ek.Recipe(STEPS).save(tmp_path / "recipe.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(ek.ReadError, match=f"recipe.json.*{message}"):
        ek.Recipe.load(path)


def test_a_label_stays_text_in_code(readers):
    name = 'x\'); raise SystemExit #\n"""'
    recipe = ek.Recipe([ek.Step("detect.window", overrides={name: {"xdelta": 9}})])
    with pytest.warns(ek.DataWarning, match="raise SystemExit.*no such subject"):
        assert run_code(recipe.code(), study=readers)["step"].overrides == {name: {"xdelta": 9}}


def test_an_exclusion_outlasts_a_later_detector(readers):
    fixations = ek.to_frame(ek.Recipe([STEPS[2], ek.Step("detect.auto")]).run(readers).events)
    assert (fixations.status == "kept").groupby([fixations.subject, fixations.trial]).any().tolist() == [
        True,
        False,
        True,
        True,
    ]


def test_a_mistyped_exclusion_is_reported(readers):
    with pytest.warns(ek.DataWarning, match="'smi01', but no such subject"):
        ek.quality.exclude(readers, trials={"subject": ["smi01"], "trial": [1]})


def test_an_exclusion_finds_its_subject_in_another_case(readers):
    result = ek.quality.exclude(readers, trials={"subject": ["Sim01"], "trial": [1]})
    assert (result.samples.excluded != "").values.tolist() == [[True, False], [False, False]]
