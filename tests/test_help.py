"""What Shift-Tab shows for each public name. The examples themselves run as doctests."""

import inspect
import re

import pytest

import eyekit_nb as ek
from tests.promises.surface import MADE_BY_THE_PACKAGE

PACKAGES = {"ek": ek} | {f"ek.{name}": getattr(ek, name) for name in ek.__all__ if inspect.ismodule(getattr(ek, name))}
PUBLIC = {
    f"{prefix}.{name}": getattr(package, name)
    for prefix, package in PACKAGES.items()
    for name in package.__all__
    if not inspect.ismodule(getattr(package, name))
}
CALLED = {name: public for name, public in PUBLIC.items() if name.split(".")[-1] not in MADE_BY_THE_PACKAGE}
METHODS = {
    f"{name}.{member}": getattr(cls, member)
    for name, cls in PUBLIC.items()
    if inspect.isclass(cls)
    for owner in cls.__mro__
    if owner.__module__.startswith("eyekit_nb")
    for member in vars(owner)
    if not member.startswith("_") and callable(getattr(cls, member))
}
CITATION = re.compile(r"\b([A-Z][a-zA-Z]+)(?: et al\.)?(?:'s)?,? \(?((?:19|20)\d\d)\b")


def sections(public):
    """The docstring's sections by their underlined headings. The text before the first is under ""."""
    parts = re.split(r"^(\w+)\n-{4,}\n", inspect.getdoc(public) or "", flags=re.MULTILINE)
    return {"": parts[0], **dict(zip(parts[1::2], parts[2::2], strict=True))}


def arguments(public):
    return [name for name in inspect.signature(public).parameters if name not in ("self", "cls")]


def described(public):
    headings = re.findall(
        r"^(\*{0,2}\w[\w, *]*?)(?: :.*)?\n    \S", sections(public).get("Parameters", ""), re.MULTILINE
    )
    return [name.strip(" *") for heading in headings for name in heading.split(",")]


@pytest.mark.parametrize("name", [*CALLED, *METHODS])
def test_the_signature_is_plain_and_each_parameter_is_described(name):
    public = (CALLED | METHODS)[name]
    assert not re.search(r"Annotated|eyekit_nb\.|->| at 0x", str(inspect.signature(public)))
    assert sections(public)[""].strip()
    assert described(public) == arguments(public)


@pytest.mark.parametrize("name", CALLED)
def test_help_says_what_is_returned_and_gives_an_example(name):
    found = sections(CALLED[name])
    assert inspect.isclass(CALLED[name]) or found["Returns"].strip()
    assert re.search(rf"{name.split('.')[-1]}[(\n]", found["Examples"])
    assert "doctest: +SKIP" not in found["Examples"]


@pytest.mark.parametrize("name", PUBLIC)
def test_each_paper_that_help_cites_has_its_doi(name):
    found = sections(PUBLIC[name])
    references = " ".join(found.pop("References", "").split())
    found.pop("Examples", "")
    for author, year in CITATION.findall(" ".join(" ".join(found.values()).split())):
        assert re.search(rf"{author}[^()]*\({year}\)[^(]*?https://doi\.org/10\.\d+/\S+", references), (author, year)


def test_tab_offers_the_promised_names_alone():
    assert dir(ek.reading) == ["Text", "apply_edits", "assign_lines", "assign_words", "clean", "fix_align", "measures"]
    assert "report" in dir(ek.quality)
