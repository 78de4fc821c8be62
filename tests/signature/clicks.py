"""The clicks of Tim Murphy's validation data (doi:10.5281/zenodo.11880624), for tests and benchmarks."""

import numpy as np
import pandas as pd

import eyekit_nb as ek

LOST = 2**31 - 1


def read_clicks(data, eye="Right"):
    """Clicks under 300 px off, in recordings that have 40 of them. Each recording is a subject of its own."""
    rows = pd.read_csv(data / "validation" / "clicks" / "clicks.csv")
    gaze = rows[[f"Actual-X-{eye}", f"Actual-Y-{eye}"]].to_numpy(float)
    gaze = np.where(gaze == LOST, np.nan, np.where(gaze > LOST, gaze - 2**32, gaze))
    table = pd.DataFrame(
        {
            "subject": rows["Subject"].astype(str) + " " + rows["Label"] + " " + rows["Tracker"],
            **{"target_x": rows["Target-X"], "target_y": rows["Target-Y"]},
            **{"measured_x": gaze[:, 0], "measured_y": gaze[:, 1]},
        }
    )
    table = table[np.hypot(table.measured_x - table.target_x, table.measured_y - table.target_y) < 300]
    return table[table.groupby("subject")["subject"].transform("size") >= 40]


def left_out_error(table, method, seed=0):
    """The mean over recordings of the mean error, with six folds by target position. It uses ``fit`` alone."""
    means = []
    for _, rows in table.groupby("subject"):
        measured, targets = (rows[[f"{kind}_x", f"{kind}_y"]].to_numpy(float) for kind in ("measured", "target"))
        position = np.unique(targets, axis=0, return_inverse=True)[1].ravel()
        fold, mapped = np.random.default_rng(seed).permutation(position.max() + 1)[position] % 6, measured.copy()
        for out in (fold == number for number in range(6) if method):
            mapped[out] = ek.signature.fit(measured[~out], targets[~out], method=method).map(measured[out])
        means.append(np.hypot(*(mapped - targets).T).mean())
    return np.mean(means)
