"""Every refusal is a status and `{"detail": "…"}`."""

import json
from typing import Any, TypeVar

from django import forms
from django.core.exceptions import PermissionDenied, RequestDataTooBig, SuspiciousOperation
from django.http import Http404, HttpRequest, JsonResponse
from django.http.multipartparser import MultiPartParserError
from django.utils.datastructures import MultiValueDict
from ninja import Schema
from ninja.errors import AuthenticationError, HttpError, ValidationError
from ninja.parser import Parser

from triples.errors import InputError
from workbench.disk import DISK_FULL, is_disk_full

Form = TypeVar("Form", bound=forms.BaseForm)


class Error(Schema):
    detail: str


class ConflictError(Exception):
    """The request is sound, but the project is in no state for it."""


def refusal(status: int, detail: str, **headers: str) -> JsonResponse:
    return JsonResponse({"detail": detail}, status=status, headers=headers)


def explain(request: HttpRequest, error: Any) -> JsonResponse:
    match error:
        case AuthenticationError():
            detail = "Send a valid token in the header “Authorization: Bearer TOKEN”."
            return refusal(401, detail, **{"WWW-Authenticate": "Bearer"})
        case PermissionDenied():
            return refusal(403, str(error))
        case Http404():
            return refusal(404, "There is no such thing in any project of yours.")
        case ConflictError():
            return refusal(409, str(error))
        case InputError():
            return refusal(422, str(error))
        case ValidationError():
            return refusal(422, " ".join(map(_in_words, error.errors)))
        case HttpError(__cause__=Exception() as cause):  # from reading the body
            known = isinstance(cause, InputError | SuspiciousOperation)
            return explain(request, cause) if known else refusal(400, f"The body is not JSON: {cause}")
        case RequestDataTooBig():
            return refusal(413, "The request is too large, apart from its files.")
        case SuspiciousOperation() | MultiPartParserError():
            return refusal(400, f"The request cannot be read: {error}")
    if is_disk_full(error):
        return refusal(507, DISK_FULL)
    raise error


def _in_words(error: dict[str, Any]) -> str:
    part, *place = error["loc"]
    if part == "body":
        del place[:1]  # our name for the whole body
    return f"{'.'.join(map(str, place)) or part}: {error['msg']}."


def valid(form: Form) -> Form:
    if not form.is_valid():
        problems = (
            f"{name}: {problem}" if name in form.fields else str(problem)
            for name, errors in form.errors.items()
            for problem in errors
        )
        raise InputError(" ".join(problems))
    return form


class StorableText(Parser):
    """Refuses at the door what a database would choke on."""

    def parse_body(self, request: HttpRequest) -> dict[str, Any]:
        return _storable(super().parse_body(request))

    def parse_querydict(
        self, data: "MultiValueDict[str, Any]", list_fields: list[str], request: HttpRequest
    ) -> dict[str, Any]:
        return _storable(super().parse_querydict(data, list_fields, request))


def _storable(fields: dict[str, Any]) -> dict[str, Any]:
    # With escaped backslashes gone, every backslash left starts an escape.
    text = json.dumps(fields, ensure_ascii=False, default=str).replace("\\\\", "")
    if "\\u0000" in text or text.encode(errors="replace").decode() != text:
        raise InputError("Text cannot hold a NUL character or half of a surrogate pair.")
    return fields
