from pathlib import Path

from eyekit_nb.cli._shipped import shipped

SHIPPED = Path(__file__).parents[2] / "notebooks"
NAMES = sorted(name.as_posix() for name in shipped() if name.suffix == ".ipynb")
PEAK_KILOBYTES = "int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
