import numpy as np
import pandas as pd
import pytest

import eyekit_nb as ek
from eyekit_nb.tuning import changes
from tests.coding.truth import true_codings

SAMPLES = ek.make_samples(np.zeros(200), np.zeros(200), rate=100)


def fixations(*times):
    start, end = np.transpose(times)
    return ek.make_fixations(start * 0, start * 0, start=start, end=end, rate=100)


def test_counts_durations_and_agreement_of_two_sources():
    whole, parted = fixations((0, 990), (1100, 1490)), fixations((0, 440), (550, 990), (1100, 1590))
    found = ek.compare(SAMPLES, {"whole": whole, "parted": parted}, progress=False)
    assert found.summary[["fixations", "fixation_duration", "seconds"]].values.tolist() == [[2, 700, 2], [3, 450, 2]]
    # Both have 140 of 200 samples in fixations, and they agree on 180.
    assert found.agreement.kappa.item() == pytest.approx((0.9 - 0.58) / (1 - 0.58))
    assert found.agreement.f1.item() == pytest.approx(2 / 5)
    assert found.disagreements("whole", "parted")[["start", "end"]].values.tolist() == [[0, 990], [1500, 1590]]


def test_coders_are_compared_where_both_have_looked(readers):
    stretches = ek.coding.stretches(readers, count=3)
    tables = [true_codings(readers, stretches[:2], "A").table, true_codings(readers, stretches[1:], "B", late=20).table]
    codings = ek.coding.Codings.from_table(pd.concat(tables))
    found = ek.compare(readers, [ek.detect.auto, readers.events, codings], progress=False)
    pairs = found.agreement.set_index(["first", "second"])
    assert found.summary.source.tolist() == ["auto", "truth", "A", "B"]
    assert found.summary.seconds.tolist() == pytest.approx([3] * 4)
    assert pairs.seconds[[("truth", "A"), ("A", "B")]].tolist() == pytest.approx([6, 3])
    assert pairs.kappa["truth", "A"] == pairs.saccade_kappa["A", "B"] == 1
    assert pairs.kappa["auto", "truth"] == pytest.approx(
        ek.agreement(ek.detect.auto(readers), readers)["kappa"], abs=0.005
    )
    assert ek.plot.to_matplotlib(ek.plot.comparison(found)).axes


def test_an_excluded_trial_does_not_count(readers):
    study = ek.quality.exclude(readers, trials={"subject": ["sim01"], "trial": [1], "reason": ["asleep"]})
    found = ek.compare(study, [ek.detect.velocity, readers.events], progress=False)
    assert found.summary.fixations[1] == readers.events.fixations.n_fixations.values.ravel()[1:].sum()


def test_an_edge_that_moves_is_neither_a_split_nor_a_merge():
    before = np.array([[0, 200], [202, 400]], float)
    after = np.array([[0, 206], [208, 400]], float)
    assert not any(len(starts) for starts, _ in changes(before.T, after.T).values())


def test_what_a_change_has_done():
    before = np.array([[0, 100], [200, 240], [260, 300], [400, 450], [600, 700]], float)
    after = np.array([[0, 40], [60, 100], [200, 300], [500, 520], [610, 700]], float)
    found = {name: starts.tolist() for name, (starts, _) in changes(before.T, after.T).items()}
    assert found == {"split": [0], "merged": [200], "removed": [400], "new": [500]}
