import numpy as np

import eyekit_nb as ek


def looks(x, y, durations=200):
    """One trial's fixations, 30 ms apart."""
    durations = np.broadcast_to(np.asarray(durations, float), np.shape(x))
    start = np.cumsum(durations + 30) - durations
    return ek.make_fixations(x, np.broadcast_to(y, np.shape(x)), start=start, end=start + durations)


def flat(dataset, name):
    return dataset[name].values.ravel().tolist()
