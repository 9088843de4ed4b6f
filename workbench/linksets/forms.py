from typing import Any

from django import forms

from workbench.datasets.models import Version
from workbench.projects.models import Project


class VersionField(forms.ModelChoiceField):  # type: ignore[type-arg]
    def label_from_instance(self, obj: Version) -> str:
        return f"{obj.dataset}, {obj}"


class LinksetForm(forms.Form):
    file = forms.FileField(
        label="Links", help_text="RDF, Alignment XML, SSSOM or a table of pairs, plain or compressed."
    )
    source = VersionField(
        Version.objects.none(),
        label="They link from",
        required=False,
        empty_label="A dataset that is not here",
    )
    target = VersionField(
        Version.objects.none(),
        label="They link to",
        required=False,
        empty_label="A dataset that is not here",
    )

    def __init__(self, project: Project, data: Any, files: Any) -> None:
        super().__init__(data, files, label_suffix="")
        versions = Version.objects.filter(dataset__project=project, withdrawn=False).select_related("dataset")
        for field in self.fields.values():
            if isinstance(field, VersionField):
                field.queryset = versions.order_by("dataset", "position")

    def clean(self) -> dict[str, Any]:
        if not (self.cleaned_data.get("source") or self.cleaned_data.get("target")):
            raise forms.ValidationError(
                "Choose the version for at least one end, or there is nothing to check."
            )
        return self.cleaned_data
