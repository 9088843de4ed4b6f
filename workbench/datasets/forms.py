from pathlib import Path
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest
from pyoxigraph import NamedNode


class IriField(forms.CharField):
    def to_python(self, value: Any) -> str:
        iri = (super().to_python(value) or "").removeprefix("<").removesuffix(">")
        try:
            return NamedNode(iri).value if iri else ""
        except ValueError as error:
            raise forms.ValidationError(f"“{iri}” is not an absolute IRI: {error}.") from error


class UploadForm(forms.Form):
    dataset = forms.CharField(max_length=200, required=False)
    base = IriField(required=False)
    graph = IriField(required=False)
    skip_invalid = forms.BooleanField(required=False)
    tables = forms.JSONField(required=False)  # for each file, what was chosen in its preview

    def clean_tables(self) -> list[dict[str, str]]:
        tables = self.cleaned_data["tables"] or []
        if not isinstance(tables, list) or not all(map(_is_choice, tables)):
            raise forms.ValidationError("A table's choices are its id_column and its sheet, as text.")
        return tables


def _is_choice(table: Any) -> bool:
    return isinstance(table, dict) and all(
        name in ("id_column", "sheet") and isinstance(value, str) for name, value in table.items()
    )


def named_versions(request: HttpRequest) -> list[tuple[str, list["UploadedFile[Any]"]]]:
    """Each uploaded file as a version, under the name that was typed for it or else its own."""
    files, typed = request.FILES.getlist("files"), request.POST.getlist("names")
    typed += [""] * len(files)
    return [
        (name.strip()[:200] or Path(str(file.name).removesuffix(".gz")).stem, [file])
        for file, name in zip(files, typed, strict=False)
    ]
