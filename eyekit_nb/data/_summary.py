"""How a Study and its Events describe themselves. Nothing here reads the samples, which may be on disk."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from html import escape
from textwrap import shorten

import numpy as np
import pandas as pd
import xarray as xr

from ..common import counted, listing
from ._layout import KEPT, is_row, on_grid, position_unit, trial_values, trial_variables
from ._marks import corrections, usable
from ._origin import readers_by_subject, readers_used
from ._people import labels_of, people_columns, people_in_words
from ._screen import screen_from

_MOST_SUBJECTS = 20
_MOST_PROBLEMS = 3


def _distinct(values: np.ndarray, number_format: str = "") -> str:
    """The different values, in order. Many numbers are given as a range."""
    known = pd.unique(values[pd.notna(values) & (values != "")])
    shown = list(dict.fromkeys(format(value, number_format) for value in sorted(known)))
    if number_format and len(shown) > 5:
        return f"{shown[0]} to {shown[-1]}"
    return ", ".join(shown)


def event_facts(events: Mapping[str, xr.Dataset]) -> dict[str, str]:
    fixations = events["fixation"]
    kept = fixations["status"].values == KEPT
    facts = {f"{kind}s": f"{int(is_row(dataset).sum()):,}" for kind, dataset in events.items()}
    for kind in [kind for kind in events if kind != "fixation"]:
        dataset = on_grid(events[kind])
        if left_out := int(is_row(dataset)[~usable(dataset)].sum()):
            facts[f"{kind}s"] += f" ({left_out:,} of them in excluded trials)"
    if kept.any():
        median = np.median(fixations["duration"].values[kept])
        facts["fixations"] += f" ({kept.sum():,} kept, with a median of {median:.0f} ms)"
    if done := json.loads(fixations.attrs.get("steps", "[]")):
        facts["steps"] = " → ".join(step["method"] for step in done)
    return facts


def _screen(samples: xr.Dataset) -> str:
    screen = screen_from(samples.attrs)
    if screen is None:
        return "not known; pass screen=ek.Screen(...) to work in degrees"
    scale = screen.pixels_per_degree
    text = f"{screen.size_px[0]:g} × {screen.size_px[1]:g} px, "
    text += f"{scale[0]:.1f} px a degree" if scale else "degrees not known"
    widths = trial_values(samples, "screen_width")
    if len(pd.unique(widths[pd.notna(widths)])) > 1:
        text += " (the commonest of several)"
    return text


def _readers(samples: xr.Dataset) -> str:
    subjects = Counter(name for by_file in readers_by_subject(samples).values() for name in set(by_file.values()))
    return ", ".join(f"the reader {name!r} ({counted(subjects[name], 'subject')})" for name in readers_used(samples))


def _people(samples: xr.Dataset) -> str:
    participants = len(set(labels_of(samples, "participant")))
    subjects = samples.sizes["subject"]
    return counted(subjects, "subject") if participants == subjects else people_in_words(participants, subjects)


def _problem_facts(problems: pd.DataFrame) -> dict[str, str]:
    """What can affect results is spelled out, a problem a line. Mere notes are only counted."""
    grave = problems[problems["affects_results"]]
    lines = [f"{len(grave):,} that can affect results, listed in study.problems"] if len(grave) else []
    for file, line, problem in grave[["file", "line", "problem"]][:_MOST_PROBLEMS].itertuples(index=False):
        name = re.split(r"[/\\]", file)[-1]
        where = f"{name}, line {line}" if line else name
        first_sentence = problem.replace(f"{file}: ", "").replace(file, name).split(". ")[0]
        lines.append(shorten(f"{where}: {first_sentence}", 200, placeholder=" …"))
    if len(grave) > _MOST_PROBLEMS:
        lines.append(f"and {len(grave) - _MOST_PROBLEMS:,} more")
    notes = len(problems) - len(grave)
    return {"problems": "\n".join(lines), "notes": f"{notes:,}, listed in study.problems" if notes else ""}


def study_facts(
    samples: xr.Dataset, events: Mapping[str, xr.Dataset], tables: Mapping[str, pd.DataFrame]
) -> dict[str, str]:
    samples = on_grid(samples)
    recorded = trial_values(samples, "recorded")
    total = int(np.nansum(samples["n_samples"].values))
    rates = _distinct(trial_values(samples, "rate")[recorded], ".4g")
    excluded = int((recorded & ~usable(samples)).sum())
    sources = sorted(set().union(*corrections([samples, on_grid(events["fixation"])]).values()))
    facts = {
        "data": "simulated" if samples.attrs.get("simulated") else "",
        "read by": _readers(samples),
        "size": f"{_people(samples)}, {counted(int(recorded.sum()), 'trial')}",
        "samples": f"{total:,} at {rates} Hz, in {position_unit(samples)}" if total else "none",
        "excluded": counted(excluded, "trial") if excluded else "",
        "corrected": ", ".join(f"by {source}" for source in sources[:4]),
        "screen": _screen(samples),
        **event_facts(events),
        "logged": ", ".join(
            counted(len(tables[f"{noun}s"]), noun.replace("_", " "))
            for noun in ("message", "calibration", "validation", "drift_check")
            if len(tables[f"{noun}s"])
        ),
        "trial variables": listing(trial_variables(samples), 8),
        **_problem_facts(tables["problems"]),
    }
    return {name: value for name, value in facts.items() if value}


def by_subject(samples: xr.Dataset, fixations: xr.Dataset) -> pd.DataFrame:
    samples = on_grid(samples)
    rates = trial_values(samples, "rate")
    counts = samples["n_samples"].values
    return pd.DataFrame(
        {
            "subject": samples["subject"].values,
            **people_columns(samples),
            "trials": trial_values(samples, "recorded").sum(axis=1),
            "eye": [_distinct(eyes) for eyes in trial_values(samples, "eye")],
            "rate (Hz)": [_distinct(row, ".4g") for row in rates],
            "samples (s)": np.nansum(counts / rates, axis=1).round(1),
            "fixations": is_row(on_grid(fixations)).sum(axis=(1, 2)),
        }
    )


def as_text(title: str, facts: Mapping[str, str]) -> str:
    width = max(map(len, facts))
    lines = [title]
    for name, value in facts.items():
        lines.append(f"  {name:<{width}}  {value}".replace("\n", "\n" + " " * (width + 4)))
    return "\n".join(lines)


def as_html(title: str, facts: Mapping[str, str], table: pd.DataFrame | None = None) -> str:
    rows = "".join(
        f'<span style="opacity:.7">{escape(name)}</span><span style="white-space:pre-line">{escape(value)}</span>'
        for name, value in facts.items()
    )
    beside = "" if table is None else table.to_html(index=False, border=0, max_rows=_MOST_SUBJECTS)
    return (
        '<div class="tex2jax_ignore mathjax_ignore" '
        'style="display:flex;flex-wrap:wrap;gap:8px 40px;align-items:flex-start">'
        f'<div style="max-width:560px"><b>{title}</b>'
        f'<div style="display:grid;grid-template-columns:max-content auto;gap:2px 14px">{rows}</div></div>'
        f"<div>{beside}</div></div>"
    )
