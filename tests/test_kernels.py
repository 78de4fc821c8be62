"""No result depends on whether the compiler had finished: every kernel gives the same bits as plain Python."""

import copy
import importlib
import pkgutil
import warnings

import numpy as np
import pytest

import eyekit_nb as ek
from eyekit_nb.cli import main
from eyekit_nb.common._kernels import Kernel
from eyekit_nb.extend import all_steps
from eyekit_nb.io.eyelink._asc_scan import find_runs, parse_samples
from eyekit_nb.reading.lines._assign import _remembered_path


def assert_same(plain, compiled, name):
    if isinstance(compiled, tuple | list):
        for each_plain, each_compiled in zip(plain, compiled, strict=True):
            assert_same(each_plain, each_compiled, name)
    else:
        np.testing.assert_array_equal(plain, compiled, err_msg=name, strict=True)


@pytest.fixture
def compared(monkeypatch):
    """Runs every call of a kernel both ways, and compares what is returned and what is changed in place."""
    names = set()
    call = Kernel.__call__

    def both_ways(self, *arguments, **keywords):
        if not self.runs_uncompiled:
            return call(self, *arguments, **keywords)
        copies = copy.deepcopy(arguments)
        with warnings.catch_warnings(action="error"):
            plain = self.run_uncompiled(*copies, **keywords)
        compiled = call(self, *arguments, **keywords)
        assert_same(plain, compiled, self.__name__)
        assert_same(copies, arguments, self.__name__)
        names.add(self.loop)
        return compiled

    monkeypatch.setattr(Kernel, "__call__", both_ways)
    with warnings.catch_warnings(action="ignore", category=ek.DataWarning):
        yield names


def kernels_in(package):
    kernels = set()
    for module in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}."):
        if not module.name.endswith("__main__"):
            values = vars(importlib.import_module(module.name)).values()
            kernels |= {value for value in values if isinstance(value, Kernel)}
    return kernels


def not_reached(kernels, called_loops):
    """The names of those kernels that were neither called nor named by one that was."""
    left = {kernel.loop for kernel in kernels}
    assert left
    waiting = list(called_loops)
    while waiting:
        loop = waiting.pop()
        left.discard(loop)
        named = [loop.__globals__.get(name) for name in loop.__code__.co_names]
        waiting.extend(value.loop for value in named if isinstance(value, Kernel))
    return sorted(loop.__name__ for loop in left)


def not_compared(compared, *packages):
    """Of the kernels in these packages that may run uncompiled."""
    kernels = [kernel for package in packages for kernel in kernels_in(f"eyekit_nb.{package}")]
    return not_reached([kernel for kernel in kernels if kernel.runs_uncompiled], compared)


def test_prepare_reaches_every_kernel(monkeypatch):
    """The background compiler runs the same, so a kernel that it misses would stay slow in every new process."""
    called_loops = set()
    call = Kernel.__call__

    def noting(self, *arguments, **keywords):
        called_loops.add(self.loop)
        return call(self, *arguments, **keywords)

    monkeypatch.setattr(Kernel, "__call__", noting)
    _remembered_path.cache_clear()  # or an earlier test might have spared the assignment of lines
    assert main(["prepare", "--no-download"]) == 0
    assert not_reached(kernels_in("eyekit_nb"), called_loops) == []


def detect_in_every_way(study):
    for samples in (study, ek.filters.heuristic(study, level=2)):
        for declared in all_steps():
            if declared.is_detector:
                declared.function(samples)
    ek.detect.window(study, shape="ellipse")


@pytest.mark.parametrize("name", ["binoRemote250.asc", "pm_raccoons.asc", "bino1000.asc"])
def test_the_scanners(compared, data, name, tmp_path):
    study = ek.read(data / "eyelink" / name)
    ek.read(ek.save_table(study.samples.isel(sample=slice(200)), tmp_path / "table.csv"))
    assert not_compared(compared, "io") == []


def test_rare_numbers_in_sample_lines(compared):
    fields = [
        "1e+008",
        "-4.5e-005",
        "7e-99",
        "3e45",
        "nan",
        ".",
        "9" * 18,
        "9" * 19,
        "0." + "0" * 400 + "1",
        "1,5",
        "é",
    ]
    content = np.frombuffer("".join(f"1\t2\t3\t{field}\r\n" for field in fields * 20).encode(), np.uint8)
    samples_before, rejected = parse_samples(content, find_runs(content), np.zeros((4, len(fields) * 20)))
    assert (samples_before[-1], len(rejected)) == (180, 40)


def test_the_filter_and_the_detectors(compared, data):
    for name in ("mono250.asc", "monoRemote250.asc"):
        study = ek.read(data / "eyelink" / name)
        detect_in_every_way(study.sel(trial=int(study.samples.trial[0])))
    tracker = ek.simulate.Tracker(rate=120, noise=0.1, blinks=1, dropouts=2)
    ek.detect.auto(ek.simulate.pursuit(trials=1, tracker=tracker), pursuit=True)
    assert not_compared(compared, "filters", "detect", "extend") == []


def test_calibrations_and_signatures(compared, data):
    samples = ek.to_frame(ek.read(data / "eyelink" / "mono250.asc"))
    targets = np.array([(x, y) for y in (100, 400, 700) for x in (100, 500, 900)], float)
    measured = targets + np.random.default_rng(0).normal(0, 15, targets.shape)
    odd = [(np.nan, 1), (-5000, 9000)]
    far = np.random.default_rng(1).uniform(-500, 1500, (1000, 2))
    points = np.concatenate([samples[["x", "y"]].to_numpy(), measured, odd, far])
    for method in ("biquadratic", "bilinear", "proportional", "polynomial"):
        mapping = ek.calibration.fit(measured, targets, method=method)
        mapping.map(points)
        mapping.outside(points)
    for method in ("quadrants", "smooth"):
        ek.signature.fit(measured, targets, method=method).error(points)
    assert not_compared(compared, "calibration", "signature") == []
