"""Against the etdqualitizer package. Its figures, as means over the nine looks, are from benchmarks/quality_peer.py."""

import pandas as pd
import pytest

import eyekit_nb as ek

SCREEN = ek.Screen((1920, 1080), (528, 297), 650)
MEASURES = ["accuracy", "rms_s2s", "sd", "bcea", "effective_rate"]
PEER = {
    ("EyeLink_1000Plus_binocular_1000Hz", "left"): [0.977301, 0.055037, 0.109215, 0.030754, 1000.0],
    ("SMI_RED500_500Hz", "left"): [0.991847, 0.177196, 0.675245, 1.547431, 484.884009],
    ("SMI_RED500_500Hz", "right"): [1.228717, 0.143931, 0.660365, 1.345851, 484.884009],
    ("Tobii_Spectrum_120Hz", "right"): [0.668857, 0.100045, 0.096757, 0.032596, 119.999187],
    ("Tobii_Spectrum_600Hz", "right"): [0.636078, 0.095676, 0.127336, 0.052601, 599.335818],
}


@pytest.mark.parametrize(("name", "eye"), PEER)
def test_a_look_as_a_target_or_as_a_trial(data, name, eye):
    table = pd.read_csv(data / f"validation/etdqualitizer/{name}.tsv", sep="\t").query("target_id > 0")
    columns = {"trial": table.target_id, "time": table.timestamp, "x": table[f"{eye}_x"] + 960}
    columns |= {"y": table[f"{eye}_y"] + 540, "target_x": table.tar_x + 960, "target_y": table.tar_y + 540}
    samples = ek.from_frame(pd.DataFrame(columns), screen=SCREEN)
    for found in (ek.quality.by_target(samples), ek.to_frame(ek.quality.by_trial(samples))):
        assert found[MEASURES].mean().tolist() == pytest.approx(PEER[name, eye], rel=0.01)
