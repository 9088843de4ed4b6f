import hashlib
import tempfile
from pathlib import Path
from typing import Any

from django import forms

from evolution import DeltaLD, read_redirects
from triples.errors import InputError
from triples.write import write_parquet
from workbench.changes.comparing import redirects_path
from workbench.changes.models import Comparison
from workbench.datasets.models import Version

THRESHOLDS = ("accept", "audit", "critical")


def _threshold(label: str, initial: float, help_text: str) -> forms.FloatField:
    return forms.FloatField(
        label=label, initial=initial, min_value=0, max_value=100, required=False, help_text=help_text
    )


def _extra(label: str) -> forms.TypedChoiceField:
    help_text = "More triples about the same resources, such as categories. They count as features only."
    return forms.TypedChoiceField(label=label, coerce=int, required=False, help_text=help_text)


class MatcherForm(forms.Form):
    """Its cleaned data are a comparison's settings, and can be stored as JSON."""

    matcher = forms.ChoiceField(
        choices=[("default", "Default: learns from the data"), ("delta-ld", "DELTA-LD: the paper’s method")],
        initial="default",
    )
    redirects = forms.FileField(
        required=False,
        help_text="The publisher’s list of old and new IRIs: a table with the columns old and new, or RDF.",
    )
    drop_redirects = forms.BooleanField(required=False)
    accept = _threshold(
        "Accept threshold, %",
        DeltaLD.accept,
        "A pair that shares this much of the old description is a move.",
    )
    audit = _threshold(
        "Audit threshold, %", DeltaLD.audit, "Above this, a pair is a move if no critical feature differs."
    )
    critical = _threshold(
        "Critical-feature threshold, %",
        DeltaLD.critical,
        "A property is critical if it stays the same in more than this share of the sure moves.",
    )
    old_extra = _extra("Additional information for the old version")
    new_extra = _extra("Additional information for the new version")

    def __init__(self, comparison: Comparison, data: Any = None, files: Any = None) -> None:
        super().__init__(data, files, initial=comparison.settings | {"redirects": None}, label_suffix="")
        self.comparison = comparison
        others = Version.objects.filter(dataset__project=comparison.project).exclude(
            dataset=comparison.dataset
        )
        choices = [("", "None"), *((v.pk, f"{v.dataset}: {v}") for v in others.select_related("dataset"))]
        for field in self.fields.values():
            if isinstance(field, forms.TypedChoiceField):
                field.choices = choices

    def paper_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in (*THRESHOLDS, "old_extra", "new_extra")]

    def clean_redirects(self) -> dict[str, Any] | None:
        """Reads an upload at once, so that its faults show beside the field."""
        upload = self.cleaned_data["redirects"]
        if not upload:
            return None if self["drop_redirects"].data else self.comparison.settings.get("redirects")
        with tempfile.TemporaryDirectory() as folder:
            path, digest = Path(folder, upload.name), hashlib.sha256(self.comparison.dataset.base.encode())
            with path.open("wb") as file:
                for chunk in upload.chunks():
                    file.write(chunk)
                    digest.update(chunk)
            try:
                redirects = read_redirects(path, self.comparison.dataset.base)
            except InputError as error:
                raise forms.ValidationError(str(error)) from error
        write_parquet(redirects.lazy(), redirects_path(self.comparison, digest.hexdigest()))
        return {"name": upload.name, "count": redirects.height, "key": digest.hexdigest()}

    def clean(self) -> dict[str, Any]:
        unused = ("drop_redirects",)
        fields = {
            name: value
            for name, value in self.cleaned_data.items()
            if value is not None and name not in unused
        }
        if not self.errors and fields["matcher"] == "delta-ld":
            try:
                DeltaLD(**{name: fields[name] for name in THRESHOLDS if name in fields})
            except InputError as error:
                raise forms.ValidationError(str(error).capitalize()) from error
        return fields
