"""``eyekit-nb serve``."""

import argparse
import importlib
import importlib.util
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

from ..common import CLASS_DATA_LINK, write_file
from ._shipped import shipped

_APP = Path("app.ipynb")
_LOOPBACK = "127.0.0.1"
_MINUTES_AWAY = 15
"""A kernel whose page vanished without a word, as when a laptop is shut, is ended once it has been idle so long."""
_ABOUT = """Each visitor gets a kernel and a temporary folder, which are removed after they close or reload the page.
Allow 600 MB of memory for each visitor, and about four times the size of their recordings on top of that. Visitors
are kept apart by the workbench, not by the operating system: all kernels run as you, nothing limits their number,
memory or disk space, and the connection is not encrypted. Everyone who can open the page can download what is in
--data. docs/serving.md has the details."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _ABOUT
    parser.add_argument(
        "--data",
        type=Path,
        metavar="FOLDER",
        help=f'recordings that every visitor may read, by the path "{CLASS_DATA_LINK}"; default: none',
    )
    parser.add_argument(
        "--ip",
        default=_LOOPBACK,
        help="the address to listen on; 0.0.0.0 lets other computers in (default: %(default)s, this computer alone)",
    )
    parser.add_argument("--port", type=int, default=8866, help="the port to listen on (default: %(default)s)")
    parser.add_argument("--token", metavar="WORD", help="let in only those whose address ends in ?token=WORD")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")


def _checked_data(folder: Path | None) -> Path | None:
    if folder is None:
        return None
    data = folder.expanduser().resolve()
    if not data.is_dir():
        raise NotADirectoryError(f"--data {folder}: there is no such folder. Name the folder with the recordings.")
    if Path(tempfile.gettempdir()).resolve().is_relative_to(data):
        raise ValueError(
            f"--data {folder}: the visitors' private folders would lie in it, for all to read. "
            "Name a folder that holds only the recordings."
        )
    return data


def _voila_options(arguments: argparse.Namespace) -> list[str]:
    options = [
        f"--Voila.ip={arguments.ip}",
        f"--Voila.port={arguments.port}",
        "--Voila.port_retries=0",  # the class has been told this port
        "--VoilaConfiguration.file_denylist=.*",
        "--VoilaConfiguration.preheat_kernel=False",
        f"--MappingKernelManager.cull_idle_timeout={_MINUTES_AWAY * 60}",
        "--MappingKernelManager.cull_interval=60",
    ]
    if arguments.token:
        options.append(f"--Voila.token={arguments.token}")
    if arguments.no_browser:
        options.append("--no-browser")
    return options


def _set_xsrf_cookie(request: Any, **_: Any) -> None:
    """A page that is left asks for its kernel to end. Voilà refuses that without this cookie, and does not set it."""
    request.xsrf_token  # noqa: B018 - reading it sets the cookie


def run(arguments: argparse.Namespace) -> None:
    if importlib.util.find_spec("voila") is None:
        raise ImportError('Serving needs Voilà, which is not installed. Run: python -m pip install "eyekit-nb[serve]"')
    from ._visitors import kernel_manager_for

    data = _checked_data(arguments.data)
    if arguments.ip not in (_LOOPBACK, "localhost", "::1") and not arguments.token:
        print("warning: everyone who can reach this computer can use the workbench. See --token.", file=sys.stderr)
    # The kernel is started as "python", which must be this one even if its environment is not activated.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    with tempfile.TemporaryDirectory(prefix="eyekit_nb-class-") as name:
        # Voilà can serve only what lies beside its notebook, so that has a folder to itself.
        notebook = write_file(Path(name, "app", "eyekit_nb.ipynb"), shipped()[_APP].read_bytes())
        voila = importlib.import_module("voila.app").Voila.instance()
        voila.initialize([str(notebook), *_voila_options(arguments)])
        voila.voila_configuration.multi_kernel_manager_class = kernel_manager_for(Path(name), data)
        voila.voila_configuration.prelaunch_hook = _set_xsrf_cookie
        voila.start()
