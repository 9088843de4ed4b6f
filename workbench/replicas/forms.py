"""The form that slices a dataset, and the one that writes a policy."""

from typing import Any

from django import forms
from django.http import QueryDict

from evolution.merging import Policy, Treatment
from evolution.merging.functions import FUNCTIONS
from evolution.merging.slicing import class_query
from linking.rule import Params
from triples.errors import InputError
from triples.terms import as_iri
from workbench.datasets.models import Version
from workbench.datasets.names import names_in
from workbench.replicas.policies import STRATEGIES

KINDS = {"single": "One value", "multiple": "Many values", "label": "Labels"}


class SliceForm(forms.Form):
    name = forms.CharField(label="Name of the replica", max_length=200)
    classes = forms.MultipleChoiceField(
        label="Copy only these classes",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Tick none to copy everything.",
    )
    query = forms.CharField(
        label="Or a CONSTRUCT query",
        required=False,
        widget=forms.Textarea({"class": "code", "rows": 6, "spellcheck": "false"}),
        help_text="It may use the dataset’s prefixes.",
    )

    def __init__(self, version: Version, data: QueryDict | None) -> None:
        super().__init__(data, initial={"name": f"{version.dataset} (replica)"}, label_suffix="")
        classes = version.report["classes"]["commonest"]
        names = names_in([version], [term for term, _ in classes])
        field: Any = self.fields["classes"]
        field.choices = [(term, f"{names[term].label} ({count:,})") for term, count in classes]

    def slicing(self) -> str:
        classes, query = self.cleaned_data["classes"], self.cleaned_data["query"]
        if classes and query:
            raise InputError("Choose classes or write a query, but not both.")
        return str(query or class_query(classes))


def parameters_of(function: str, params: Params, row: str) -> list[dict[str, Any]]:
    """The fields for a function's declared parameters."""
    declared, given = FUNCTIONS[function].parameters if function in FUNCTIONS else (), dict(params)
    return [
        {"field": f"{row}-param-{each.name}", "of": each, "value": given.get(each.name, "")}
        for each in declared
    ]


def posted_policy(fields: QueryDict) -> Policy:
    """Rows are numbered, and the defaults are in the row `default`. `read_policy` checks the values."""

    def text(row: str, name: str) -> str:
        return str(fields.get(f"{row}-{name}", "")).strip()

    def number(row: str, name: str, kind: type) -> Any:
        try:
            return kind(text(row, name)) if text(row, name) else None
        except ValueError:
            raise InputError(f"The {name} is “{text(row, name)}”, and must be a number.") from None

    def params(row: str) -> Params:
        declared = parameters_of(text(row, "function"), (), row)
        given = ((each["of"].name, text(row, f"param-{each['of'].name}")) for each in declared)
        return tuple((name, value) for name, value in given if value)

    predicates = {}
    for row, predicate in enumerate(fields.getlist("predicate")):
        at = str(row)
        treatment = Treatment(
            number(at, "strategy", int),
            text(at, "kind") or ("single" if predicate in fields.getlist("confirmed") else None),
            text(at, "function") or None,
            params(at),
            number(at, "threshold", float),
        )
        if treatment != Treatment():
            predicates[as_iri(predicate)] = treatment
    threshold = number("default", "threshold", float)
    return Policy(
        number("default", "strategy", int) or Policy.strategy,
        text("default", "function") or Policy.function,
        params("default"),
        Policy.label_threshold if threshold is None else threshold,
        number("default", "seed", int) or 0,
        predicates,
    )


def policy_fields(policy: Policy, versions: list[Version], proposed: list[str]) -> dict[str, Any]:
    """What the template needs to draw the policy: a row for each predicate that it or the data has."""
    used = [term for term, _ in versions[-1].report["properties"]["commonest"]]
    terms = list(dict.fromkeys([*policy.predicates, *used]))
    names, rows = names_in(versions, terms), []
    for row, term in enumerate(terms):
        own = policy.predicates.get(term, Treatment())
        parameters = parameters_of(own.function or "", own.params, str(row))
        if own.params and not own.function:  # they belong to the default function, which the row then names
            own = Treatment(own.strategy, own.kind, policy.function, own.params, own.threshold)
            parameters = parameters_of(policy.function, own.params, str(row))
        proposal = term in proposed and not own.kind
        rows.append(
            {"id": row, "name": names[term], "own": own, "parameters": parameters, "proposed": proposal}
        )
    return {
        "policy": policy,
        "rows": rows,
        "proposed": [row for row in rows if row["proposed"]],
        "parameters": parameters_of(policy.function, policy.params, "default"),
        "strategies": STRATEGIES,
        "kinds": KINDS,
        "functions": FUNCTIONS,
    }
