"""What affects results, and what is a mere note."""

import pandas as pd
import pytest

import eyekit_nb as ek

NUMBERS = "".join(f"{4 * row},{300 + row % 7},{200 + row % 5}\n" for row in range(100))
TRIALS = "".join(f"{row}\t{500 + 37 * row % 90}\t{row % 9}\n" for row in range(1, 60))


@pytest.fixture
def experiment(tmp_path):
    folder = tmp_path / "experiment"
    side_files = {
        "results/s1/RESULTS_FILE.txt": "Trial_Index_\tRT\titem\n" + TRIALS,
        "results/s1/actual_TRIAL_DataSource_demo_BLOCKTRIAL.dat": TRIALS,
        "library/myfiles/design.csv": TRIALS,
        "results/s1/warning.log": "No warnings.\n",
        "datasets/TRIAL_DataSource_demo_BLOCKTRIAL.dat": TRIALS,
        **{f"runtime/dataviewer/s1/graphics/VC_{number}.vcl": "0 CLEAR 255 255 255\n" for number in range(20)},
        **{f"runtime/dataviewer/s1/aoi/IA_{number}.ias": "RECTANGLE 1 0 0 9 9 word\n" for number in range(20)},
    }
    for name, content in side_files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content)
    (folder / "results/s1/s1.csv").write_text("time_ms,x,y\n" + NUMBERS)
    return folder


def test_side_files_are_a_few_mere_notes(experiment):
    study = ek.read(experiment, progress=False)
    assert (len(study.problems), study.problems.affects_results.any()) == (6, False)
    assert not study.problems.problem.str.contains("column").any()
    assert "20 files ending in .vcl" in " ".join(study.problems.problem)
    assert "affect" not in repr(study)
    assert "No problem affects results" in ek.quality.report(study)._repr_html_()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("late.csv", "a,b,c\n" + NUMBERS),
        ("late.txt", NUMBERS),
        ("late.idf", "\0" * 99),
        ("late.csv", ""),
        ("late.eye", "a,b,c\n" + NUMBERS),
    ],
    ids=["other names", "no header", "binary", "empty", "unknown extension"],
)
def test_what_may_be_a_recording_comes_first_everywhere(experiment, tmp_path, name, content):
    (experiment / "results" / name).write_text(content)
    study = ek.read(experiment, progress=False)
    for shown in (repr(study), study._repr_html_(), ek.quality.report(study)._repr_html_()):
        assert name in shown
        assert ".vcl" not in shown
    ek.Recipe([ek.Step("detect.dispersion", {"radius": 30})]).run_files(experiment, tmp_path / "out", progress=False)
    on_disk = ek.read_to_zarr(experiment, tmp_path / "study.zarr", progress=False)
    for problems in (study.problems, on_disk.problems, pd.read_csv(tmp_path / "out" / "problems.csv")):
        assert problems.file[0].endswith(name)
        assert problems.affects_results.tolist() == [True] + [False] * (len(problems) - 1)


@pytest.mark.parametrize("folder", ["eyelink/sentences", "studies/sentence_images"])
def test_real_experiment_builder_folders(data, folder):
    problems = ek.read(data / folder, progress=False).problems
    assert problems.problem[problems.affects_results].tolist() == []
    assert (problems.subject == "").sum() <= 3
