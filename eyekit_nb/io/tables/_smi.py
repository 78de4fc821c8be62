"""SMI's event exports, which mix the rows of several tables under headers given in advance."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ...common import ReadError, counted, listing
from ...sheets import Cells, Header, Sheet, head_lines, settings, split_line, split_rows
from .._recording import Options, Recording, Trial
from ._layout import Roles
from ._reader import read_table
from ._vendors import SMI_EVENTS

_ANNOUNCED = re.compile(r'[\s"]*Table Header for (\w+?)s?\b', re.IGNORECASE)


def is_smi_events(content: bytes) -> bool:
    return bool(re.search(rb'^[ "]*Table Header for (Fixations|Saccades|Blinks)', content[:65536], re.M | re.I))


def _headers(content: bytes, file: str) -> tuple[dict[str, list[str]], Header]:
    """The names of the columns for each kind of event, and a header that is wide enough for all their rows."""
    lines = list(head_lines(content, file))
    names_by_kind = {}
    header = Header([], ",")
    for above, line in pairwise(lines):
        if announced := _ANNOUNCED.match(" ".join(above.text.split())):
            separator = max("\t;,", key=line.text.count)
            names_by_kind[announced[1].lower()] = split_line(line.text, separator)
            header = Header([], separator, line.end, line.number)
    width = max(map(len, names_by_kind.values()), default=0) + 8  # room for messages that hold the separator
    preamble = settings([line.text for line in lines if line.number < header.line])
    return names_by_kind, replace(header, names=[""] * width, preamble=preamble)


def _under_header(rows: Sheet, names: list[str], separator: str, ends_in_text: bool) -> Sheet:
    """Rows of one kind under their own names. A last column of text takes in the cells beyond it."""
    beyond = [rows.text(column) for column in range(len(names), len(rows.names))]
    sheet = replace(rows, names=names, columns=rows.columns[: len(names)])
    if ends_in_text:
        joined = zip(rows.text(len(names) - 1), *beyond, strict=True)
        texts = Cells.of([separator.join(cells).rstrip(separator) for cells in joined])
        positions = np.arange(len(rows)) if rows.rows is None else rows.rows

        def description_cells(wanted: np.ndarray | slice) -> Cells:
            chosen = wanted if isinstance(wanted, slice) else np.searchsorted(positions, wanted)
            return Cells(texts.content, texts.begins[chosen], texts.ends[chosen])

        return replace(sheet, columns=[*sheet.columns[:-1], description_cells])
    if (wide := np.any([text != "" for text in beyond], axis=0)).any():
        fault = f"this row has more cells than its header's {len(names)}. A decimal comma may have split one."
        raise rows.error(int(np.argmax(wide)), f"{fault} Export the events again, with tabs.")
    return sheet


def read_smi_events(content: bytes, file: str, options: Options) -> list[Recording]:
    log = Recording(file)
    tables, header = _headers(content, file)
    sheet = split_rows(content, header, log, ragged=True)
    codes, types = pd.factorize(sheet.text(0))
    # "Fixation L" is of the kind "fixation", and "UserEvent" of the kind "user".
    kinds = np.array([re.sub(r"(event)?( .)?$", "", name.lower(), count=1) for name in types], object)[codes]
    parts = []
    for kind, layout in SMI_EVENTS.items():
        if kind in tables and (kinds == kind).any():
            roles = Roles(layout, tables[kind])
            if lacking := roles.lacking(has_rate=False):
                raise ReadError(f"{file}: its {kind} table lacks {listing(lacking)}. Export it with all columns.")
            rows = _under_header(sheet.take(kinds == kind), tables[kind], header.separator, kind == "user")
            parts += read_table(rows, roles, options, Recording(file))
    if not parts:
        raise ReadError(f"{file}: it has SMI's table headers, but no events. Export it again.")
    if others := int((~np.isin(kinds, [kind for kind in SMI_EVENTS if kind in tables])).sum()):
        log.note(f"left out: {counted(others, 'row')} of other events than fixations, saccades, blinks and messages")
    return [_by_trial(parts, log)]


def _by_trial(parts: list[Recording], log: Recording) -> Recording:
    """The recordings of each kind of event as one, matched by their trials' ids."""
    joined = replace(parts[0], tables=log.tables, holds={kind for part in parts for kind in part.holds})
    trials: dict[str, Trial] = {}
    for part in parts:
        for trial in part.trials:
            trials.setdefault(trial.id, trial).events |= trial.events
    ids = sorted(trials, key=lambda name: (len(name), name))
    joined.trials = [trials[name] for name in ids]
    for part in parts:
        joined.rows("problems").extend(part.rows("problems"))
        for row in part.rows("messages"):
            joined.rows("messages").append(row | {"trial": ids.index(part.trials[row["trial"] - 1].id) + 1})
    return joined
