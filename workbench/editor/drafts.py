"""The spec on a curator's screen. The server keeps none of it: each request brings the whole draft."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

from django.http import HttpRequest

from linking import Spec, lsl
from linking.rule import Compare, Path, Side
from linking.spec import Interlink
from triples.errors import InputError, Problem
from workbench.datasets.models import Version
from workbench.editor import editing
from workbench.editor.fields import Reader
from workbench.editor.sides import End, data_of, end_of, unused_paths
from workbench.editor.spec_form import SpecForm
from workbench.links.models import Revision
from workbench.links.running import newest_version

FORM, XML = "form", "xml"

_validated = lru_cache(maxsize=8)(lsl.validate)


@dataclass(frozen=True)
class Draft:
    latest: Revision
    form: SpecForm  # holds the text, and ties its data sources and dictionaries to the project's
    mode: str = FORM
    wanted: str = ""  # the position of the interlink on screen
    errors: Mapping[str, str] = field(default_factory=dict)  # by field; under "" if about the whole
    typed: Mapping[str, Any] = field(default_factory=dict)  # the fields, while the text cannot hold them all

    @property
    def text(self) -> str:
        return self.form.text

    @cached_property
    def validation(self) -> lsl.Validation:
        return _validated(self.text)

    @property
    def problems(self) -> list[Problem]:
        """The mistakes in the XML, or else why a file could not be read."""
        errors = self.validation.errors if self.text.strip() else ()
        return [*errors] or [Problem(cause) for cause in self.form.problems]

    @property
    def spec(self) -> Spec:
        assert self.validation.spec
        return self.validation.spec

    @property
    def position(self) -> int:
        return next((n for n in range(len(self.spec.interlinks)) if str(n) == self.wanted), 0)

    @property
    def link(self) -> Interlink:
        return self.spec.interlinks[self.position]

    @cached_property
    def versions(self) -> dict[Side, Version]:
        self.form.is_valid()
        datasets, names = self.form.datasets(), {side: getattr(self.link, side).source for side in Side}
        if absent := [name for name in names.values() if name not in datasets]:
            raise InputError(f"Choose a dataset for “{absent[0]}”.")
        return {side: newest_version(datasets[name]) for side, name in names.items()}

    def end(self, side: Side) -> End:
        version = self.versions[side]
        return end_of(side, version, data_of(version), getattr(self.link, side), self.spec.prefixes)

    @cached_property
    def prefixes(self) -> dict[str, str]:
        """Those of the data, under those of the spec."""
        found: dict[str, str] = {}
        with suppress(InputError):
            for version in self.versions.values():
                found |= version.report["prefixes"]
        return found | dict(self.spec.prefixes)

    def written(self, link: Interlink) -> str:
        """The text with another interlink in place. Raises `InputError` if it would not read back."""
        if link == self.link:
            return self.text
        links = tuple(link if n == self.position else each for n, each in enumerate(self.spec.interlinks))
        text = lsl.write_spec(replace(self.spec, interlinks=links))
        if errors := _validated(text).errors:
            raise InputError(errors[0].cause)
        return text

    def with_text(self, text: str, files: Any = None) -> "Draft":
        data = self.form.data.copy()  # type: ignore[attr-defined]
        data["xml"] = text
        return replace(self, form=SpecForm(self.latest.task.project, self.latest, data, files))


def draft_of(revision: Revision, latest: Revision, wanted: str = "") -> Draft:
    data = {"xml": revision.xml} | {f"dataset-{name}": pk for name, pk in revision.datasets.items()}
    return Draft(latest, SpecForm(latest.task.project, latest, data), FORM, wanted)


def posted_draft(request: HttpRequest, latest: Revision) -> Draft:
    """The posted text or, from the form, the text that it was drawn from with its fields laid over it."""
    posted, from_form = request.POST, request.POST.get("mode") == FORM
    data = posted.copy()
    data.setdefault("xml", "")
    form = SpecForm(latest.task.project, latest, data, None if from_form else request.FILES)
    draft = Draft(latest, form, XML, posted.get("interlink", ""))
    if not from_form or draft.problems:
        return draft
    reader = Reader(posted, draft.prefixes, draft.written)
    link, text = reader.interlink(draft.link), draft.text
    try:
        text = draft.written(link)
    except InputError as error:
        reader.errors[""] = error.problem.cause
    if text != draft.text or request.FILES:
        draft = draft.with_text(text, request.FILES)
    return replace(draft, mode=FORM, errors=reader.errors, typed=posted if reader.errors else {})


def edited(draft: Draft, action: str, address: str) -> tuple[Draft, str]:
    """The draft after an action on its tree, and the address to go on from."""
    rule = draft.link.rule
    removed = (f"{address}.", f"{address}-") if action == "remove" else ()
    if any(not name.startswith(removed) for name in draft.errors):
        return draft, address

    def new() -> Compare:
        paths = Path(Side.SOURCE), Path(Side.TARGET)
        with suppress(InputError):
            paths = unused_paths(rule.root, *map(draft.end, Side))
        return editing.new_comparison(*paths, rule.scale)

    try:
        root, address = editing.act(rule.root, action, address, new)
        text = draft.written(replace(draft.link, rule=replace(rule, root=root)))
    except InputError as error:
        return replace(draft, errors={**draft.errors, "": error.problem.cause}), address
    return replace(draft.with_text(text), errors={}, typed={}), address
