"""The Policy screen."""

import uuid

from django.contrib import messages
from django.core.files.storage import FileSystemStorage
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from evolution.merging import Policy, read_policy
from evolution.merging.functions import FUNCTIONS, read_metadata
from evolution.merging.policy import write_policy
from triples.errors import InputError
from triples.files.opening import write_text
from workbench.projects import activity
from workbench.replicas.forms import parameters_of, policy_fields, posted_policy
from workbench.replicas.models import Replica
from workbench.replicas.policies import check_policy
from workbench.replicas.views import context_of
from workbench.ui.downloads import download
from workbench.ui.requests import on_disk


def policy(request: HttpRequest, pk: int) -> HttpResponse:
    replica = get_object_or_404(Replica, pk=pk)
    shown, error = read_policy(replica.policy), ""
    if request.method == "POST":
        try:
            if upload := request.FILES.get("toml"):
                with on_disk(upload) as path:
                    shown = read_policy(path)
            else:
                shown = posted_policy(request.POST)
            _save(request, replica, shown)
        except InputError as refusal:
            error = str(refusal)
            replica.refresh_from_db(fields=["metadata"])
        else:
            messages.success(request, "The policy is saved.")
            return redirect(replica)
    sync, preview = replica.last_sync(), replica.last_preview()
    versions = [(preview or sync).source, (preview or sync).target]
    context = policy_fields(shown, versions, preview.summary["single_valued"] if preview else []) | {
        "error": error,
        "datasets": replica.project.datasets.exclude(pk__in=[replica.source_id, replica.target_id]),
        "metadata": replica.metadata.rpartition("/")[2],
    }
    return render(request, "replicas/policy.html", context_of(replica) | context)


def _save(request: HttpRequest, replica: Replica, policy: Policy) -> None:
    before = replica.policy, replica.ontology_id, replica.metadata
    text = write_policy(policy, replica.prefixes)
    try:
        policy = read_policy(text)
    except InputError as error:  # the user has not seen that file, so its lines would say nothing
        raise InputError(error.problem.cause) from error
    datasets = {str(dataset.pk): dataset for dataset in replica.project.datasets.all()}
    replica.ontology = datasets.get(request.POST.get("ontology", ""))
    if upload := request.FILES.get("metadata"):
        with on_disk(upload) as path, path.open("rb") as content:
            read_metadata(path)
            name = f"metadata/{uuid.uuid4().hex}/{path.name}"
            replica.metadata = FileSystemStorage(replica.folder).save(name, content)
    elif "forget_metadata" in request.POST:
        replica.metadata = ""
    check_policy(replica, policy)
    replica.policy = text
    replica.save(update_fields=["policy", "ontology", "metadata"])
    if (replica.policy, replica.ontology_id, replica.metadata) != before:
        activity.log(request, replica.project, f"changed the merge policy of {replica}")


def parameters(request: HttpRequest, row: str) -> HttpResponse:
    function = request.GET.get(f"{row}-function", "")
    context = {"parameters": parameters_of(function, (), row), "function": FUNCTIONS.get(function)}
    return render(request, "replicas/_parameters.html", context)


def export(request: HttpRequest, pk: int) -> FileResponse:
    replica = get_object_or_404(Replica, pk=pk)
    return download("policy.toml", lambda path: write_text(path, replica.policy))
