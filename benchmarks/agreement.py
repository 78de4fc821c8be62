"""Every detector against human coders, and the speed of ``auto`` against REMoDNaV."""

import logging
import warnings
from functools import partial

import numpy as np
import remodnav

import eyekit_nb as ek
from benchmarks import labelled
from benchmarks.common import DATA, best_times, report


def suggested(detector, samples):
    return detector(samples, **ek.suggest(detector, samples)["s01"].params)


def run_remodnav(trials):
    for samples in (trial.samples for trial in trials):
        classifier = remodnav.EyegazeClassifier(
            1 / samples.px_per_deg_x.item(), samples.rate.item(), pursuit_velthresh=1e9
        )
        gaze = np.rec.fromarrays([samples.x.values.ravel().copy(), samples.y.values.ravel().copy()], names="x,y")
        odd_window = (2 * round(0.0095 * samples.rate.item()) + 1.01) / samples.rate.item()
        classifier(classifier.preproc(gaze, savgol_length=odd_window))


def peer_can_run(trial):
    """Its smoothing stops with an error if samples are lost at a trial's edge."""
    try:
        run_remodnav([trial])
    except ValueError:
        return False
    return True


def main():
    sets = labelled.load(DATA)
    print(f"{'fixation kappa':<24}", *(f"{name:>10}" for name in sets))
    print(f"{'coders with each other':<24}", *(f"{labelled.between_coders(trials):10.3f}" for trials in sets.values()))
    papers = (ek.detect.window, ek.detect.stampe, ek.detect.dispersion, ek.detect.velocity)
    for name, detector in {"auto": ek.detect.auto, **{d.__name__: partial(suggested, d) for d in papers}}.items():
        print(f"{name:<24}", *(f"{labelled.against_coders(trials, detector):10.3f}" for trials in sets.values()))
    logging.disable(logging.WARNING)
    with warnings.catch_warnings(action="ignore"):
        trials = [trial for trials in sets.values() for trial in trials if peer_can_run(trial)]
        jobs = {"peer": partial(run_remodnav, trials), "auto": lambda: [ek.detect.auto(t.samples) for t in trials]}
        times = best_times(jobs, repeats=3)
    report(
        f"REMoDNaV / auto, a call for each of {len(trials)} trials",
        times["peer"] / times["auto"],
        at_least=50,
        detail=f"{times['auto'] * 1000:.0f} ms",
    )
