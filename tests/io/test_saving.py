"""What a save may replace, and what it leaves when it fails."""

import errno
import gzip
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import eyekit_nb as ek
from eyekit_nb.cli import main
from eyekit_nb.common import INPUTS, replacing, write_file
from eyekit_nb.io.store import _replacing_tables
from eyekit_nb.reading.lines._edits import save_edits

posix = pytest.mark.skipif(os.name != "posix", reason="needs modes, links, locks and limits on a file's size")

ROWS = "".join(f"{4 * row},{100 + row % 3},{200 + row % 5}\n" for row in range(30))
GAZE = pd.DataFrame({"time": [0, 4, 8], "x": [1, 2, 3], "y": [4, 5, 6]})
INPUT_FILES = {
    "plain.csv": b"time,x,y\n0,1,2\n",
    "targets.csv": b"subject,trial,target_x,target_y\np1,1,100,200\n",
    "preamble.txt": b"## Sample Rate: 250\n## Subject: p1\nTime\tL POR X [px]\tL POR Y [px]\n0\t1\t2\n4\t1\t2\n",
    "wide.tsv": "time\tx\ty\n0\t1\t2\n".encode("utf-16"),
    "no_header.csv": ROWS.encode(),
    "german.csv": f"Zeit,waagrecht,senkrecht\n{ROWS}".encode(),
    "packed.csv": gzip.compress(b"time,x,y\n0,1,2\n"),
    "fixations.csv": b"subject,trial,start,end,x,y\np1,1,0,200,1,2\n",
    "blinks.csv": b"id,start_timestamp,duration,end_timestamp\n1,5.0,0.2,5.2\n",
    "eyelink.txt": b"** CONVERTED FROM a.edf\nSTART 10 RIGHT SAMPLES\n10\t1.0\t2.0\t900.0\nEND 12 SAMPLES\n",
    "words.csv": b"word,x_left,y_top,x_right,y_bottom\na,0,0,9,9\n",
    "regions.csv": b"Word,line_no,x1_pos,y1_pos,x2_pos,y2_pos\na,1,0,0,9,9\n",
    "jspsych.json": b'[{"webgazer_data": [{"x": 1, "y": 2, "t": 0}]}]',
    "p01.edf": b"SR_RESEARCH_1000FILE\n\0\0",
}


def restart():
    INPUTS.clear()
    _replacing_tables._SAVED.clear()


def python(code, *arguments, **options):
    return subprocess.run([sys.executable, "-c", code, *arguments], text=True, capture_output=True, **options)


def tiny(x=100.0):
    return ek.Recipe([]).run(ek.make_samples(np.full(50, x), np.ones(50), rate=250))


@pytest.mark.parametrize("name", INPUT_FILES)
def test_an_input_that_nobody_read_is_kept_from_every_save(tmp_path, name):
    path = tmp_path / name
    path.write_bytes(INPUT_FILES[name])
    saves = [tiny().save, ek.Recipe([]).save, lambda path: save_edits(pd.DataFrame(), path)]
    if path.suffix in (".csv", ".tsv", ".txt"):
        saves += [lambda path: ek.save_table(GAZE, path), lambda path: ek.save_table(GAZE[["x"]], path)]
    for save in saves:
        with pytest.raises(FileExistsError, match=f"{name}.*another name"):
            save(path)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (INPUT_FILES[name], [path])


def test_a_workbook_of_gaze_is_kept(tmp_path):
    GAZE.to_excel(tmp_path / "p01.xlsx", index=False)
    with pytest.raises(FileExistsError, match="holds gaze"):
        ek.save_table(GAZE + 1, tmp_path / "p01.xlsx")


@posix
def test_figures_reports_and_commands_keep_a_recording_behind_a_link(tmp_path, readers, capsys):
    (recording,) = ek.simulate.write_asc(readers.sel(subject="sim01"), tmp_path / "p01.asc")
    (other,) = ek.simulate.write_asc(readers.sel(subject="sim02"), tmp_path / "p02.asc")
    before = recording.read_bytes()
    for name in ("figure.svg", "report.html"):
        (tmp_path / name).symlink_to(recording)
    with pytest.raises(FileExistsError, match="never overwritten"):
        ek.plot.save(ek.plot.scanpath(readers), tmp_path / "figure.svg")
    assert main(["report", str(other), "--out", str(tmp_path / "report.html")]) != 0
    assert "never overwritten" in capsys.readouterr().err
    assert recording.read_bytes() == before


def test_a_word_table_that_was_saved_here_is_kept_from_its_measures(tmp_path, readers):
    path = ek.save_table(readers.text.words, tmp_path / "words.csv")
    ek.save_table(readers.text.words.assign(part="a"), path)
    with pytest.raises(FileExistsError, match="boxes"):
        ek.save_table(ek.reading.measures(readers, readers.text), path)


@pytest.mark.parametrize("name", ["table.csv", "table.xlsx"])
@pytest.mark.parametrize("part", ["fixations", "samples"])
def test_a_cell_that_saves_and_reads_back_runs_again_also_after_a_restart(tmp_path, readers, name, part):
    table = ek.to_frame(readers.events.fixations if part == "fixations" else readers.samples)[:30]
    for shift in range(3):
        if shift == 2:
            restart()
        study = ek.read(ek.save_table(table.assign(x=100 + shift), tmp_path / name))
        assert (study.events.fixations if part == "fixations" else study.samples).x.max() == 100 + shift


@pytest.mark.parametrize("name", ["gaze.csv", "gaze.xlsx"])
def test_a_table_like_any_recording_is_replaced_only_by_its_own_process_or_by_itself(tmp_path, name):
    ek.read(ek.save_table(GAZE + 1, tmp_path / name))
    ek.save_table(GAZE, tmp_path / name)
    restart()
    with pytest.raises(FileExistsError, match="holds gaze"):
        ek.save_table(GAZE + 1, tmp_path / name)
    ek.save_table(GAZE, tmp_path / name)


