"""Running the workbench's earlier steps on no more data than a panel asks for."""

import json
from collections import OrderedDict
from collections.abc import Sequence

from ..data import Study
from ..tuning._steps import Step, apply_step, step_as_json

_NEED_THE_SUBJECT = {"signature.correct"}
_REMEMBERED = 12
_Key = tuple[tuple[str, ...], str | None, int | None]


class Chain:
    def __init__(self, study: Study) -> None:
        self._study, self._results = study, OrderedDict[_Key, Study]()

    def after(self, steps: Sequence[Step], subject: str | None = None, trial: int | None = None) -> Study:
        """The study, a subject or a trial after the steps. Those that have not changed are not run again."""
        if not steps:
            return self._study if subject is None else self._study.sel(subject=subject, trial=trial)
        key = tuple(json.dumps(step_as_json(step)) for step in steps), subject, trial
        if key not in self._results:
            if trial is not None and steps[-1].method in _NEED_THE_SUBJECT:
                result = self.after(steps, subject).sel(trial=trial)
            else:
                result = apply_step(steps[-1], self.after(steps[:-1], subject, trial))
            # A whole study is large, so only those on the way to the latest one are kept.
            for other in [k for k in self._results if subject is k[1] is None and k[0] != key[0][: len(k[0])]]:
                del self._results[other]
            self._results[key] = result
            while len(self._results) > _REMEMBERED:
                self._results.popitem(last=False)
        self._results.move_to_end(key)
        return self._results[key]
