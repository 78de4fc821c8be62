"""The human-labelled recordings, and the score that compares a detector with their coders."""

import itertools
import json
from dataclasses import dataclass

import numpy as np
import pandas as pd

import eyekit_nb as ek

CODES = {"fixation": 1, "saccade": 2, "oscillation": 3, "pursuit": 4}
"""The labels in the files."""
SCORED = {
    "lund2013": ("fixation", "saccade", "oscillation"),
    "hooge2018": ("fixation",),
    "zemblys2018": ("fixation", "saccade", "oscillation"),
    "lund2013_moving": ("saccade", "oscillation", "pursuit"),
}


@dataclass
class Labelled:
    name: str
    participant: str
    samples: object
    coders: dict
    """For each coder, the code of each sample."""


def within(time, starts, ends):
    begun = np.searchsorted(np.sort(starts) - 0.02, time, "right")
    over = np.searchsorted(np.sort(ends) + 0.02, time, "left")
    return begun > over


def _screen(folder):
    geometry = json.loads((folder / "geometry.json").read_text())
    return ek.Screen(geometry["screen_px"], geometry["screen_mm"], geometry["distance_mm"])


def _lund(folder, screen):
    for path in sorted(folder.glob("*.csv")):
        table = pd.read_csv(path)
        samples = ek.make_samples(table.x_px, table.y_px, time=table.t_ms, screen=screen)
        coders = {coder: table[f"label_{coder}"].to_numpy() for coder in ("MN", "RA")}
        yield Labelled(path.stem, path.name[:4], samples, coders)


def _hooge(folder):
    coded = pd.read_csv(folder / "coder_fixations.csv")
    for path in sorted(folder.glob("*.txt")):
        table = pd.read_csv(path, sep="\t")
        samples = ek.make_samples(table.x, table.y, time=table.time, screen=_screen(folder))
        coders = {}
        for coder in coded.coder.unique():
            marks = coded[(coded.trial == path.stem) & (coded.coder == coder)]
            coders[coder] = within(table.time.to_numpy(), marks.start_ms, marks.end_ms) * CODES["fixation"]
        yield Labelled(path.stem, path.stem, samples, coders)


def _zemblys(folder):
    in_degrees = ek.Screen((60, 40), px_per_deg=1)
    for path in sorted(folder.glob("*.csv.gz")):
        table = pd.read_csv(path)
        samples = ek.make_samples(table.x_deg, table.y_deg, time=table.t_ms, screen=in_degrees)
        yield Labelled(path.name[:2], path.name[:2], samples, {"authors": table.label.to_numpy()})


def load(data):
    folder = data / "labelled"
    lund_screen = _screen(folder / "lund2013")
    return {
        "lund2013": list(_lund(folder / "lund2013", lund_screen)),
        "hooge2018": list(_hooge(folder / "hooge2018")),
        "zemblys2018": list(_zemblys(folder / "zemblys2018")),
        "lund2013_moving": list(_lund(folder / "lund2013_moving", lund_screen)),
    }


def kappa(first, second):
    chance = first.mean() * second.mean() + (1 - first.mean()) * (1 - second.mean())
    return ((first == second).mean() - chance) / (1 - chance)


def pooled_coders(trials, kind):
    return [np.concatenate([trial.coders[coder] for trial in trials]) == CODES[kind] for coder in trials[0].coders]


def between_coders(trials, kind="fixation"):
    pairs = list(itertools.combinations(pooled_coders(trials, kind), 2))
    return np.mean([kappa(*pair) for pair in pairs]) if pairs else np.nan


def codes_of(events, samples):
    """The code of each sample, from a detector's tables."""
    time = samples.time.values.ravel()
    codes = np.zeros(len(time), int)
    for kind, code in CODES.items():
        dataset = getattr(events, f"{kind}s")
        if dataset is not None:
            table = ek.to_frame(dataset)
            table = table[table.status == "kept"] if "status" in table else table
            codes[within(time, table.start, table.end)] = code
    return codes


def score(trials, codes, kind):
    """Kappa by sample of one kind against all else, pooled over trials and averaged over coders."""
    found = np.concatenate(codes) == CODES[kind]
    return np.mean([kappa(found, coder) for coder in pooled_coders(trials, kind)])


def against_coders(trials, detector, kinds=("fixation",)):
    codes = [codes_of(detector(trial.samples), trial.samples) for trial in trials]
    return {kind: score(trials, codes, kind) for kind in kinds}
