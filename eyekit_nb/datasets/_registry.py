"""The recordings on offer: where each file lies at a fixed commit, its checksum, and whom to thank."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from .. import simulate
from ..data import Screen, Study

HOST = "https://raw.githubusercontent.com"


@dataclass(frozen=True)
class Dataset:
    description: str
    credit: str
    licence: str
    folder: str
    """On the host: owner, repository, commit and path."""
    files: Mapping[str, str]
    """Each file's SHA-256, by its path below ``folder``. The recording comes first."""
    stand_in: Callable[[], Study]
    read: Mapping[str, Any] = field(default_factory=dict)


_FAULTS = simulate.Tracker(distortion=0.5, drift=0.3, spikes=0.5)
_READERS = partial(simulate.reading, trials=3, tracker=_FAULTS, line_drift=0.25)

DATASETS = {
    "stories": Dataset(
        "Three stories read aloud, with their word boxes. EyeLink, 250 Hz, both eyes.",
        "Tao Gong and David Braze, Haskins Laboratories (pyemread)",
        "MIT",
        "gtojty/pyemread/c49327495021dd6284b366c8f3c3c6b9a1e6177c/examples/oralReading",
        {
            "1950138/1950138.asc": "ef03bc19ece63b82062a17d4a68c04cc40040338bc4c024da0644bd35757dcf6",
            "story01.region.csv": "2679647f3a0db564effe6da78557f1546a7336d289a0cfb9ed0e516abb5b684e",
            "story02.region.csv": "b7267ed240005d212571c47eb32c30406e01d1e86e97dd8c62baa85c53c5d9a3",
            "story03.region.csv": "69ba9e1aee1903b00bb76149263b1b04fad510ce318becb79f8cf6bf52940aab",
        },
        _READERS,
    ),
    "calibration": Dataset(
        "Two calibrations and six validations around four trials. EyeLink, 500 Hz.",
        "the syelink authors",
        "MIT",
        "mh-salari/syelink/c9ff1bdff864fed434cf0a882c6b9b25491f20fb/examples/data/left_eye",
        {"left_eye.asc": "14cd7922389bc34ecfa5a6a8c21367b5deac967de2852f688d75b3e90b5634a3"},
        _READERS,
    ),
    "sentences": Dataset(
        "Sentence reading recorded with EyeTrack, with the text in its messages.",
        "the authors of SideEye (amnda-d)",
        "MIT",
        "amnda-d/sideeye/8f067656306aa9db54aac9b425c4da406d298593/tests/testdata",
        {"test.asc": "f1913a3ad3eb17694a6b5c5c59cc9af7f922ea9f8509629eb04fbb261e228712"},
        _READERS,
    ),
    "targets": Dataset(
        "Looks at nine known targets. Tobii Spectrum, 120 Hz, both eyes.",
        "Niehorster, Nyström, Hessels, Benjamins, Andersson and Hooge (ETDQualitizer)",
        "MIT",
        "dcnieho/ETDQualitizer/d75d9eaf97710800cca73e7727278df51d4afcea/example/data",
        {"Tobii_Spectrum_120Hz.tsv": "c3f2435bea3d16768ec9b4095d74f83acdf19f8cadccf08c9602f9f075f01e34"},
        partial(simulate.grid, tracker=simulate.Tracker(rate=120, distortion=0.5)),
        {"screen": Screen((1920, 1080), (528, 297), 650)},
    ),
}
