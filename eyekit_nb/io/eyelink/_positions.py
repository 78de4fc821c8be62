"""An EyeLink's positions as the study wants them: NaN where lost, and counted from the top left."""

import numpy as np

from ...common import Ints, Table, counted
from .._recording import Recording
from ._blocks import BlockInFile
from ._coordinates import Coordinates

_POSITIONS = (("x", "y"), ("x_start", "y_start"), ("x_end", "y_end"))


def mark_zeros_as_lost(
    recording: Recording, blocks: list[BlockInFile], events: dict[tuple[str, str], Table], zero_is_corner: bool
) -> None:
    """Some converters write a lost sample as zeros. Away from the corner, (0, 0) with a pupil is a real look."""
    count = 0
    for in_file in blocks:
        for x, y, pupil in in_file.block.gaze.values():
            zeros = np.flatnonzero(x == 0)
            zeros = zeros[(y[zeros] == 0) & (zero_is_corner | ~(pupil[zeros] > 0))]
            x[zeros] = np.nan
            y[zeros] = np.nan
            pupil[zeros[pupil[zeros] == 0]] = np.nan
            count += len(zeros)
    for table in events.values():
        for x_name, y_name in _POSITIONS:
            if x_name in table:
                has_no_pupil = table["pupil"] == 0 if "pupil" in table else False
                is_lost = (table[x_name] == 0) & (table[y_name] == 0) & (zero_is_corner | has_no_pupil)
                table[x_name][is_lost] = np.nan
                table[y_name][is_lost] = np.nan
                count += int(is_lost.sum())
    if count:
        recording.note(f"taken as lost: {counted(count, 'position')} of exactly (0, 0)", affects_results=False)


def note_dead_eyes(recording: Recording, blocks: list[BlockInFile], chosen_eye: str) -> None:
    """List an eye that was recorded beside the other, but never found."""
    binocular = [in_file.block for in_file in blocks if len(in_file.block.gaze) == 2 and len(in_file.block.time)]
    for eye in ("left", "right"):
        if binocular and all(np.isnan(block.gaze[eye][0]).all() for block in binocular):
            problem = f"the {eye} eye is lost in every sample that has both eyes"
            recording.note(problem, affects_results=chosen_eye in (eye, "mean"))


def block_at(lines: Ints, blocks: list[BlockInFile]) -> Ints:
    """For each line, the index of the block that began last."""
    return np.maximum(np.searchsorted([in_file.line for in_file in blocks], lines, "right") - 1, 0)


def move_to_top_left(
    recording: Recording, blocks: list[BlockInFile], events: dict[tuple[str, str], Table], in_force: list[Coordinates]
) -> None:
    """Move samples and events, by the coordinates that are in force in each block."""
    for index, coordinates in enumerate(in_force):
        if coordinates.from_top_left:
            continue
        if blocks and recording.sample_unit == "px":  # HREF and raw samples are not on the screen
            for x, y, _ in blocks[index].block.gaze.values():
                x[:] = coordinates.x(x)
                y[:] = coordinates.y(y)
        for table in events.values():
            rows = block_at(table["line"], blocks) == index
            for x_name, y_name in _POSITIONS:
                if x_name in table:
                    table[x_name][rows] = coordinates.x(table[x_name][rows])
                    table[y_name][rows] = coordinates.y(table[y_name][rows])
