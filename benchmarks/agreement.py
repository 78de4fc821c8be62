"""Every detector against human coders, and the speed of ``auto`` against REMoDNaV."""

import logging
import warnings
from functools import partial

import numpy as np
import remodnav

import eyekit_nb as ek
from benchmarks import labelled
from benchmarks.common import DATA, best_times, report
from eyekit_nb.data import concat_subjects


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


def as_one_study(trials):
    return concat_subjects([trial.samples.assign_coords(subject=[trial.name]) for trial in trials])


def main():
    sets = labelled.load(DATA)
    print("kappa by sample: auto (coders with each other)")
    for name, trials in sets.items():
        kinds = labelled.SCORED[name]
        kappas = labelled.against_coders(trials, partial(ek.detect.auto, pursuit="pursuit" in kinds), kinds)
        scores = [f"{kind} {kappas[kind]:.3f} ({labelled.between_coders(trials, kind):.2f})" for kind in kinds]
        print(f"  {name:<16}", *scores, sep="  ")
    still = {name: trials for name, trials in sets.items() if "fixation" in labelled.SCORED[name]}
    print(f"{'fixation kappa':<18}", *(f"{name:>12}" for name in still))
    for detector in (ek.detect.window, ek.detect.stampe, ek.detect.dispersion, ek.detect.velocity):
        kappas = [labelled.against_coders(trials, partial(suggested, detector)) for trials in still.values()]
        print(f"  {detector.__name__:<16}", *(f"{kappa['fixation']:12.3f}" for kappa in kappas))
    logging.disable(logging.WARNING)
    with warnings.catch_warnings(action="ignore"):
        runnable = [[trial for trial in trials if peer_can_run(trial)] for trials in sets.values()]
        trials = [trial for of_a_set in runnable for trial in of_a_set]
        studies = [as_one_study(of_a_set) for of_a_set in runnable if of_a_set]
        jobs = {
            "peer": partial(run_remodnav, trials),
            "each set": lambda: [ek.detect.auto(study) for study in studies],
            "each trial": lambda: [ek.detect.auto(trial.samples) for trial in trials],
        }
        times = best_times(jobs, repeats=3)
    for calls in ("each set", "each trial"):
        what = f"REMoDNaV / auto on {len(trials)} trials, a call for {calls}"
        report(what, times["peer"] / times[calls], at_least=40, detail=f"{times[calls] * 1000:.0f} ms")
