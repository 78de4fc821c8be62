"""``detect.microsaccades`` against pymovements' version of the same method, on the same samples."""

import numpy as np
import pymovements
from pymovements.transforms.numpy import pos2vel

import eyekit_nb as ek
from benchmarks import labelled
from benchmarks.common import DATA, best_times, report

THRESHOLD = 6
SHORTEST = 12


def of_the_peer(samples):
    """Each movement's first and last time stamp."""
    gaze = np.column_stack([samples.x.values.ravel(), samples.y.values.ravel()])
    interval = 1000 / samples.rate.item()
    velocities = pos2vel(gaze, sampling_rate=samples.rate.item(), method="smooth")
    velocities[np.isnan(gaze)] = np.nan
    found = pymovements.events.microsaccades(
        velocities,
        minimum_duration=round(SHORTEST / interval) - 1,  # it counts from the first sample to the last
        threshold="engbert2003",
        threshold_factor=THRESHOLD,
    ).frame
    time = samples.time.values.ravel()
    return {(time[int(first)], time[int(last)]) for first, last in zip(found["onset"], found["offset"], strict=True)}


def of_ours(samples):
    events = ek.detect.microsaccades(samples, threshold=THRESHOLD, shortest=SHORTEST, rest=0)
    tables = [ek.to_frame(kind) for kind in (events.saccades, events.microsaccades)]
    return {edges for table in tables for edges in zip(table.start, table.end, strict=True)}


def main():
    sets = labelled.load(DATA)
    trials = [trial.samples for name in ("lund2013", "zemblys2018") for trial in sets[name]]
    trials = [samples for samples in trials if samples.rate.item() >= 500]
    ours = peers = shared = next_to_a_loss = 0
    for samples in trials:
        our_own, the_peers = of_ours(samples), of_the_peer(samples)
        lost = samples.time.values.ravel()[np.isnan(samples.x.values.ravel())]
        ours += len(our_own)
        peers += len(the_peers)
        shared += len(our_own & the_peers)
        next_to_a_loss += sum(((lost > start - 62) & (lost < end + 62)).any() for start, end in the_peers - our_own)
    print(f"pymovements finds {peers} movements and we find {ours}; {shared} have the same first and last sample.")
    print(f"Of its {peers - shared} others, {next_to_a_loss} lie next to a loss, where we take them for the lid's.")
    report("the share of ours that pymovements finds alike", shared / ours, at_least=0.98)
    jobs = {"peer": lambda: [*map(of_the_peer, trials)], "ours": lambda: [*map(ek.detect.microsaccades, trials)]}
    times = best_times(jobs, repeats=3)
    print(f"With its fixations, blinks and measures, ours takes {times['ours'] / times['peer']:.1f} times as long.")
