"""Against a server on loopback that stands in for the host."""

import numpy as np
import pytest

import eyekit_nb as ek
from tests.mirror import mirror


@pytest.fixture
def host(data, tmp_path, monkeypatch):
    with mirror(data) as server:
        for name, value in {**server.environment, "EYEKIT_NB_DATA": str(tmp_path)}.items():
            monkeypatch.setenv(name, value)
        yield server


def test_the_children_come_with_their_areas_and_the_time_of_each_noun(host):
    study = ek.datasets.load("visual_world")
    assert len(study.trials) == 96  # as in the authors' table of first shifts
    by_message, by_table = (
        ek.areas.looks(study, zero=zero, pool="role") for zero in ("audio_onset", ek.Moment(plus="noun_ms"))
    )
    np.testing.assert_array_equal(by_message.proportion, by_table.proportion)


def test_every_pinned_file_is_fetched_once_with_credit(host, capsys):
    for name, credit in ek.datasets.available()[["name", "credit"]].values.tolist() * 2:
        assert "simulated" not in ek.datasets.load(name, offline="raise").samples.attrs
        assert credit in capsys.readouterr().out
    assert sorted(host.asked) == sorted(host.files)


def test_the_stories_come_with_their_text(host):
    study = ek.datasets.load("stories")
    assert ek.reading.measures(ek.reading.assign_lines(study), study.text).trial.unique().tolist() == [1, 2, 3]


def test_a_wrong_checksum_is_refused_and_a_spoilt_cache_mended(host):
    path = ek.datasets.fetch("targets")
    whole = path.read_bytes()
    path.write_bytes(whole[:100])
    assert ek.datasets.fetch("targets").read_bytes() == whole
    path.unlink()
    host.files[host.asked[0]] = b"something else"
    with pytest.raises(ConnectionError, match="checksum differs"):
        ek.datasets.fetch("targets")
    assert not path.exists()


def test_without_the_file_simulated_data_stand_in_and_say_so(host, capsys):
    host.files.clear()
    assert ek.datasets.load("stories").samples.attrs["simulated"]
    assert "SIMULATED" in capsys.readouterr().out
