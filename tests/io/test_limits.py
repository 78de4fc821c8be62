"""Hostile and damaged files end in a Study or a ReadError, and soon."""

import gzip
import io
import random
import re
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest

import eyekit_nb as ek
from eyekit_nb.io import _assemble
from tests.io.exports import ASC, BIDS, EVENTS, SAMPLES, write

_TOKENS = (
    *(b"", b"nan", b"-", b"0", b"-1", b"1e308", b"-1e999", b"9" * 30, b"1,234", b"1e-320", b"x", b"time", b"subject"),
    *(b'"', b"\t", b",", b";", b" ", b"\n", b"\r", b"\0", b"\xff", b"#", b"12:00:00", b"2020-01-01 00:00:00"),
    *(b"trial", b"start", b"duration", b"eye", b"L", b"R", b"msg", b"rate", b"[s]", b"MSG", b"END", b"[]", b"null"),
)


def mutated(content, rng):
    for _ in range(rng.choice((1, 1, 2, 3, 8))):
        how = rng.randrange(7)
        parts = content.splitlines(True) if how < 3 else re.findall(rb"[\w.]+|[^\w.]", content, re.DOTALL)
        if not parts:
            break
        a, b = (min(rng.randrange(len(parts)), rng.randrange(2 * len(parts))) for _ in "ab")
        if how in (0, 3):
            del parts[a : a + rng.choice((1, 1, 2, 20))]
        elif how == 1:
            parts.insert(b, parts[a])
        elif how == 2:
            parts = parts[: a + 1] if a % 2 else [*parts[:a], parts[a][: rng.randrange(len(parts[a]))]]
        elif how == 4:
            parts[a] = rng.choice((*_TOKENS, parts[b], rng.randbytes(2)))
        elif how == 5:
            parts.insert(a, rng.choice(_TOKENS))
        else:
            token = rng.choice(_TOKENS)
            parts = [token if part == parts[a] else part for part in parts]
        content = b"".join(parts)
    return content


def survives(source, rng):
    options = rng.choice(
        [{}, {}, {"screen": ek.Screen((800, 600))}, {"rate": 100}, {"eye": "mean"}, {"time_unit": "s"}]
    )
    with warnings.catch_warnings(action="ignore", category=ek.DataWarning):
        try:
            return repr(ek.read(source, progress=False, **options)).startswith("Study")
        except ek.ReadError:
            return False


def as_workbook(text, change=lambda sheet: sheet):
    pd.read_csv(io.StringIO(text)).to_excel(book := io.BytesIO(), index=False)
    with zipfile.ZipFile(book) as old, zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))
    return out.getvalue()


FIXTURES = {**SAMPLES, **EVENTS, "p.asc": ASC}


@pytest.mark.parametrize("name", FIXTURES)
def test_mutated_text(tmp_path, name):
    rng = random.Random(name)
    outcomes = {survives(write(tmp_path, name, mutated(FIXTURES[name].encode(), rng)), rng) for _ in range(30)}
    assert outcomes == {True, False}


def test_mutated_containers_and_sidecars(tmp_path):
    rng, plain, outcomes = random.Random(0), SAMPLES["plain.csv"], set()
    for _ in range(15):
        packed = mutated(gzip.compress(plain.encode(), mtime=0), rng)
        for content in (packed, as_workbook(plain, lambda sheet: mutated(sheet, rng))):
            outcomes.add(survives(write(tmp_path, "a", content), rng))
        victim = rng.choice(list(BIDS))
        for name, text in BIDS.items():
            write(tmp_path / "bids", name, mutated(text.encode(), rng) if name == victim else text)
        outcomes.add(survives(tmp_path / "bids", rng))
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("make", "says"),
    [
        (lambda: "time,x,y\n0,1,2\n" + "9" * 2**21, "line 3: it is longer than the limit"),
        (lambda: "time,x,y\n" + "0,1,2\n" * 400 + "9" * 2**21, "line 402: it is longer than the limit"),
        (lambda: ASC + "MSG 1 " + "a" * 2**21, "line 27: it is longer than the limit"),
        (lambda: "time,x,y" + ",a" * 6000 + "\n0,1,2\n", "6,003 columns; the limit is 5,000"),
        (lambda: "time,x,y" + ",a" * 4000 + "\n0" * 10**5, "far too short"),
        (lambda: gzip.compress(b"0,1,2\n" * 2**24), "larger than the limit"),
        (lambda: as_workbook("time,x,y\n0,1,2\n", lambda sheet: sheet + b" " * 2**25), "larger than the limit"),
        (lambda: "trial,time,x,y\n" + "".join(f"{n},0,1,2\n" for n in range(100_001)), "the limit is 100,000"),
    ],
)
def test_limits(tmp_path, make, says):
    with pytest.raises(ek.ReadError, match=says):
        ek.read(write(tmp_path, "a.csv", make()))


def lopsided(subjects, trials):
    return pd.DataFrame({"subject": subjects, "trial": trials, "time": np.arange(len(trials)), "x": 5, "y": 6})


def test_padding_is_warned_about_with_its_cause_and_then_refused(monkeypatch):
    monkeypatch.setattr(_assemble, "WARN_PADDING_BYTES", 1000)
    one_long = lopsided("a", [*range(20), *[20] * 500])
    with pytest.warns(ek.DataWarning, match=r"length of its trial 21 \(500 rows\).*trial_start="):
        ek.read(one_long)
    with pytest.warns(ek.DataWarning, match="every subject is padded to its 30 trials.*apart"):
        ek.read(lopsided(np.repeat([*"a" * 30, *"bcdefghij"], 3), np.repeat([*range(30), *[0] * 9], 3)))
    monkeypatch.setattr(_assemble, "most_padded_bytes", lambda: 10_000)
    with pytest.raises(ek.ReadError, match=r"the limit on this machine.*trial_start="):
        ek.read(one_long)
