"""Write api.md from the public names' signatures and docstrings: ``python docs/make_api.py``."""

import inspect
from pathlib import Path

import eyekit_nb as ek

_INTRODUCTION = """# API reference

These names are public, and keep working from one release to the next. All else is private, as is any name that begins
with an underscore. `help(ek.detect.window)` gives the whole description, with parameters and an example.
`python docs/make_api.py` writes this page.
"""


def _call(name, function):
    parts, starred = [], False
    for p in inspect.signature(function).parameters.values():
        if p.name in ("self", "cls") or p.name.startswith("_"):
            continue
        if p.kind is p.KEYWORD_ONLY and not starred:
            parts.append("*")
        starred |= p.kind in (p.KEYWORD_ONLY, p.VAR_POSITIONAL)
        default = "" if p.default is p.empty else f"={p.default!r}" if len(repr(p.default)) < 24 else "=..."
        parts.append({p.VAR_POSITIONAL: "*", p.VAR_KEYWORD: "**"}.get(p.kind, "") + p.name + default)
    return f"{name}({', '.join(parts)})"


def _summary(thing):
    return " ".join((inspect.getdoc(thing) or "").split("\n\n")[0].split()).replace("``", "`")


def _entry(name, thing):
    made_by_users = not inspect.isclass(thing) or name.split(".")[-1] not in _RESULTS
    yield f"- `{_call(name, thing) if made_by_users else name}`\\\n  {_summary(thing)}"
    owners = [c for c in getattr(thing, "__mro__", ()) if c.__module__.startswith("eyekit_nb")]
    for member in sorted({key for owner in owners for key in vars(owner) if not key.startswith("_")}):
        value = getattr(thing, member)
        if isinstance(value, property) or inspect.isroutine(value):
            shown = _call(f".{member}", value) if callable(value) else f".{member}"
            yield f"  - `{shown}` {_summary(value)}".rstrip()


_RESULTS = {
    "Areas",
    "Codings",
    "Comparison",
    "DataWarning",
    "Mapping",
    "Multiverse",
    "Noise",
    "ReadError",
    "Report",
    "Signature",
    "Study",
    "Text",
    "Trace",
    "Workbench",
}


def page():
    modules = {f"ek.{name}": getattr(ek, name) for name in ek.__all__ if inspect.ismodule(getattr(ek, name))}
    lines = [_INTRODUCTION]
    for prefix, module in {"ek": ek, **modules}.items():
        lines += [f"## `{prefix}`", ""]
        for name in sorted(module.__all__, key=str.lower):
            if not inspect.ismodule(thing := getattr(module, name)):
                lines += _entry(f"{prefix}.{name}", thing)
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(page(), encoding="utf-8")
