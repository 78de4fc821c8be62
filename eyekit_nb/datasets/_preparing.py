"""What turns an example's files into a study that is ready to analyse."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..common import quietly
from ..data import Study, recorded_span
from ..io import message_row, read
from ..stimulus import Areas, Text
from ..trials import fields

_FRAME = 33
"""In ms: a frame of the children's videos, as their authors count it."""
_PICTURES = {"name": ["left", "right", "face"], "x_left": [0, 960, 600], "x_right": [960, 1920, 1200]}
_PICTURES_HEIGHTS = {"y_top": [580, 580, 0], "y_bottom": [1080, 1080, 580]}


def stories(paths: Sequence[Path]) -> Study:
    """The words of the picture story01.png are in story01.region.csv."""
    recording, *word_tables = paths
    texts = {path.name.replace(".region.csv", ".png"): path for path in word_tables}
    return read(recording).replace(text=Text.from_texts(texts, by="picture_name"))


def _with_noun_onsets(study: Study) -> Study:
    """The authors' table says when each noun began. A message for it is what most experiments would have logged."""
    times = recorded_span(study)[0] + study.samples["noun_ms"].values.astype(np.float64)
    subjects, trials = study.samples["subject"].values, study.samples["trial"].values
    rows = [
        {"subject": subjects[subject], "trial": trials[trial], **message_row(times[subject, trial], "audio_onset")}
        for subject, trial in np.argwhere(np.isfinite(times))
    ]
    messages = pd.concat([study.messages, pd.DataFrame(rows).astype(study.messages.dtypes.to_dict())])
    return study.replace(messages=messages.sort_values(["subject", "time"], kind="stable", ignore_index=True))


def children(paths: Sequence[Path]) -> Study:
    """The videos without a target are fillers, and are left out."""
    *recordings, table = paths
    design = pd.read_csv(table).dropna(subset="target_image")
    is_left = design["left_image"] == design["target_image"]
    design = design[["stimulus", "noun"]].assign(
        condition=design["noise_condition"],
        noun_ms=design["noun_onset_sec"] * 1000 + design["noun_onset_frames"] * _FRAME,
        target_position=np.where(is_left, "left", "right"),
        distractor_position=np.where(is_left, "right", "left"),
    )
    with quietly():  # of the fillers, which match no row
        study = read(recordings, eye="combined", trial_start=re.compile(r"\.avi"), progress=False)
        study = fields(study, pattern="{stimulus}.avi").with_trials(design, on="stimulus")
    roles = {"target": "target_position", "distractor": "distractor_position"}
    areas = Areas.from_table(pd.DataFrame({**_PICTURES, **_PICTURES_HEIGHTS}), roles=roles)
    return _with_noun_onsets(study.sel(target_position=["left", "right"])).replace(areas=areas)
