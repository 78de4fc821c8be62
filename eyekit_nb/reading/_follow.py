"""Following a reader through a text: a beam search over lines, with a Kalman filter of the drift in each path.

Heights are in line spacings. The drift at a fixation is the sum of three parts, which make the filter's state:

- a smooth surface over the page, as a poor calibration gives, whose level wanders with time;
- a profile along the line, of which a part carries over to the next line;
- a short-lived wobble.

A path that slips by a whole line must bend the surface, jolt the profile or make an unlikely move, and then pays
again when the text has a line too few or too many. Such paths stay in the beam until that evidence is in.
"""

import math
from typing import NamedTuple

import numpy as np

from ..data._arrays import Floats, kernel
from ._moves import move_density

_SURFACE, _KNOTS = 6, 5
_WOBBLE = _SURFACE + _KNOTS
_STATES = _WOBBLE + 1
_PATHS, _BRANCHES = 40, 120
_BEAM = 16.0
"""Paths are dropped when they fall this far behind the best, in log probability."""
_FARTHEST = 3.0
"""No fixation is taken for a look at a line that is more lines away."""
_TAILS = 5.0
"""Degrees of freedom of the Student's t by which a fixation misses its prediction."""
_T_SCALE = math.gamma((_TAILS + 1) / 2) / math.gamma(_TAILS / 2) / math.sqrt(_TAILS * math.pi)
PARENT, LINE, STRAY, DRIFT, WEIGHT, CHILD = range(6)


class Model(NamedTuple):
    """Standard deviations in line spacings, then chances."""

    level: float
    tilt: float
    bend: float
    wander: float
    profile: float
    wobble: float
    noise: float
    carry: float
    """The correlation of one line's profile with the next."""
    persistence: float
    """The correlation of one fixation's wobble with the next."""
    stray: float
    roaming: float


@kernel
def _terms(at: float, depth: float, terms: Floats) -> None:
    """How much each state adds to the drift at a place."""
    at = min(max(at, 0.0), 1.0)
    u = 2 * at - 1
    terms[0], terms[1], terms[2], terms[3], terms[4], terms[5] = 1, u, depth, u * depth, u * u - 0.5, depth**2 - 0.5
    for knot in range(_KNOTS):
        terms[_SURFACE + knot] = 0.75 * math.exp(-0.5 * (at * (_KNOTS - 1) - knot) ** 2)
    terms[_WOBBLE] = 1


@kernel
def _ageing(model: Model) -> Floats:
    """What is kept of each state and the variance that is added, on the same line [0] and on another [1]."""
    ageing = np.zeros((2, 2, _STATES))
    for changed in range(2):
        for state in range(_STATES):
            kept, sd = 1.0, 0.0
            if state == _WOBBLE:
                kept, sd = model.persistence * (1 - changed), model.wobble
            elif state >= _SURFACE:
                kept, sd = model.carry if changed else 0.998, model.profile
            ageing[changed, 0, state], ageing[changed, 1, state] = kept, sd * sd * (1 - kept * kept)
        ageing[changed, 1, 0] = model.wander**2
    return ageing


@kernel
def _observe(
    mean: Floats, cov: Floats, ageing: Floats, terms: Floats, error: float, noise: float, new: Floats, gain: Floats
) -> tuple[float, float]:
    """One step of the filter. Fills in the new mean and the scaled gain; gives the density and the drift."""
    variance, miss = noise * noise, error
    for a in range(_STATES):
        total = 0.0
        for b in range(_STATES):
            total += cov[a, b] * ageing[0, b] * terms[b]
        gain[a] = ageing[0, a] * total + ageing[1, a] * terms[a]
        new[a] = ageing[0, a] * mean[a]
        variance += gain[a] * terms[a]
        miss -= new[a] * terms[a]
    surprise = 1 + miss * miss / variance / _TAILS
    density = _T_SCALE / math.sqrt(variance) / surprise ** ((_TAILS + 1) / 2)
    variance *= max(1.0, surprise * _TAILS / (_TAILS + 1))  # a wild fixation teaches the filter less
    drift = 0.0
    for a in range(_STATES):
        new[a] += gain[a] * miss / variance
        gain[a] /= math.sqrt(variance)
        drift += new[a] * terms[a]
    return density, drift


@kernel
def _twin(means: Floats, lines: Floats, count: int, mean: Floats, line: float, tolerance: float) -> int:
    """A path that is on the same line and expects the same drift, so that the future cannot tell them apart."""
    for path in range(count):
        if lines[path] == line:
            distance = 0.0
            for state in range(_STATES):
                distance += (means[path, state] - mean[state]) ** 2
            if distance < tolerance**2:
                return path
    return count


