"""The API as a whole, and its page."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from ninja import NinjaAPI, Swagger
from ninja.errors import HttpError, ValidationError
from ninja.openapi.schema import OpenAPISchema
from ninja.operation import Operation

from workbench.api import changes, datasets, errors, links, merges, projects, repairs, review
from workbench.api.tokens import Bearer
from workbench.ui.middleware import POLICY

DESCRIPTION = """\
Make a token under **API tokens** in the account menu, and give it to **Authorize**. It has your roles.

Long work answers with a job. Ask for it until its `state` is `done`, `failed` or `cancelled`.
"""


class Page(Swagger):
    template = "api/reference.html"

    def render_page(self, request: HttpRequest, api: NinjaAPI, **path: Any) -> HttpResponse:
        response = super().render_page(request, api, **path)
        # Swagger UI's stylesheet carries its own icons.
        policy = POLICY.replace("img-src 'self'", "img-src 'self' data:")
        response["Content-Security-Policy"] = f"{policy}; frame-ancestors 'none'"
        return response


class Api(NinjaAPI):
    def get_openapi_operation_id(self, operation: Operation) -> str:
        return str(operation.view_func.__name__)

    def get_openapi_schema(self, **where: Any) -> OpenAPISchema:
        """Any operation can refuse, and all do it alike."""
        schema = super().get_openapi_schema(**where)
        schema["components"]["schemas"]["Error"] = errors.Error.model_json_schema()
        content = {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}}
        for operations in schema["paths"].values():
            for operation in operations.values():
                operation["responses"]["4XX"] = {"description": "Refused", "content": content}
        return schema


api = Api(
    title="Moorline API",
    version="1",
    description=DESCRIPTION,
    urls_namespace="api",
    docs_url="/",
    docs=Page({"deepLinking": False}),  # which puts links inside buttons
    auth=Bearer(),
    parser=errors.StorableText(),
)
for kind in (Exception, Http404, HttpError, ValidationError):
    api.add_exception_handler(kind, errors.explain)
for module in (projects, datasets, changes, links, review, repairs, merges):
    api.add_router("", module.router)
