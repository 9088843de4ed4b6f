"""The form that takes a spec, and ties its data sources to the project's datasets."""

import difflib
import re
from pathlib import PureWindowsPath
from typing import Any

from django import forms

from linking import Spec, lsl
from linking.credentials import without_credentials
from linking.endpoints import endpoint_of, is_endpoint
from linking.linker import source_ids
from linking.needs import needs
from linking.sources import with_dictionaries
from triples.errors import InputError
from triples.files.opening import read_text
from triples.limits import SPEC_SIZE
from workbench.datasets.models import Dataset
from workbench.links.models import Revision
from workbench.projects.models import Project
from workbench.ui.forms import login_field, password_field
from workbench.ui.requests import on_disk

LIVE = 0  # in place of a dataset: a new one, from the endpoint that the spec names
SPEC_ROOT = re.compile(r"<(\w+:)?(Silk|Interlink)\b")
CREDENTIALS_REMOVED = "The credentials were taken out of the spec. They belong to a dataset’s live source."


class SpecForm(forms.Form):
    """Valid once the spec is, and every data source and dictionary in it has been supplied.

    Which those are shows only in the spec, so their fields are added as it is read.
    """

    xml = forms.CharField(widget=forms.Textarea, required=False, strip=False)

    def __init__(
        self, project: Project, earlier: Revision | None, data: Any = None, files: Any = None
    ) -> None:
        data = data.copy() if data else None
        super().__init__(data, files, initial={"xml": earlier.xml if earlier else ""}, label_suffix="")
        self.problems: list[str] = []
        self.spec: Spec | None = None
        self.notice = ""
        self.asking = False  # for something that the user has not been shown a field for yet
        self.text = (data.get("xml", "").replace("\r\n", "\n") if data else self.initial["xml"]) or ""
        try:
            self._read()
        except InputError as error:
            self.problems.append(str(error))
        if self.spec:
            self._ask_for_datasets(self.spec, project, earlier.datasets if earlier else {})
        if self.spec and not earlier:
            self._offer_endpoints(self.spec)

    def _read(self) -> None:
        name = "The spec"
        if uploaded := self.files.get("file"):
            with on_disk(uploaded) as path:
                name, text = str(uploaded.name), lsl.spec_text(path)
            if not SPEC_ROOT.search(text):  # and a dataset in the text box would freeze the page
                raise InputError("is not a Silk spec, which is XML with a <Silk> or <Interlink> in it.", name)
            self.text = text
        if not self.text.strip():
            if self.is_bound:
                raise InputError("Choose a spec file, or paste one.")
            return
        if (public := without_credentials(self.text)) != self.text:
            self.text, self.notice = public, CREDENTIALS_REMOVED
        found = lsl.validate(self.text, name)
        self.problems, self.spec = [str(problem) for problem in found.errors], found.spec
        if (
            self.spec
            and (filled := with_dictionaries(self.spec, self._dictionary)) != self.spec
            and not self.asking
        ):
            self.text = lsl.write_spec(filled)
            SPEC_SIZE.check(len(self.text), "is too large with its dictionaries", name)

    def _dictionary(self, name: str) -> str:
        key = f"dictionary-{name}"
        if uploaded := self.files.get(key):
            with on_disk(uploaded) as path:
                return read_text(path, limit=SPEC_SIZE)[0]
        self.fields[key] = forms.FileField(label=f"The dictionary {name}", required=False)
        self.asking = True
        return ""

    def _ask_for_datasets(self, spec: Spec, project: Project, known: dict[str, int]) -> None:
        datasets = list(
            project.datasets.filter(versions__withdrawn=False).distinct().prefetch_related("versions")
        )
        declared = {source.id: dict(source.params) for source in spec.sources}
        unused = list(datasets)
        for name in source_ids(spec):
            params, key = declared.get(name, {}), f"dataset-{name}"
            place = params.get("file") or params.get("url") or params.get("endpointURI") or ""
            guess = _likeliest(unused or datasets, name, PureWindowsPath(place).name)
            unused = [dataset for dataset in unused if dataset != guess]
            self.fields[key] = forms.TypedChoiceField(
                label=f"Dataset for “{name}”",
                help_text=f"In place of {place}" if place else "",
                choices=[(dataset.pk, dataset.name) for dataset in datasets],
                coerce=int,
                initial=known.get(name, guess and guess.pk),
            )
            if self.is_bound and key not in self.data:
                self.data[key] = self.fields[key].initial  # type: ignore[index]
                self.asking |= name not in known

    def _offer_endpoints(self, spec: Spec) -> None:
        for source in spec.sources:
            field = self.fields.get(key := f"dataset-{source.id}")
            if not (is_endpoint(source) and isinstance(field, forms.ChoiceField)):
                continue
            field.choices = [*field.widget.choices, (LIVE, "New live dataset: fetch what the rule needs")]
            field.help_text = f"Choose “New live dataset” to fetch from {dict(source.params)['endpointURI']}"
            if self.data.get(key) is None:
                self.data[key] = LIVE  # type: ignore[index]
            elif self.data[key] == str(LIVE):
                try:
                    endpoint_of(source), needs(spec, source.id)
                except InputError as error:
                    self.problems.append(str(error))
            self.fields[f"login-{source.id}"] = login_field(f"Login for “{source.id}”, if it needs one")
            self.fields[f"password-{source.id}"] = password_field(f"Password for “{source.id}”")

    def is_valid(self) -> bool:
        return super().is_valid() and not self.problems and not self.asking

    def supplied(self) -> list[forms.BoundField]:
        return [field for field in self if field.name.startswith(("dataset-", "dictionary-"))]

    def credentials(self) -> list[forms.BoundField]:
        return [field for field in self if field.name.startswith(("login-", "password-"))]

    def datasets(self) -> dict[str, int]:
        chosen = self.cleaned_data.items()
        return {key.removeprefix("dataset-"): pk for key, pk in chosen if key.startswith("dataset-")}


def _likeliest(datasets: list[Dataset], name: str, file: str) -> Dataset | None:
    def likeness(dataset: Dataset) -> float:
        versions = (version for version in dataset.versions.all() if not version.withdrawn)
        files = [known for version in versions for known in version.report["formats"]]
        ratio = difflib.SequenceMatcher(None, name.lower(), dataset.name.lower()).ratio()
        return 2 if file in files else ratio if ratio > 0.6 else 0

    return max(datasets, key=likeness, default=None)
