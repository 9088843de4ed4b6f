"""A link task that starts from a suggested rule."""

from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

import linking
from linking.authoring import with_prefixes
from linking.spec import Cardinality
from triples.progress import Progress
from workbench.datasets.models import Dataset
from workbench.datasets.names import names_in
from workbench.jobs.running import start
from workbench.links.results import data_of
from workbench.links.running import newest_version, revise, start_run
from workbench.projects import activity
from workbench.projects.models import Project
from workbench.ui.requests import user_of

CARDINALITIES = {
    Cardinality.ONE_TO_ONE.value: "One to one: neither dataset has duplicates",
    Cardinality.MANY_TO_ONE.value: "Many to one: several sources may be the same target",
    Cardinality.ONE_TO_MANY.value: "One to many: a source may be several targets",
    Cardinality.MANY_TO_MANY.value: "Many to many: both datasets may have duplicates",
}
MAX_CLASSES = 40


class SuggestForm(forms.Form):
    """A side is chosen as a dataset's key, followed by a class if not all of it is meant."""

    source = forms.ChoiceField(label="Link these")
    target = forms.ChoiceField(
        label="to these", help_text="Choose the same on both sides to find duplicates."
    )
    cardinality = forms.ChoiceField(
        label="How many links each may have",
        choices=CARDINALITIES,
        help_text="Duplicates are always found as groups.",
    )

    def __init__(self, project: Project, data: Any) -> None:
        super().__init__(data, label_suffix="")
        groups = [
            (dataset.name, choices) for dataset in project.datasets.all() if (choices := _choices(dataset))
        ]
        self.datasets = len(groups)
        for name, (_, choices) in zip(("source", "target"), groups[-2:] * 2, strict=False):
            self.fields[name].choices = groups  # type: ignore[attr-defined]
            self.initial[name] = choices[0][0]


def _choices(dataset: Dataset) -> list[tuple[str, str]]:
    choices = []
    for version in dataset.sequence()[-1:]:
        classes = version.report["classes"]["commonest"][:MAX_CLASSES]
        names = names_in([version], [term for term, _ in classes])
        choices.append((str(dataset.pk), f"{dataset}: everything ({version.report['resources']:,})"))
        choices += [
            (f"{dataset.pk} {term}", f"{dataset}: {names[term].label} ({size:,})") for term, size in classes
        ]
    return choices


def suggest(request: HttpRequest, pk: int) -> HttpResponse:
    project = get_object_or_404(Project, pk=pk)
    form = SuggestForm(project, request.POST or None)
    if form.is_valid():
        job = start(project, "Suggest a rule", create_task, user=user_of(request).pk, **form.cleaned_data)
        activity.log(request, project, "asked for a link task with a suggested rule")
        return redirect(job)
    return render(request, "links/suggest.html", {"project": project, "form": form})


def create_task(progress: Progress, *, user: int, source: str, target: str, cardinality: str) -> str:
    (source_key, _, source_class), (target_key, _, target_class) = (
        source.partition(" "),
        target.partition(" "),
    )
    datasets = {"source": int(source_key), "target": int(target_key)}
    versions = {name: newest_version(dataset) for name, dataset in datasets.items()}
    outline = linking.outline(
        source_class, target_class, Cardinality.MANY_TO_MANY if source == target else cardinality
    )
    first, second = versions.values()
    spec = linking.suggest(outline, data_of(versions), progress=progress)
    xml = linking.write_spec(with_prefixes(spec, first.report["prefixes"] | second.report["prefixes"]))
    name = f"Duplicates in {first.dataset}" if source == target else f"{first.dataset} to {second.dataset}"
    with transaction.atomic():
        task = first.project.link_tasks.create(name=name[:200])
        start_run(revise(task, xml, datasets, User.objects.get(pk=user), "Suggested from the data"))
    return task.get_absolute_url()
