"""Print pip constraints that hold each requirement of pyproject.toml to the lowest version that it allows."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
requirements = list(project["dependencies"])
for name, extra in project["optional-dependencies"].items():
    if name != "dev":
        requirements += extra

for requirement in requirements:
    floor = re.match(r"(?P<name>[\w.-]+)(\[.*\])?>=(?P<version>[\d.]+)", requirement)
    if floor is None:
        raise SystemExit(f'pyproject.toml gives {requirement} no lowest version. Add one, as in "numpy>=2.0".')
    print(f"{floor['name']}=={floor['version']}")
