import re
import warnings

import pytest

import eyekit_nb as ek
from tests.recordings import DATA

ORDER = ["Sampling rate", "Delay", "Maximum tracking rate", "4. Noise", "Drift", "saccade", "Short-term", "Longer term"]


def test_follows_table_one_and_stands_alone(readers, tmp_path):
    page = ek.quality.report(readers).save(tmp_path / "report.html").read_text(encoding="utf-8")
    places = [page.index(heading) for heading in ORDER]
    assert places == sorted(places)
    assert "<svg" in page
    assert not re.search(r"<script|<link|(src|href)=\"http", page)


def test_what_a_recording_cannot_tell_is_marked_until_supplied(readers):
    def delay(**supplied):
        return ek.quality.report(readers, **supplied)._repr_html_().split("Delay of the signal")[1][:70]

    assert "not provided" in delay()
    assert "3.5 ms" in delay(delay=3.5)


def test_the_paragraph_tells_what_was_run(readers):
    assert "Stampe" not in ek.quality.report(readers).methods
    methods = ek.quality.report(readers, events=ek.detect.stampe(readers, t_sacc=ek.deg(0.7), span=8)).methods
    assert "Stampe (1993)" in methods
    assert "saccade threshold of 0.7°" in methods


def test_users_text_stays_text():
    samples = ek.make_samples([1, 2, 1], [1, 1, 1], rate=60).assign_coords(subject=["<b>s"])
    assert "<b>" not in ek.quality.report(samples, title="<b>t", calibration_task="<b>c")._repr_html_()


@pytest.mark.parametrize("name", sorted(path.name for path in DATA.glob("eyelink/*.asc*")) or ["absent"])
def test_every_real_recording_gets_a_report(data, name):
    with warnings.catch_warnings(action="ignore", category=ek.DataWarning):
        report = ek.quality.report(ek.read(data / "eyelink" / name))
    assert len(report.subjects) == 1
    assert not re.search(r"\bnan\b", re.sub(r"<svg.*?</svg>", "", report._repr_html_(), flags=re.DOTALL), re.IGNORECASE)
