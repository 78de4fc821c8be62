"""Whether the constants of ``detect.auto`` carry over: search for them without some participants, score on those."""

import numpy as np

from benchmarks import labelled
from benchmarks.common import DATA
from eyekit_nb.data import on_its_clock, trace_at
from eyekit_nb.detect._auto import SHORTEST_FIXATION, find_auto
from eyekit_nb.detect._auto_constants import AutoConstants
from eyekit_nb.extend import at_least

FOLDS = 3
ROUND_GUESS = AutoConstants(
    span=4.0,
    noisy_span=10.0,
    peak_floor=20.0,
    peak_factor=10.0,
    edge_floor=15.0,
    edge_factor=1.0,
    onset_share=0.05,
    end_share=0.05,
    noisy_share=0.1,
    end_edge=0.5,
    resume_share=0.25,
    resume_time=10.0,
    overdue=1.5,
    least_amplitude=0.2,
    wobble_floor=5.0,
    wobble_factor=2.0,
    wobble_share=0.02,
    longest_halt=5.0,
    longest_wobble=50.0,
    shortest_wobble=4.0,
    wobble_reach=0.5,
    one_degree_duration=25.0,
    duration_weight=0.5,
    least_shift=1.0,
    lid_time=20.0,
    lid_closing=30.0,
    lid_opening=30.0,
    glide_factor=2.0,
    pursuit_speed=1.0,
    pursuit_window=1000.0,
    pursuit_distance=0.5,
    pursuit_share=0.5,
    shortest_pursuit=100.0,
)
"""Where every search starts, so that no fold starts from values fitted to the participants it is scored on."""


def codes(constants, trace, pursuit):
    """The code of each sample, as ``labelled.codes_of`` gives it from the detector's tables, but quicker."""
    on_clock = on_its_clock(trace)
    spans = find_auto(constants, on_clock, pursuit)
    is_kept = at_least(on_clock.time[spans.last] - on_clock.time[spans.first] + trace.interval, SHORTEST_FIXATION)
    found = np.zeros(len(on_clock.time), np.int8)
    for kind, (first, last, *_) in {
        "fixation": (spans.first[is_kept], spans.last[is_kept]),
        **spans._movements,
    }.items():
        for run_first, run_last in zip(first.tolist(), last.tolist(), strict=True):
            found[run_first : run_last + 1] = labelled.CODES[kind]
    return found if on_clock is trace else found[np.searchsorted(on_clock.time, trace.time)]


def scores(sets, constants_of):
    """Kappa by set and kind. ``constants_of`` gives the constants for a trial."""
    result = {}
    for name, trials in sets.items():
        pursuit = "pursuit" in labelled.SCORED[name]
        found = [codes(constants_of(trial), trial.trace, pursuit) for trial in trials]
        for kind in labelled.SCORED[name] if trials else ():
            result[name, kind] = labelled.score(trials, found, kind)
    return result


def search(sets, start=ROUND_GUESS, factors=(0.5, 0.7, 0.85, 1.2, 1.4, 2)):
    def merit(constants):
        return sum(scores(sets, lambda trial: constants).values())

    best = start
    highest = merit(best)
    for name in best._fields * 3:
        for factor in factors:
            tried = best._replace(**{name: float(f"{getattr(best, name) * factor:.2g}")})
            if (result := merit(tried)) > highest + 0.001:
                best, highest = tried, result
    return best


def load():
    sets = labelled.load(DATA)
    for trials in sets.values():
        for trial in trials:
            trial.trace = trace_at(trial.samples, (0, 0))
    return sets


def main():
    sets = load()
    people = list(dict.fromkeys(trial.participant for trials in sets.values() for trial in trials))
    fitted = {}
    for fold in range(FOLDS):
        left_out = people[fold::FOLDS]
        others = {
            name: [trial for trial in trials if trial.participant not in left_out] for name, trials in sets.items()
        }
        fitted |= dict.fromkeys(left_out, search(others))
    print("detect.auto, cross-validated by participant:")
    for (name, kind), kappa in scores(sets, lambda trial: fitted[trial.participant]).items():
        print(f"  {name:<16}{kind:<12}{kappa:.3f}")
