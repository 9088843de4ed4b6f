"""Editing a replica's resources in a form. What is saved is an RDF Patch, like one that is uploaded."""

import hashlib
import json
import re
from typing import Any

import polars as pl
import pyoxigraph
import rdflib
from django import forms
from django.core.files.base import ContentFile
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render

from triples.errors import InputError
from triples.prefixes import expand, shorten
from triples.terms import as_iri, is_blank, split_literal
from workbench.datasets.aligned import FIRST
from workbench.datasets.lookup import catalogue_of, described
from workbench.datasets.models import Version
from workbench.datasets.names import names_in
from workbench.projects import activity
from workbench.replicas.changing import start_change, under_way
from workbench.replicas.models import Replica
from workbench.replicas.preview_rows import value_of
from workbench.replicas.views import context_of
from workbench.ui.paging import containing, page_of_rows

MOST_VALUES = 500  # in one form
LANGUAGE = r"^[a-zA-Z]{2,8}(-[a-zA-Z0-9]{1,8})*$"


class ResourceForm(forms.Form):
    """A field for each value, named after its triple so that a stale form cannot change another."""

    predicate = forms.ChoiceField(label="Property", required=False)
    value = forms.CharField(required=False)
    language = forms.RegexField(
        LANGUAGE, strip=True, required=False, error_messages={"invalid": "Give a code such as en or pt-BR."}
    )

    def __init__(self, version: Version, original: Version, subject: str, data: QueryDict | None) -> None:
        super().__init__(data, label_suffix="")
        self.version, self.subject, self.prefixes = version, subject, version.report["prefixes"]
        description = described(version, [subject])
        if description.is_empty():
            raise Http404
        own = description.filter(~is_blank(pl.col("o")), s=subject).sort("p", "o").head(MOST_VALUES)
        self.left_out = description.filter(s=subject).height - own.height
        used = [term for term, _ in version.report["properties"]["commonest"]]
        # A slice often leaves the labels of its properties behind.
        self.names = names_in([original, version], [subject, *used, *own["p"], *own["o"]])
        field: Any = self.fields["predicate"]
        field.choices = [
            ("", "Choose…"),
            *sorted(((p, self.names[p].words) for p in used), key=lambda c: c[1]),
        ]
        stated = sorted(own.select("p", "o").rows(), key=lambda each: [*FIRST, each[0]].index(each[0]))
        self.stated = {f"was-{hashlib.sha256((p + o).encode()).hexdigest()[:16]}": (p, o) for p, o in stated}
        for key, (_, o) in self.stated.items():
            text = shorten(o, self.prefixes) if o.startswith("<") else _lines(split_literal(o)[0])
            widget = forms.Textarea({"rows": 3}) if "\n" in text or len(text) > 100 else None
            self.fields[key] = forms.CharField(initial=text, required=False, strip=False, widget=widget)

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"predicate": self.names[p], "value": value_of(o, self.names), "field": self[key]}
            for key, (p, o) in self.stated.items()
        ]

    def clean(self) -> dict[str, Any]:
        if {key for key in self.data if key.startswith("was-")} != self.stated.keys():
            raise forms.ValidationError("This resource has changed since you opened it. Open it again.")
        typed, steps = dict(self.cleaned_data), []
        for key, (p, o) in self.stated.items():
            if key in typed and (text := _lines(typed[key])) != self.fields[key].initial:
                steps.append(("D", p, o))
                if text.strip():
                    steps.append(("A", p, self._term(key, text, like=o)))
        text, p = str(typed.get("value", "")), str(typed.get("predicate", ""))
        if text and p:
            like = f'""@{typed["language"].lower()}' if typed.get("language") else self._example(p)
            steps.append(("A", p, self._term("value", text, like)))
        elif text:
            self.add_error("predicate", "Choose the property that this is a value of.")
        if not (steps or self.errors):
            raise forms.ValidationError("You have not changed anything.")
        # Deletions come first, or exchanging two values would lose one.
        steps.sort(key=lambda step: step[0] != "D")
        return {"patch": "".join(f"{operation} {self.subject} {p} {o} .\n" for operation, p, o in steps)}

    def _example(self, predicate: str) -> str:
        values = self.version.triples().filter(~is_blank(pl.col("o")), p=predicate).head(1).collect()["o"]
        return next(iter([*(o for p, o in self.stated.values() if p == predicate), *values]), '""')

    def _term(self, field: str, text: str, like: str) -> str:
        """The text as an IRI, or as a literal with the same language or datatype."""
        if like.startswith("<"):
            term = expand(text, self.prefixes)
            try:
                pyoxigraph.NamedNode(term[1:-1])
            except ValueError:
                self.add_error(field, f"This takes an IRI, such as {shorten(like, self.prefixes)}.")
            return term
        suffix = split_literal(like)[1]
        if suffix.startswith("^") and rdflib.Literal(text, datatype=suffix[3:-1]).ill_typed:
            self.add_error(field, f"“{text}” is not a valid {shorten(suffix[2:], self.prefixes)}.")
        return json.dumps(text, ensure_ascii=False) + suffix


def _lines(text: str) -> str:
    """A browser sends every line break as CR LF."""
    return re.sub(r"\r\n?", "\n", text)


def edit(request: HttpRequest, pk: int) -> HttpResponse:
    replica = get_object_or_404(Replica, pk=pk)
    versions, context = replica.target.sequence(), context_of(replica)
    if not versions or (request.method == "GET" and under_way(replica.target)):
        return redirect(replica)
    version = versions[-1]
    if "iri" not in request.GET:
        found = catalogue_of(version).filter(containing(request, "label", "resource"))
        page, rows = page_of_rows(request, found)
        names = names_in([version], rows["resource"])
        context |= {"page": page, "resources": [names[term] for term in rows["resource"]]}
        return render(request, "replicas/resources.html", context)
    form = ResourceForm(version, replica.last_sync().source, as_iri(request.GET["iri"]), request.POST or None)
    if form.is_valid():
        patch = ContentFile(form.cleaned_data["patch"].encode(), name="edit.rdfp")
        try:
            job = start_change(replica, replica.target, [patch])
        except InputError as error:
            form.add_error(None, str(error))
        else:
            activity.log(request, replica.project, f"asked to edit a resource of {replica}")
            return redirect(job)
    return render(request, "replicas/edit.html", context | {"form": form, "name": form.names[form.subject]})