def test_exported_samples_are_a_recording_to_whoever_comes_later(tmp_path):
    table = ek.to_frame(tiny().samples)
    path = ek.save_table(table, tmp_path / "s01.csv")
    restart()
    with pytest.raises(FileExistsError, match="holds gaze"):
        ek.save_table(table.assign(subject="s02"), path)
    ek.read(path)
    with pytest.raises(FileExistsError, match="was read"):
        ek.save_table(table.assign(x=0), path)


def test_results_of_an_earlier_process_are_replaced(tmp_path, readers):
    measures = ek.reading.measures(readers, readers.text)
    by_trial = pd.DataFrame({"subject": "a", "trial": range(40), "loss": 0.1, "rms": 0.2})
    for table in (measures, by_trial, readers.events.saccades, pd.DataFrame({"mean": [1, 2, 3]})):
        ek.save_table(table, tmp_path / "result.csv")
        restart()
    assert ek.save_table(pd.DataFrame({"mean": [4]}), tmp_path / "result.csv").read_text().split() == ["mean", "4"]
    ek.Recipe([ek.Step("detect.auto")]).save(tmp_path / "recipe.json")
    assert not ek.Recipe.load(ek.Recipe([]).save(tmp_path / "recipe.json")).steps


def test_a_zarr_folder_is_kept_for_as_long_as_anything_reads_from_it(tmp_path):
    path = tiny().save(tmp_path / "s.zarr")
    doubled = ek.load(path).samples.x * 2
    tiny().save(path)
    with pytest.raises(FileExistsError, match="still read from it"):
        tiny(600.0).save(path)
    assert doubled.mean() == 200
    del doubled
    assert ek.load(tiny(600.0).save(path)).samples.x.mean() == 600
    assert list(tmp_path.iterdir()) == [path]


@posix
def test_a_zarr_folder_that_another_process_has_open_is_kept(tmp_path):
    path = tiny().save(tmp_path / "s.zarr")
    code = "import sys, eyekit_nb as ek; study = ek.load(sys.argv[1]); print(flush=True); sys.stdin.read()"
    with subprocess.Popen([sys.executable, "-c", code, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        with pytest.raises(FileExistsError, match="still read from it"):
            tiny(600.0).save(path)
    tiny(600.0).save(path)


def test_a_recording_inside_a_zarr_folder_is_kept(tmp_path):
    path = tiny().save(tmp_path / "s.zarr")
    GAZE.to_csv(path / "p01.csv")
    with pytest.raises(FileExistsError, match=r"also holds p01\.csv"):
        tiny().save(path)


FULL_DISK = """
import resource, signal, eyekit_nb as ek
study = ek.simulate.reading(trials=1)
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
for name in ("a.nc", "a.zarr", "a.csv", "a.xlsx"):
    save = study.save if name in ("a.nc", "a.zarr") else lambda name: ek.save_table(study.samples, name)
    resource.setrlimit(resource.RLIMIT_FSIZE, (5000, resource.RLIM_INFINITY))
    try:
        save(name)
    except OSError as error:
        print(error)
"""


@posix
def test_a_full_disk_is_an_error_that_leaves_nothing(tmp_path):
    ended = python(FULL_DISK, cwd=tmp_path)
    assert ended.returncode == 0, ended.stderr
    remedy = "could not be saved: File too large. Make room on the disk, or save on another."
    assert ended.stdout.splitlines() == [f"a.{suffix} {remedy}" for suffix in ("nc", "zarr", "csv", "xlsx")]
    assert not list(tmp_path.iterdir())


def test_a_file_that_excel_holds_open_is_named(tmp_path, monkeypatch):
    path = ek.save_table(GAZE, tmp_path / "table.csv")

    def refuse_as_windows_does(scratch, target):
        raise PermissionError(errno.EACCES, "Access is denied", str(scratch))

    monkeypatch.setattr(Path, "replace", refuse_as_windows_does)
    with pytest.raises(PermissionError, match=r"table\.csv could not be saved.*open in Excel") as raised:
        ek.save_table(GAZE + 1, path)
    assert "partial" not in str(raised.value)
    assert list(tmp_path.iterdir()) == [path]


@posix
def test_a_link_and_a_mode_stay(tmp_path):
    real = write_file(tmp_path / "real.json", "1")
    real.chmod(0o600)
    (tmp_path / "link.json").symlink_to(real)
    assert write_file(tmp_path / "link.json", "2").is_symlink()
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("2", 0o600)


@posix
def test_only_the_leftovers_of_an_ended_process_are_cleared(tmp_path):
    killed = "import os, sys; from eyekit_nb.common import replacing\n"
    killed += "with replacing(sys.argv[1]) as scratch: scratch.touch(); os._exit(0)"
    python(killed, tmp_path / "a.json", check=True)
    assert len(list(tmp_path.iterdir())) == 1
    with replacing(tmp_path / "b.json") as under_way:
        under_way.touch()
        write_file(tmp_path / "c.json", "")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["b.json", "c.json"]


def test_what_another_computer_left_is_cleared_once_it_is_old(tmp_path):
    leftover = tmp_path / ".00000000-1-0123456789ab.partial"
    leftover.mkdir()
    write_file(tmp_path / "a.json", "")
    assert leftover.exists()
    os.utime(leftover, (0, 0))
    write_file(tmp_path / "a.json", "")
    assert not leftover.exists()


@posix
def test_a_pipe_is_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(FileExistsError, match="a device or a pipe"), replacing(tmp_path / "pipe"):
        pass
    assert (tmp_path / "pipe").is_fifo()
