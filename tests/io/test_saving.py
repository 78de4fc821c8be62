"""What a save may replace, and what it leaves when it fails."""

import os
import subprocess
import sys

import pandas as pd
import pytest

import eyekit_nb as ek
from eyekit_nb.common import replacing, write_file

posix = pytest.mark.skipif(os.name != "posix", reason="needs modes, links and limits on a file's size")


@pytest.mark.parametrize("content", ["time,x,y\n0,1,2\n", "word,x_left,y_top,x_right,y_bottom\na,0,0,9,9\n"])
def test_an_input_that_nobody_read_is_kept(tmp_path, content):
    path = tmp_path / "input.csv"
    path.write_text(content)
    with pytest.raises(FileExistsError, match="another name"):
        ek.save_table(pd.DataFrame({"a": [1]}), path)
    with pytest.raises(FileExistsError, match="another name"):
        ek.simulate.reading(trials=1).save(path)
    assert path.read_text() == content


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
    subprocess.run([sys.executable, "-c", killed, tmp_path / "a.json"], check=True)
    assert len(list(tmp_path.iterdir())) == 1
    with replacing(tmp_path / "b.json") as under_way:
        under_way.touch()
        write_file(tmp_path / "c.json", "")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["b.json", "c.json"]
