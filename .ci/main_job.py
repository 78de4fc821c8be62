"""What a user does first, for an installed package: read files, tune a detector, and repeat that from the recipe."""

from pathlib import Path

import pandas as pd

import eyekit_nb as ek
from eyekit_nb.cli import main

assert "site-packages" in ek.__file__, ek.__file__
ek.simulate.write_asc(ek.simulate.reading(subjects=2), "recordings")
study = ek.read("recordings", progress=False)
bench = ek.explore(study)
assert ek.agreement(bench.result, study)["f1"] > 0.95
bench["detect"].set(xdelta=ek.deg(2))
bench.recipe.save("recipe.json")
ek.load(bench.result.save("study.nc"))
assert main(["run", "recipe.json", "recordings"]) == main(["report", "recordings"]) == main(["lab", "--copy-only"]) == 0
assert (
    len(pd.read_csv("results/fixations.csv")) == len(ek.to_frame(bench.result.events)) < len(ek.to_frame(study.events))
)
assert Path("my-notebooks/0-start.ipynb").exists()
assert Path("my-notebooks/class/exercises.py").exists()
