"""Steps as Python."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..data import RESULTS
from ..extend import definition_of
from ..stimulus import Text, text_as_json
from ._definitions import defining_statements, definitions_in
from ._literal import call, literal
from ._step import Step, declaration, own_values

_MADE_FROM = {
    "samples": RESULTS,
    "events": ("fixations", "measures", *RESULTS),
    "fixations": ("measures", *RESULTS),
    **dict.fromkeys(("measures", *RESULTS), ()),
}
"""For each part of a study, the parts that a new one makes out of date."""
_VARIABLES = (*_MADE_FROM, "result", "step", "study", "recipe", "table", "triggers", "uncorrected", "words")
"""The code's own variables, which would hide a user's function of the same name."""


class Writer:
    """Writes code with every table in place."""

    def table(self, step: Step, name: str) -> str:
        return literal(step.parameters[name])

    def text(self, text: Text) -> str:
        """Statements that give ``study`` this text."""
        stored = text_as_json(text)
        by = None if text._trial_column else stored["by"]
        made = f"ek.reading.Text.from_words(words, by={by!r}, right_to_left={text._direction!r})"
        return f"words = {literal(stored['words'])}\nstudy = study.replace(text={made})"

    def preparation(self, text: Text | None, details: Mapping[str, Any]) -> list[str]:
        """Statements that give ``study`` what a recipe holds beside its steps."""
        found = [] if text is None else [self.text(text)]
        if details:
            found.append(call("study", "study.replace", [f"details={literal(details)}"]))
        return found

    def _values(self, step: Step) -> dict[str, str]:
        return {
            name: self.table(step, name) if isinstance(value, Mapping) else literal(value)
            for name, value in step.parameters.items()
        }

    def step(self, step: Step) -> list[str]:
        """The arguments of ``ek.Step``."""
        parameters = ", ".join(f"{name!r}: {value}" for name, value in self._values(step).items())
        own = [f"overrides={literal(own_values(step))}"] if own_values(step) else []
        return [repr(step.method), f"{{{parameters}}}", *own]

    def definitions(self, steps: Sequence[Step]) -> list[str]:
        """Statements that define the user's own methods among the steps."""
        return defining_statements(definitions_in(steps))

    def _function(self, step: Step) -> str | None:
        """The name by which code can call a step's method. None if it must go through a Recipe."""
        declared = declaration(step.method)
        if own_values(step):
            return None
        if not declared.is_own:
            return f"ek.{step.method}"
        definition = definition_of(declared.function)
        return definition.name if definition.code and definition.name not in _VARIABLES else None

    def calls(self, steps: Sequence[Step], *, whole: bool = False, base: str = "study") -> Iterator[str]:
        """Python that takes ``base`` through the steps. With ``whole``, it ends with a Study called ``result``."""
        made: list[str] = []  # the parts that stand in variables of their own, and not yet in the base

        def current(*, with_results: bool = True) -> str:
            parts = [part for part in made if with_results or part not in RESULTS]
            return f"{base}.replace({', '.join(f'{part}={part}' for part in parts)})" if parts else base

        for step in steps:
            declared = declaration(step.method)
            function = self._function(step)
            gives = "study" if function is None else declared.gives
            if function is None:
                yield f"{call('step', 'ek.Step', self.step(step))}\nresult = ek.Recipe([step]).run({current()})"
            else:
                if declared.takes == "study":
                    data = current(with_results=gives == "study")
                else:
                    data = "samples" if "samples" in made else base
                keywords = [f"{name}={value}" for name, value in self._values(step).items()]
                yield call("result" if gives == "study" else gives, function, [data, *keywords])
            if gives == "study":
                base = "result"
                made = []
            else:
                outdated = (gives, *_MADE_FROM[gives])
                made = [*(part for part in made if part not in outdated), gives]
        if whole and current() != "result":
            yield f"result = {current()}"

    def statements(self, steps: Sequence[Step], *, whole: bool = False, base: str = "study") -> list[str]:
        """As ``calls``, after the definitions that those need."""
        return [*self.definitions(steps), *self.calls(steps, whole=whole, base=base)]


def imports_for(statements: Sequence[str]) -> str:
    needs_re = any("re.compile(" in statement for statement in statements)
    return "import re\n\nimport eyekit_nb as ek" if needs_re else "import eyekit_nb as ek"


def program(statements: Sequence[str]) -> str:
    """Statements with the imports that they need."""
    return "\n".join([imports_for(statements), "", *statements, ""])
