"""Following a reader through a text: the beam search over the sequences of lines in the model of _auto.py.

A *path* is one account of the fixations so far. It holds where the reader now is, its own Kalman filter of the
drift, and a weight. At each fixation every path sends out a *branch* to each line, and one for a stray look at no
line:

    weight of a branch = weight of its path × p(line, x | the path) × p(y | line, the path's drift)

The first density is in _moves.py, and the second in _drift.py. The heaviest branches become the next paths, and
branches that the future could not tell apart join in one. The *lattice* records them all, so that a pass backward
can give each fixation the chance of each line in the light of the whole trial.

A path that slips by a whole line must bend the drift or make an unlikely move, and then pays again when the text has
a line too few or too many. Such paths stay in the beam until that evidence is in.

Heights are in line spacings, and x in text widths. For speed, every array is made once and filled by index.
"""

import math

import numpy as np

from ...common import Floats, compiled_kernel, summing_kernel
from ._drift import (
    LEVEL,
    STATES,
    Model,
    fill_first_covariance,
    fill_loadings,
    observe,
    transitions_of,
    update_covariance,
)
from ._moves import NO_LINE, cauchy_density, ending_density, move_density

_MOST_PATHS = 32
"""At each fixation. The time that a trial takes grows with it."""
_MOST_PATHS_A_LINE = 10
"""It keeps near copies of the best path from crowding out a path that is a line away from it."""
_MOST_BRANCHES = 96
"""The lattice's room at each fixation: a branch for each path, and the rest for branches that join one."""
_BEAM = 22.0
"""In log probability: a branch that falls this far behind the best is dropped, as it would hardly catch up."""
_FARTHEST = 2.0
"""In line spacings. A line that is farther from the fixation, after the path's level, is not tried."""
_STRAY_AGAIN = 0.2
"""The chance of a stray look after another. Looks away come in runs."""
_STRAY_SPREAD = 1.5
"""In line spacings: how far above or below the line being read a stray look usually falls."""
_SQUARELY_ON_LINE = 0.2
"""In line spacings. A stray look that is this near to a line is given to that line."""

_LINE, _X, _FURTHEST_LINE = range(3)
"""The columns of a path's position. A stray look leaves it as it was."""
_PARENT, _TO_LINE, _IS_STRAY, _DRIFT, _WEIGHT, _CHILD = range(6)
"""The columns of a branch, which leads from a parent path to a child."""
_NO_ROOM = -1


@summing_kernel
def _path_for(means: Floats, positions: Floats, paths: int, mean: Floats, position: Floats, tolerance: float) -> int:
    """The path that a branch joins: one with its position and nearly its drift, else a new one if there is room."""
    on_its_line = 0
    for path in range(paths):
        if positions[path, _LINE] == position[_LINE]:
            on_its_line += 1
            if positions[path, _X] == position[_X] and positions[path, _FURTHEST_LINE] == position[_FURTHEST_LINE]:
                squared_distance = 0.0
                for state in range(STATES):
                    squared_distance += (means[path, state] - mean[state]) ** 2
                if squared_distance < tolerance**2:
                    return path
    if paths < _MOST_PATHS and on_its_line < _MOST_PATHS_A_LINE:
        return paths
    return _NO_ROOM


