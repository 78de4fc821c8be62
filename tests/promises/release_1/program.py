"""A user's program, written against release 1 with public names alone. It is never changed to suit a later one.

Run in an empty folder, it also leaves a file of each stored format. Those beside it were written by release 1.
"""

import warnings
from pathlib import Path

import pandas as pd

import eyekit_nb as ek
from eyekit_nb.cli import main


def run(code, **given):
    exec(code, given)
    return given


def same(first, second):
    columns = ["subject", "trial", "start", "end", "x", "y", "status"]
    return ek.to_frame(first)[columns].equals(ek.to_frame(second)[columns])


warnings.simplefilter("ignore", ek.DataWarning)
text = ek.reading.Text.from_string(
    "The keeper lit the lamp\nand climbed down again", start=(200, 400), character_width=30, line_height=90
)
tracker = ek.simulate.Tracker(rate=60, blinks=0)
ek.simulate.write_asc(ek.simulate.reading(subjects=2, text=text, tracker=tracker, offsets=(12, 6)), "data")
study = ek.read("data", progress=False).replace(text=text)

# Functions, one after another
events = ek.detect.window(ek.filters.heuristic(study, level=1), xdelta=ek.deg(0.4))
assert ek.agreement(events, study)["f1"] > 0.8
assert [sorted(step) for step in ek.steps(events)] == [["method", "parameters"]] * 2
assert same(ek.Recipe([ek.Step(**step) for step in ek.steps(events)]).run(study).events, events)
assert set(ek.suggest(ek.detect.stampe, study)["sim01"].params) == {"t_sacc", "t_fix"}
assert ek.sweep(ek.detect.window, study, xdelta=[10, 40], progress=False).n_fixations.shape == (2,)
assert ek.signature.cross_validate(study).after.max() < 6
assert ek.quality.by_trial(study).data_loss.max() == 0
assert "2 participants" in ek.quality.report(study, delay=3).methods

# Lone panels
detector = ek.widgets.DetectorPanel(study, method="stampe", level=2, span=20)
detector.set(t_sacc=ek.deg(0.7))
detector.pin()
assert (detector.method, detector.params["span"]) == ("stampe", 20)
assert same(ek.detect.stampe(ek.filters.heuristic(study), **detector.params), detector.result)
assert same(run(detector.code(), study=study)["events"], detector.result)
other = ek.simulate.reading(trials=1, tracker=tracker, seed=5)
assert run(detector.code(), study=other)["events"].fixations.sizes["subject"] == 1

quality = ek.widgets.QualityPanel(study, measure="sd", trials={"subject": ["sim01"], "trial": [2]})
assert quality.exclusions.trial.tolist() == [2]
assert same(ek.quality.exclude(study, **quality.params).events, quality.result.events)

calibration = ek.widgets.CalibrationPanel(study, points="validations", method="bilinear")
assert calibration.mapping.method == "bilinear"
assert same(ek.calibration.apply(calibration.study, **calibration.params).events, calibration.result.events)

signature = ek.widgets.SignaturePanel(study, method="mean", radius=ek.deg(1))
assert same(ek.signature.correct(study, **signature.params).events, signature.result.events)
assert run(signature.code(), study=study)["triggers"].equals(signature.triggers)

lines = ek.widgets.LinePanel(study)
lines.select_fixations([0, 1])
lines.discard()
lines.undo()
lines.redo()
assert lines.edits.line.tolist() == [0, 0]
assert same(ek.reading.apply_edits(ek.reading.assign_lines(study), text, edits="line_edits.json"), lines.result)
assert len(lines.measures) == 4 * 9

sweep = ek.widgets.SweepPanel(detector, across="t_sacc", values=3)
assert sweep.detector is detector
assert sweep.result.t_sacc.size == len(sweep.params["t_sacc"]) == 3

# The workbench, which finds the edits in line_edits.json
bench = ek.explore(study)
bench.use("detect", False)
assert ek.to_frame(bench.result.events).status.tolist().count("discarded") == 2
bench.use("detect")
bench["detect"].set(xdelta=ek.deg(0.4), level=1)
bench["quality"].set(data_loss=0.25, trials={"subject": ["sim02"], "trial": [2]})
bench.use("signature")
bench.select(subject="sim02", trial=1)
bench.show("lines")
bench["lines"].select_fixations([2])
bench["lines"].send_to_line(2)
bench["lines"].set(clean=True)
assert bench.params["detect.window"]["xdelta"] == ek.deg(0.4)
assert "Kliegl" in bench.recipe.methods()
result = bench.result
assert run(bench.code(), study=study)["result"].measures.equals(result.measures)
assert ek.Recipe.load(bench.recipe.save("recipe.json")).run(study).measures.equals(result.measures)
assert ek.load(result.save("study.nc")).measures.equals(result.measures)
assert ek.explore(study, recipe="recipe.json").recipe == bench.recipe
assert bench.export("analysis.ipynb").exists()
assert ek.plot.save(bench.figure, "figure.svg").exists()

# The command
assert main(["run", "recipe.json", "data", "--out", "tables", "--workers", "1"]) == 0
assert pd.read_csv("tables/measures.csv").total_duration.sum() == result.measures.total_duration.sum()
assert main(["report", "data", "--recipe", "recipe.json", "--out", "report.html", "--delay", "3"]) == 0
assert Path("tables/methods.txt").exists()

for panel in (sweep, detector, quality, calibration, signature, lines, bench):
    panel.close()
