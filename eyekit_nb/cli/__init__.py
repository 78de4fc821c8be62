"""The ``eyekit-nb`` command. Each subcommand is a module with ``add_arguments(parser)`` and ``run(arguments)``."""

import argparse
import importlib
import sys
import warnings
from collections.abc import Sequence

from .. import __version__

# Each subcommand's module, and its line in --help.
_COMMANDS = {
    "lab": ("_lab", "copy the notebooks to a working folder and open JupyterLab"),
    "serve": ("_serve", "serve the workbench to a class, with a private folder for each visitor"),
    "new": ("_new", "write a template notebook for your own data"),
    "course": ("_course", "write the students' copy of the course, without solutions"),
    "marks": ("_marks", "list the checks that a folder of handed-in notebooks has passed"),
    "report": ("_report", "write a data-quality report as one HTML file"),
    "run": ("_run", "run a saved recipe on recordings, and write the tables"),
    "fix-align": ("_fix_align", "correct the fixations in ASC files to their lines of text (Cohen, 2013)"),
    "prepare": ("_prepare", "compile the methods and download the example recordings ahead of time"),
}
_INTERRUPTED = 130  # the exit status that shells use for Ctrl-C


def parse_arguments(argv: Sequence[str]) -> argparse.Namespace:
    """Check a command line. The result's ``run`` is the function that carries the subcommand out."""
    parser = argparse.ArgumentParser(prog="eyekit-nb", description="Eye-tracking analysis in Jupyter.")
    parser.add_argument("--version", action="version", version=f"eyekit-nb {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (module_name, summary) in _COMMANDS.items():
        sentence = f"{summary[0].upper()}{summary[1:]}."
        command_parser = commands.add_parser(name, help=summary, description=sentence)
        if argv and argv[0] == name:  # importing every command would make --help slow
            module = importlib.import_module(f".{module_name}", __package__)
            module.add_arguments(command_parser)
            command_parser.set_defaults(run=module.run)
    return parser.parse_args(argv)


def _print_warning(message: Warning | str, *_: object, **__: object) -> None:
    """Leave out the file and line of the source, which mean nothing to the user of a command."""
    print(f"warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    arguments = parse_arguments(sys.argv[1:] if argv is None else argv)
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = _print_warning
        try:
            return int(arguments.run(arguments) or 0)
        except (ValueError, OSError, ImportError) as error:
            print(f"eyekit-nb: {error}", file=sys.stderr)
            return 1
        except KeyboardInterrupt:
            return _INTERRUPTED
