"""How well line assignment agrees with hand correction, and how much that depends on the constants of ``auto``."""

import numpy as np
import pandas as pd

import eyekit_nb as ek
from benchmarks.common import DATA, report
from eyekit_nb.data._layout import rows_at, trials_of
from eyekit_nb.reading.lines import _auto
from eyekit_nb.stimulus._text import page_at
from tests.reading import carr


def _rivals():
    """The model with each constant halved and doubled in turn; for a correlation, its distance from 1."""
    for name, value in _auto.TYPICAL._asdict().items():
        for factor in (0.5, 2):
            changed = 1 - (1 - value) * factor if name in ("carry", "persistence") else value * factor
            yield _auto.TYPICAL._replace(**{name: changed})


def _accuracy(fixations, text, model):
    for place in trials_of(fixations):
        rows = rows_at(fixations, place)
        line = _auto.assign(rows["x"], rows["y"], page_at(text, fixations, place), model)["line"] + 1
        yield 100 * (line == rows["gold_line"])[rows["gold_line"] > 0].mean()


def _harder(fixations):
    """The same readers with known faults added."""
    rng = np.random.default_rng(0)
    across, down = (fixations.x - 360) / 1150, (fixations.y - 155) / 700
    a, b, c, d = rng.normal(0, 0.2 * 64, (4, fixations.sizes["subject"], 1, 1))
    yield "more drift", fixations.assign(y=fixations.y + across * b + a + down * c + across * down * d)
    yield "line 5 skipped", carr.part(fixations, lambda line: line != 5)
    yield "stopped after line 5", carr.part(fixations, lambda line: line <= 5)
    yield "without line 1", carr.part(fixations, lambda line: line > 1)
    yield "without lines 1 and 2", carr.part(fixations, lambda line: line > 2)
    yield "only lines 2 to 5", carr.part(fixations, lambda line: line.between(2, 5))


def main():
    fixations, text = carr.load(DATA)
    lines = ek.reading.assign_lines(fixations, text)
    report("auto: mean agreement (%)", carr.accuracy(lines).mean(), at_least=99.6)
    report("auto: worst trial (%)", carr.accuracy(lines).min(), at_least=96)
    errors = f"of {(~carr.scored(lines)['right']).sum()}"
    report(
        "auto: errors among the least confident 5 %", carr.share_of_errors_in_doubt(lines), at_least=0.5, detail=errors
    )
    scores = {
        name: carr.accuracy(ek.reading.assign_lines(fixations, text, method="regression", original=original)).to_numpy()
        for name, original in (("regression", False), ("regression, original", True))
    }
    for name, changed in _harder(fixations):
        scores[f"auto, {name}"] = carr.accuracy(ek.reading.assign_lines(changed, text)).to_numpy()
    rivals = np.array([list(_accuracy(fixations, text, model)) for model in _rivals()])
    best_for_others = (rivals.sum(axis=1, keepdims=True) - rivals).argmax(axis=0)
    scores["auto, the variant best for the other readers"] = rivals[best_for_others, np.arange(rivals.shape[1])]
    scores["auto, the median variant"] = rivals[np.argsort(rivals.mean(axis=1))[len(rivals) // 2]]
    scores["auto, the worst variant"] = rivals[rivals.mean(axis=1).argmin()]
    print(pd.DataFrame(scores).agg(["mean", "min"]).T.round(1))
