"""The Reconciliation Service API 0.2. Its address is its only key, and any site may call it."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.views.decorators.clickjacking import xframe_options_exempt
from django.views.decorators.csrf import csrf_exempt

from triples.describe import describe
from triples.errors import InputError
from triples.terms import as_iri
from workbench.datasets import search
from workbench.datasets.aligned import Side, align
from workbench.datasets.models import Version
from workbench.datasets.names import Name, names_in
from workbench.reconciliation.matching import reconcile
from workbench.reconciliation.models import Service
from workbench.reconciliation.queries import BATCH_SIZE, read_batch

SUGGESTIONS = 10
DEFAULT_TYPES = 10
CORS = {
    "Access-Control-Allow-Origin": "*",
    "Access-Control-Allow-Methods": "GET, POST",
    "Access-Control-Allow-Headers": "*",
}


def _refusal(status: int, message: str, **headers: str) -> JsonResponse:
    return JsonResponse({"status": "error", "message": message}, status=status, headers=headers)


def published(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Give the view its service."""

    @login_not_required
    @csrf_exempt
    @wraps(view)
    def wrapper(request: HttpRequest, key: str, **arguments: Any) -> HttpResponse:
        try:
            service = get_object_or_404(Service.objects.select_related("version__dataset__project"), key=key)
            is_preflight = request.method == "OPTIONS"
            response = HttpResponse(status=204) if is_preflight else view(request, service, **arguments)
        except Http404:
            response = _refusal(404, "There is nothing at this address. It may have been withdrawn.")
        except InputError as error:
            response = _refusal(400, str(error))
        for name, value in CORS.items():
            response[name] = value
        return response

    return wrapper


@published
def service(request: HttpRequest, service: Service) -> HttpResponse:
    queries = request.POST.get("queries", request.GET.get("queries"))
    if queries is None:
        return JsonResponse(_manifest(request, service))
    batch = read_batch(queries)
    if len(batch) > BATCH_SIZE:
        return _refusal(413, f"A batch has at most {BATCH_SIZE} queries.")
    if not search.is_indexed(service.version):  # an empty answer would be recorded as “no match”
        return _refusal(503, "The names are still being indexed.", **{"Retry-After": "10"})
    return JsonResponse({key: {"result": reconcile(service.version, query)} for key, query in batch.items()})


def _manifest(request: HttpRequest, service: Service) -> dict[str, Any]:
    address = request.build_absolute_uri(service.get_absolute_url())
    shown = request.build_absolute_uri(reverse("reconciliation:preview", args=[service.key])) + "?id={{id}}"
    return {
        "versions": ["0.2"],
        "name": str(service),
        # Entities, types and properties are all named by their full IRIs.
        "identifierSpace": "http://www.w3.org/2000/01/rdf-schema#Resource",
        "schemaSpace": "http://www.w3.org/2000/01/rdf-schema#",
        "defaultTypes": [_named(name) for name in _commonest(service.version, "classes")[:DEFAULT_TYPES]],
        "batchSize": BATCH_SIZE,
        "view": {"url": shown},
        "preview": {"url": shown, "width": 480, "height": 320},
        "suggest": {
            kind: {"service_url": address, "service_path": f"/suggest/{kind}"}
            for kind in ("entity", "type", "property")
        },
    }


def _commonest(version: Version, kind: str) -> list[Name]:
    terms = [term for term, _ in version.report[kind]["commonest"]]
    names = names_in([version], terms)
    return [names[term] for term in terms]


def _named(name: Name) -> dict[str, str]:
    return {"id": name.iri, "name": name.label}


@published
def suggest(request: HttpRequest, service: Service, kind: str) -> HttpResponse:
    version, prefix, cursor = service.version, request.GET.get("prefix", ""), request.GET.get("cursor", "0")
    if not (cursor.isdecimal() and len(cursor) < 7):
        raise InputError("The cursor is the number of suggestions to skip.")
    end = int(cursor) + SUGGESTIONS
    if kind == "entity":
        terms = search.search(version, prefix, limit=end).terms
        names = names_in([version], terms)
        found = [names[term] for term in terms]
    else:
        known = _commonest(version, "classes" if kind == "type" else "properties")
        found = [name for name in known if prefix.lower() in f"{name.label} {name.short} {name.iri}".lower()]
    return JsonResponse(
        {"result": [_named(name) | {"description": name.short} for name in found[int(cursor) : end]]}
    )


@xframe_options_exempt
@published
def preview(request: HttpRequest, service: Service) -> HttpResponse:
    version, term = service.version, as_iri(request.GET.get("id", ""))
    description = describe(version.triples(), [term])
    if description.is_empty():
        raise Http404
    names = names_in([version], [term, *description["p"], *description["o"]])
    context = {"name": names[term], "rows": align(Side(term, description, names), None)}
    return render(request, "reconciliation/preview.html", context)
