from typing import Any

from django import forms

from evolution import DeltaLD
from triples.errors import InputError
from workbench.changes.models import Comparison
from workbench.datasets.models import Version


def _threshold(label: str, initial: float, help_text: str) -> forms.FloatField:
    return forms.FloatField(label=label, initial=initial, min_value=0, max_value=100, help_text=help_text)


def _extra(label: str) -> forms.TypedChoiceField:
    help_text = "More triples about the same resources, such as categories. They count as features only."
    return forms.TypedChoiceField(label=label, coerce=int, required=False, help_text=help_text)


class MatcherForm(forms.Form):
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

    def __init__(self, comparison: Comparison, data: Any = None) -> None:
        super().__init__(data, initial=comparison.settings, label_suffix="")
        others = Version.objects.filter(dataset__project=comparison.project).exclude(
            dataset=comparison.dataset
        )
        choices = [("", "None"), *((v.pk, f"{v.dataset}: {v}") for v in others.select_related("dataset"))]
        for field in self.fields.values():
            if isinstance(field, forms.TypedChoiceField):
                field.choices = choices

    def clean(self) -> dict[str, Any]:
        fields = self.cleaned_data
        if not self.errors:
            try:
                DeltaLD(accept=fields["accept"], audit=fields["audit"], critical=fields["critical"])
            except InputError as error:
                raise forms.ValidationError(str(error).capitalize()) from error
        return fields
