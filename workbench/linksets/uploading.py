"""From an uploaded file to a linkset."""

from typing import Any

from django.core.files.uploadedfile import UploadedFile

from linking.linksets.fitting import read_fitted
from triples.errors import InputError, Problem
from triples.prefixes import shorten
from workbench.datasets.models import Version
from workbench.evaluation.references import end_of
from workbench.linksets import revising
from workbench.linksets.models import Linkset
from workbench.projects.models import Project
from workbench.ui.requests import on_disk


def add_linkset(
    project: Project, file: "UploadedFile[Any]", source: Version | None, target: Version | None
) -> tuple[Linkset, list[Problem]]:
    """The new linkset, and what to tell the user about its file."""
    with on_disk(file) as path:
        fitted = read_fitted(path, end_of(source), end_of(target))
    links = fitted.pairs.filter("positive")
    if links.is_empty():
        raise InputError("holds no links.", path.name)
    if fitted.reversed_types:
        cause = (
            f"its links run the other way, and {shorten(fitted.reversed_types[0], {})} cannot be "
            "turned round. Exchange the two versions."
        )
        raise InputError(cause, path.name)
    return revising.create(
        project, path.stem, links, source, target, f"Uploaded as {path.name}"
    ), fitted.notes
