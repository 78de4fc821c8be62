"""The human-labelled recordings, and the score that compares a detector with their coders."""

import itertools
import json
from dataclasses import dataclass

import numpy as np
import pandas as pd

import eyekit_nb as ek


@dataclass
class Labelled:
    participant: str
    samples: object
    coders: dict
    """For each coder, which samples are in a fixation."""


def within(time, starts, ends):
    return ((time[:, None] >= np.asarray(starts) - 0.02) & (time[:, None] <= np.asarray(ends) + 0.02)).any(axis=1)


def _screen(folder):
    geometry = json.loads((folder / "geometry.json").read_text())
    return ek.Screen(geometry["screen_px"], geometry["screen_mm"], geometry["distance_mm"])


def load(data):
    lund, hooge, sets = data / "labelled/lund2013", data / "labelled/hooge2018", {"lund2013": [], "hooge2018": []}
    for path in sorted(lund.glob("*.csv")):
        table = pd.read_csv(path)
        samples = ek.make_samples(table.x_px, table.y_px, time=table.t_ms, screen=_screen(lund))
        coders = {coder: table[f"label_{coder}"].to_numpy() == 1 for coder in ("MN", "RA")}
        sets["lund2013"].append(Labelled(path.name[:4], samples, coders))
    coded = pd.read_csv(hooge / "coder_fixations.csv")
    for path in sorted(hooge.glob("*.txt")):
        table, own = pd.read_csv(path, sep="\t"), coded[coded.trial == path.stem]
        samples = ek.make_samples(table.x, table.y, time=table.time, screen=_screen(hooge))
        marks = {coder: own[own.coder == coder] for coder in coded.coder.unique()}
        coders = {coder: within(table.time.to_numpy(), m.start_ms, m.end_ms) for coder, m in marks.items()}
        sets["hooge2018"].append(Labelled(path.stem, samples, coders))
    return sets


def kappa(first, second):
    chance = first.mean() * second.mean() + (1 - first.mean()) * (1 - second.mean())
    return ((first == second).mean() - chance) / (1 - chance)


def pooled_coders(trials):
    return [np.concatenate([trial.coders[coder] for trial in trials]) for coder in trials[0].coders]


def between_coders(trials):
    return np.mean([kappa(*pair) for pair in itertools.combinations(pooled_coders(trials), 2)])


def against_coders(trials, detector):
    """Fixation kappa by sample, pooled over trials and averaged over coders."""
    found = []
    for trial in trials:
        kept = ek.to_frame(detector(trial.samples)).query("status == 'kept'")
        found.append(within(trial.samples.time.values.ravel(), kept.start, kept.end))
    return np.mean([kappa(np.concatenate(found), coder) for coder in pooled_coders(trials)])
