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


def named_versions(request: HttpRequest) -> list[tuple[str, list["UploadedFile[Any]"]]]:
    """Each uploaded file as a version, under the name that was typed for it or else its own."""
    files, typed = request.FILES.getlist("files"), request.POST.getlist("names")
    typed += [""] * len(files)
    return [
        (name.strip()[:200] or Path(str(file.name).removesuffix(".gz")).stem, [file])
        for file, name in zip(files, typed, strict=False)
    ]
