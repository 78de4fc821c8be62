"""Today's quality measures beside those of the etdqualitizer package, on the same samples of each look."""

import ETDQualitizer as peer
import numpy as np
import pandas as pd

import eyekit_nb as ek
from benchmarks.common import DATA, report

SCREEN = ek.Screen((1920, 1080), (528, 297), 650)
MEASURES = ["accuracy", "rms_s2s", "sd", "bcea", "valid_share", "effective_rate"]


def theirs(look, eye, rate):
    screen = peer.ScreenConfiguration(*SCREEN.size_mm, *SCREEN.size_px, SCREEN.distance_mm)
    found = peer.DataQuality(
        look[f"{eye}_x"].values, look[f"{eye}_y"].values, look.timestamp.values / 1000, "pixels", screen
    )
    accuracy = found.accuracy(*screen.pix_to_deg(look.tar_x.iloc[0], look.tar_y.iloc[0]))
    precision = found.precision_RMS_S2S(), found.precision_STD(), found.precision_BCEA()
    return [
        *(values[0] for values in (accuracy, *precision)),
        100 - found.data_loss_from_expected(rate),
        found.effective_frequency(),
    ]


def main():
    differences = []
    for path in sorted((DATA / "validation/etdqualitizer").glob("*.tsv")):
        looks = pd.read_csv(path, sep="\t").query("target_id > 0").groupby("target_id", sort=False)
        for eye in ("left", "right"):
            study = ek.read(path, eye=eye, screen=SCREEN)
            ours = ek.quality.by_target(study).eval("valid_share = 100 * (1 - data_loss)")[MEASURES].to_numpy()
            wanted = np.array([theirs(look, eye, study.samples.rate.item()) for _, look in looks])
            differences += list(np.abs(ours / wanted - 1))
    for name, worst in zip(MEASURES, np.max(differences, axis=0), strict=True):
        report(f"{name}: largest difference in {len(differences)} looks, %", 100 * worst, at_most=1)