@kernel
def follow(
    at: Floats, y: Floats, heights: Floats, depths: Floats, starts: Floats, ends: Floats, step: float, model: Model
) -> tuple[Floats, Floats, float]:
    """The lattice of paths as (fixation, branch, field), the last paths' weights, and the log evidence.

    A branch leads from a PARENT path to a CHILD, and has a share WEIGHT of that child. Unused ones have none.
    """
    lattice, ageing, terms = np.zeros((len(y), _BRANCHES, 6)), _ageing(model), np.empty((len(heights), _STATES))
    # Paths of this fixation and the next take turns in the two halves of these arrays.
    means, covs = np.zeros((2, _PATHS, _STATES)), np.zeros((2, _PATHS, _STATES, _STATES))
    lines, sources, weights = np.full((2, _PATHS), -1.0), np.zeros((2, _PATHS)), np.ones((2, _PATHS))
    for state in range(_STATES):
        sd = model.level if state == 0 else model.tilt if state < 3 else model.bend
        covs[0, 0, state, state] = (sd if state < _SURFACE else model.profile) ** 2
    room = _PATHS * (len(heights) + 1)
    branches, new, gains = np.zeros((room, 6)), np.empty((room, _STATES)), np.zeros((room, _STATES))
    count, evidence = 1, 0.0
    for i in range(len(y)):
        now, then, made = i % 2, 1 - i % 2, 0
        for line in range(len(heights)):
            _terms(at[i], depths[line], terms[line])
        for path in range(count):
            left, source = int(lines[now, path]), sources[now, path]
            for line in range(-1, len(heights)):
                if line < 0:  # a look at nothing, after which reading goes on where it was
                    away = y[i] - heights[max(left, 0)] - means[now, path, 0]
                    density, drift = model.stray * 0.16 / (1 + (away / 2) ** 2), means[now, path, 0]
                    for state in range(_STATES):
                        new[made, state] = means[now, path, state]
                elif abs(y[i] - heights[line]) <= _FARTHEST * max(1.0, 2 * model.level):
                    aged, error = ageing[int(line != left)], y[i] - heights[line]
                    density, drift = _observe(
                        means[now, path], covs[now, path], aged, terms[line], error, model.noise, new[made], gains[made]
                    )
                    density *= move_density(left, source, line, at[i], starts, ends, step, model.roaming)
                else:
                    continue
                branch = branches[made]
                branch[PARENT], branch[LINE], branch[STRAY] = path, left if line < 0 else line, line < 0
                branch[DRIFT], branch[WEIGHT] = drift, weights[now, path] * density
                made += 1
        order = np.argsort(-branches[:made, WEIGHT])
        best, count, used = branches[order[0], WEIGHT], 0, 0
        evidence += math.log(best)
        for index in order:
            branch = branches[index]
            if branch[WEIGHT] < best * math.exp(-_BEAM) or used == _BRANCHES:
                break
            parent, line = int(branch[PARENT]), branch[LINE]
            source = sources[now, parent] if branch[STRAY] else at[i]
            child = _twin(means[then], lines[then], count, new[index], line, model.wobble)
            child = child if child < count and sources[then, child] == source else count
            if child == _PATHS:
                continue
            if child == count:
                count += 1
                lines[then, child], sources[then, child], weights[then, child] = line, source, 0
                aged, gain = ageing[int(line != lines[now, parent])], gains[index]
                for a in range(_STATES):
                    means[then, child, a] = new[index, a]
                    for b in range(_STATES):
                        old = covs[now, parent, a, b]
                        learnt = old * aged[0, a] * aged[0, b] + aged[1, a] * (a == b) - gain[a] * gain[b]
                        covs[then, child, a, b] = old if branch[STRAY] else learnt
            weights[then, child] += branch[WEIGHT] / best
            for field in range(CHILD):
                lattice[i, used, field] = branch[field]
            lattice[i, used, CHILD] = child
            used += 1
        for index in range(used):
            lattice[i, index, WEIGHT] /= best * weights[then, int(lattice[i, index, CHILD])]
    last, total = np.zeros(_PATHS), 0.0
    for path in range(count):
        finished = lines[len(y) % 2, path] == len(heights) - 1
        last[path] = weights[len(y) % 2, path] * (0.7 * finished + 0.3 / len(heights))
        total += last[path]
    return lattice, last / total, evidence + math.log(total)


@kernel
def look_back(lattice: Floats, last: Floats, y: Floats, heights: Floats) -> Floats:
    """Given the whole trial, as (3, fixation, line): the chance of each line, times the drift, and as a stray."""
    found, later = np.zeros((3, len(y), len(heights))), last
    for i in range(len(y) - 1, -1, -1):
        earlier = np.zeros(_PATHS)
        for branch in lattice[i]:
            if branch[WEIGHT] == 0:
                break
            chance, line = branch[WEIGHT] * later[int(branch[CHILD])], int(branch[LINE])
            earlier[int(branch[PARENT])] += chance
            if branch[STRAY]:
                height = y[i] - branch[DRIFT]
                if line < 0 or abs(height - heights[line]) > 1.5:
                    line = int(np.abs(height - heights).argmin())
            found[0, i, line] += chance
            found[1, i, line] += chance * branch[DRIFT]
            found[2, i, line] += chance * branch[STRAY]
        later = earlier
    return found
