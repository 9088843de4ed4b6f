"""Publishing a version, and withdrawing it."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from workbench.datasets.models import Version
from workbench.datasets.search import is_indexed
from workbench.projects import activity
from workbench.reconciliation.models import Service


def overview(request: HttpRequest, pk: int) -> HttpResponse:
    version = get_object_or_404(Version, pk=pk)
    context: dict[str, object] = {"project": version.project, "dataset": version.dataset, "version": version}
    if service := Service.objects.filter(version=version).first():
        address = request.build_absolute_uri(service.get_absolute_url())
        context |= {"address": address, "indexed": is_indexed(version)}
    return render(request, "reconciliation/overview.html", context)


@require_POST
def publish(request: HttpRequest, pk: int) -> HttpResponse:
    version = get_object_or_404(Version, pk=pk)
    _, created = Service.objects.get_or_create(version=version)
    if created:
        activity.log(request, version.project, f"published {version.dataset}, {version} for reconciliation")
    return redirect("reconciliation:overview", pk)


@require_POST
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    version = get_object_or_404(Version, pk=pk)
    deleted, _ = Service.objects.filter(version=version).delete()
    if deleted:
        activity.log(request, version.project, f"withdrew the service of {version.dataset}, {version}")
    messages.success(request, "The service is withdrawn, and its address will never work again.")
    return redirect("reconciliation:overview", pk)