@compiled_kernel
def follow(
    x: Floats, y: Floats, heights: Floats, depths: Floats, extents: Floats, step: float, model: Model
) -> tuple[Floats, Floats, float]:
    """The lattice on (fixation, branch, column), the chances of the last paths, and the log evidence for the model.

    In the lattice a branch's weight is its share of its child, and an unused row's is 0.
    """
    line_count = len(heights)
    lattice = np.zeros((len(y), _MOST_BRANCHES, 6))
    transitions = transitions_of(model)
    loadings = np.empty((line_count, STATES))
    farthest = _FARTHEST * max(1.0, 2 * model.level)

    # The paths. Those before a fixation and those after it take turns in the two halves of these arrays.
    means = np.zeros((2, _MOST_PATHS, STATES))
    covariances = np.zeros((2, _MOST_PATHS, STATES, STATES))
    positions = np.full((2, _MOST_PATHS, 3), float(NO_LINE))
    weights = np.ones((2, _MOST_PATHS))
    fill_first_covariance(model, covariances[0, 0])
    paths = 1

    # The branches of one fixation.
    room = _MOST_PATHS * (line_count + 1)
    branches = np.zeros((room, 6))
    new_means = np.empty((room, STATES))
    gains = np.zeros((room, STATES))
    position = np.empty(3)

    log_evidence = 0.0
    for fixation in range(len(y)):
        old = fixation % 2
        new = 1 - old
        for line in range(line_count):
            fill_loadings(x[fixation], depths[line], loadings[line])

        # Every path branches.
        branch_count = 0
        least_weight = 0.0
        for path in range(paths):
            from_line = int(positions[old, path, _LINE])
            from_x = positions[old, path, _X]
            origin = (from_line, from_x, int(positions[old, path, _FURTHEST_LINE]))
            for line in range(NO_LINE, line_count):
                is_stray = line == NO_LINE
                if is_stray:  # the filter learns nothing, and reading goes on where it was
                    near_line = max(from_line, 0)
                    drift = 0.0
                    for state in range(STATES):
                        new_means[branch_count, state] = means[old, path, state]
                        drift += new_means[branch_count, state] * loadings[near_line, state]
                    was_stray = fixation > 0 and from_x != x[fixation - 1]
                    weight = weights[old, path] * (_STRAY_AGAIN if was_stray else model.stray)
                    weight *= cauchy_density(y[fixation] - drift - heights[near_line], _STRAY_SPREAD)
                else:
                    below_line = y[fixation] - heights[line]
                    if abs(below_line - means[old, path, LEVEL]) > farthest:
                        continue
                    move = move_density(origin, line, x[fixation], extents, step, model.lapse, model.roaming)
                    weight = weights[old, path] * move
                    if weight < least_weight:
                        continue
                    density, drift = observe(
                        means[old, path],
                        covariances[old, path],
                        transitions[int(line != from_line)],
                        loadings[line],
                        below_line,
                        model.noise,
                        new_means[branch_count],
                        gains[branch_count],
                    )
                    weight *= density
                if weight >= least_weight:
                    least_weight = max(least_weight, weight * math.exp(-_BEAM))
                    branches[branch_count, _PARENT] = path
                    branches[branch_count, _TO_LINE] = from_line if is_stray else line
                    branches[branch_count, _IS_STRAY] = is_stray
                    branches[branch_count, _DRIFT] = drift
                    branches[branch_count, _WEIGHT] = weight
                    branch_count += 1

        # The heaviest branches become the new paths. Weights are divided by the best, or they would shrink to 0.
        heaviest_first = np.argsort(-branches[:branch_count, _WEIGHT])
        best_weight = branches[heaviest_first[0], _WEIGHT]
        log_evidence += math.log(best_weight)
        paths = 0
        recorded = 0
        for index in heaviest_first:
            branch = branches[index]
            if branch[_WEIGHT] < least_weight:
                break
            parent = int(branch[_PARENT])
            position[_LINE] = branch[_TO_LINE]
            position[_X] = positions[old, parent, _X] if branch[_IS_STRAY] else x[fixation]
            position[_FURTHEST_LINE] = max(branch[_TO_LINE], positions[old, parent, _FURTHEST_LINE])
            child = _path_for(means[new], positions[new], paths, new_means[index], position, 2 * model.wobble)
            if child == _NO_ROOM:
                continue
            if child == paths:  # the first and heaviest branch into a path gives it its filter
                paths += 1
                weights[new, child] = 0
                for column in range(3):
                    positions[new, child, column] = position[column]
                for state in range(STATES):
                    means[new, child, state] = new_means[index, state]
                if branch[_IS_STRAY]:
                    for row in range(STATES):
                        for column in range(STATES):
                            covariances[new, child, row, column] = covariances[old, parent, row, column]
                else:
                    transition = transitions[int(branch[_TO_LINE] != positions[old, parent, _LINE])]
                    update_covariance(covariances[old, parent], transition, gains[index], covariances[new, child])
            elif recorded - paths == _MOST_BRANCHES - _MOST_PATHS:  # the lattice's other rows are for new paths
                continue
            weights[new, child] += branch[_WEIGHT] / best_weight
            for column in range(_CHILD):
                lattice[fixation, recorded, column] = branch[column]
            lattice[fixation, recorded, _CHILD] = child
            recorded += 1
        for row in range(recorded):
            child = int(lattice[fixation, row, _CHILD])
            lattice[fixation, row, _WEIGHT] /= best_weight * weights[new, child]

    # The trial's end is evidence too.
    final = len(y) % 2
    last_weights = np.zeros(_MOST_PATHS)
    total = 0.0
    for path in range(paths):
        last_line, last_x, furthest_line = positions[final, path]
        ending = ending_density(int(last_line), last_x, int(furthest_line), extents, step)
        last_weights[path] = weights[final, path] * ending
        total += last_weights[path]
    return lattice, last_weights / total, log_evidence + math.log(total)


@compiled_kernel
def look_back(lattice: Floats, last_chances: Floats, y: Floats, heights: Floats) -> Floats:
    """What the whole trial says of each fixation and line, as three arrays on (fixation, line).

    They are the line's chance, that chance times the drift, and the part of the chance that is a stray look.
    """
    posterior = np.zeros((3, len(y), len(heights)))
    child_chances = last_chances
    for fixation in range(len(y) - 1, -1, -1):
        parent_chances = np.zeros(_MOST_PATHS)
        for branch in lattice[fixation]:
            if branch[_WEIGHT] == 0:
                break
            chance = branch[_WEIGHT] * child_chances[int(branch[_CHILD])]
            parent_chances[int(branch[_PARENT])] += chance
            line = int(branch[_TO_LINE])
            if branch[_IS_STRAY]:
                # It belongs with the line being read, unless it is far from that or squarely on another.
                distances = np.abs(y[fixation] - branch[_DRIFT] - heights)
                if line == NO_LINE or distances[line] > _STRAY_SPREAD or distances.min() < _SQUARELY_ON_LINE:
                    line = int(distances.argmin())
                posterior[2, fixation, line] += chance
            posterior[0, fixation, line] += chance
            posterior[1, fixation, line] += chance * branch[_DRIFT]
        child_chances = parent_chances
    return posterior
