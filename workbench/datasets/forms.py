import re
from itertools import islice
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.http import QueryDict
from django.utils.datastructures import MultiValueDict
from pyoxigraph import NamedNode

from triples.errors import InputError
from triples.limits import UPLOAD_SIZE
from workbench.datasets.importing import table_options

SUFFIXES = re.compile(r"(?i)(?<=.)(\.[a-z][a-z0-9]*)??(\.(gz|bz2|xz|zstd?|zip|tar|tgz|tbz2?|txz))*$")
CHOICES = {
    "id_column": str,
    "sheet": str,
    "separator": str,
    "encoding": str,
    "header_row": int,
    "date_order": str,
    "decimal_mark": str,
    "spellings": dict,
}


class IriField(forms.CharField):
    def to_python(self, value: Any) -> str:
        iri = (super().to_python(value) or "").removeprefix("<").removesuffix(">")
        try:
            return NamedNode(iri).value if iri else ""
        except ValueError as error:
            raise forms.ValidationError(f"“{iri}” is not an absolute IRI: {error}.") from error


def too_large() -> str:
    return str(UPLOAD_SIZE.refusal("The upload is too large"))


def check_choices(chosen: Any) -> None:
    """Refuse what no preview of a table can have sent."""
    if not isinstance(chosen, dict) or any(
        type(value) is not CHOICES.get(name) for name, value in chosen.items()
    ):
        raise forms.ValidationError(f"A table's choices are its {', '.join(CHOICES)}.")
    if None in chosen.get("spellings", {}).values():
        raise forms.ValidationError("A column's spelling is given by its name.")
    try:
        table_options(chosen, None)
    except InputError as error:
        raise forms.ValidationError(str(error)) from error


class UploadForm(forms.Form):
    dataset = forms.CharField(max_length=200, required=False)
    apart = forms.BooleanField(required=False)  # each version is the first of a dataset of its own
    base = IriField(required=False)
    graph = IriField(required=False)
    skip_invalid = forms.BooleanField(required=False)
    date_order = forms.CharField(required=False)
    decimal_mark = forms.CharField(required=False)
    tables = forms.JSONField(required=False)  # for each version, what was chosen in its preview
    counts = forms.JSONField(required=False)  # how many of the files each version has; one, if not given

    def __init__(self, data: QueryDict, files: "MultiValueDict[str, UploadedFile[Any]]") -> None:
        super().__init__(data, files)
        self.uploads, self.names = files.getlist("files"), data.getlist("names")

    def clean_tables(self) -> list[dict[str, Any]]:
        tables = self.cleaned_data["tables"] or []
        if not isinstance(tables, list):
            raise forms.ValidationError("The tables' choices are a list, with an entry for each version.")
        for chosen in tables:
            check_choices(chosen)
        return tables

    def clean_counts(self) -> list[int]:
        counts = self.cleaned_data["counts"] or [1] * len(self.uploads)
        whole = isinstance(counts, list) and all(type(count) is int and count > 0 for count in counts)
        if not whole or sum(counts) != len(self.uploads):
            raise forms.ValidationError("The versions' counts of files do not add up to the files sent.")
        return list(counts)

    def clean(self) -> None:
        if not self.uploads:
            raise forms.ValidationError("Choose at least one file.")
        if sum(file.size or 0 for file in self.uploads) > UPLOAD_SIZE.value:
            raise forms.ValidationError(too_large())
        if self.cleaned_data["apart"] and self.cleaned_data.get("base"):
            raise forms.ValidationError("Datasets cannot share a base. Upload them one at a time.")
        check_choices(self._for_all_tables())

    def _for_all_tables(self) -> dict[str, str]:
        return {
            name: value for name in ("date_order", "decimal_mark") if (value := self.cleaned_data.get(name))
        }

    def table_choices(self) -> list[dict[str, Any]]:
        own = self.cleaned_data["tables"] + [{}] * len(self.uploads)
        return [self._for_all_tables() | chosen for chosen in own[: len(self.cleaned_data["counts"])]]

    def versions(self) -> list[tuple[str, list["UploadedFile[Any]"]]]:
        """The files of each version, under the name that was typed for it or else its first file's."""
        uploads, typed = iter(self.uploads), self.names + [""] * len(self.uploads)
        groups = [list(islice(uploads, count)) for count in self.cleaned_data["counts"]]
        return [
            ((name.strip() or SUFFIXES.sub("", str(files[0].name), count=1))[:200], files)
            for files, name in zip(groups, typed, strict=False)
        ]
