"""The recordings on offer: where each file lies at a fixed commit, its checksum, and whom to thank."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from .. import simulate
from ..data import Screen, Study
from . import _preparing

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
    prepare: Callable[[Sequence[Path]], Study] | None = None
    """From all its files to the study, if reading the first is not enough."""
    after_first_line: str = ""
    """The SHA-256 of the rest of an ASC file. Its first line is a private path, which a mirror may hide."""


_FAULTS = simulate.Tracker(distortion=0.5, drift=0.3, spikes=0.5)
_READERS = partial(simulate.reading, trials=3, tracker=_FAULTS, line_drift=0.25)
_CHILD = "1_raw_data/speed-acc-child-gaze/speed-acc-child-gaze-{}-eye_data Samples.txt"
_CHILDRENS_TRIALS = "0b_trial_information/speed-acc-child-gaze-trial-info.csv"

DATASETS = {
    "stories": Dataset(
        "Three stories read aloud, with their word boxes; the second has adult content. EyeLink, 250 Hz, both eyes.",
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
        prepare=_preparing.stories,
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
    "visual_world": Dataset(
        "Three children hear a noun, and look at one of two pictures below a face. SMI, 30 Hz. The message "
        "audio_onset is "
        "added from the authors' table of the nouns' times.",
        "MacDonald (speed-acc)",
        "MIT",
        "kemacdonald/speed-acc/012087b4b604a882c813a2edc7df2af8b9c8e3e5/data",
        {
            _CHILD.format(2): "e2b8e04ee031fdb9394ba6e572171de6821b591e1421bb032e34cbb75ddb064c",
            _CHILD.format(6): "c0d56d66fd58eee329f06d19e3b8758af2ca6cb7fd83bed81df59e39f3546b5c",
            _CHILD.format(10): "e98a2e2a8b47d04d1710cb87cd8b9f227212d3f324bc8abf7a52c2744ea950c5",
            _CHILDRENS_TRIALS: "ec759bca598a17d91fc47144c4c06faf3d2856c104c5304c55180e95ebe07641",
        },
        partial(simulate.visual_world, subjects=3, tracker=simulate.Tracker(rate=60, noise=0.2)),
        prepare=_preparing.children,
    ),
    "pupil": Dataset(
        "Five trials of a memory task, whose probe appears at the message PROBE_START. EyeLink, 1000 Hz.",
        "Schwartz (eyeris)",
        "MIT",
        "shawntz/eyeris/3cea889dcffee2a3652801ad96ec472620ebcb01/inst/extdata",
        {"memory.asc": "0c1040848c8c8242fe9fe922205222d6b9d1dc7e3fd6bba4524f194548948f5e"},
        partial(simulate.pupil, trials=6),
        after_first_line="6337478374562a3f27958b3da61988018ac83dd865ef6cfce7cc761fbc7711d8",
    ),
}
