"""Periods and joins on 5,000 trials, against reading them."""

import tempfile
from pathlib import Path

import pandas as pd

import eyekit_nb as ek
from benchmarks.common import best_times, report

SUBJECTS = 50
TRIALS = 100
FIXATIONS = 12


def write_subject(path):
    """Events alone, which are the quickest to read, and so the hardest to keep up with."""
    lines = []
    for trial in range(1, TRIALS + 1):
        zero = 10_000 * trial
        lines += [f"MSG {zero} TRIALID E{trial % 4}I{trial}D0", f"START {zero + 5} RIGHT EVENTS"]
        lines += ["EVENTS GAZE RIGHT RATE 1000", f"MSG {zero + 100} SENTENCE"]
        for number in range(FIXATIONS):
            start = zero + 10 + 250 * number
            x = 100 + 60 * number
            lines.append(f"EFIX R {start} {start + 219} 220 {x} 400 900")
            lines.append(f"ESACC R {start + 220} {start + 249} 30 {x} 400 {x + 60} 400 2.0 150")
        lines += [f"MSG {zero + 2900} ENDSENTENCE", f"END {zero + 3100} EVENTS RES 30 30"]
        lines += [f"MSG {zero + 3110} !V TRIAL_VAR item {trial}", f"MSG {zero + 3120} TRIAL_RESULT 0"]
    path.write_text("\n".join([*lines, ""]))


def main():
    design = pd.DataFrame({"item": range(1, TRIALS + 1), "level": ["easy", "hard"] * (TRIALS // 2), "length": 7})
    with tempfile.TemporaryDirectory() as folder:
        for subject in range(SUBJECTS):
            write_subject(Path(folder, f"p{subject:02}.asc"))
        study = ek.read(folder, progress=False)

        def describe():
            joined = ek.trials.fields(study, pattern="E{condition}I{}").with_trials(design, on="item")
            return ek.period(joined, start="SENTENCE", end="ENDSENTENCE").trials

        times = best_times({"read": lambda: ek.read(folder, progress=False), "describe": describe}, repeats=3)
    detail = f"{times['describe']:.2f} s against {times['read']:.2f} s"
    report("fields, a join and a period, over reading", times["describe"] / times["read"], at_most=1, detail=detail)
