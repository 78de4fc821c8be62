from pathlib import Path

from PIL import Image

import eyekit_nb as ek


def prepare():
    study = ek.simulate.visual_world(trials=4)
    ek.simulate.write_asc(study, "pictures.asc")
    study.areas.table.to_csv("areas.csv", index=False)
    Path("images").mkdir()
    for name in ("easy", "hard"):
        Image.new("RGB", (8, 6), "grey").save(f"images/{name}.png")
