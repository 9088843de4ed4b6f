"""The data sources of a spec that are SPARQL endpoints."""

import polars as pl

from linking.spec import DataSource, Spec
from triples.errors import InputError
from triples.progress import Progress
from triples.remote.endpoints import Cache, Endpoint, pull
from triples.remote.outbound import Policy, parse_url


def is_endpoint(source: DataSource) -> bool:
    return bool(dict(source.params).get("endpointURI", "").strip())


def endpoint_of(source: DataSource) -> Endpoint:
    written = dict(source.params)
    params = {name: value.strip() for name, value in source.params if value.strip()}

    def number(name: str, default: int, least: int = 0) -> int:
        value = params.get(name, str(default))
        if not (value.isdecimal() and len(value) < 10 and int(value) >= least):
            raise InputError(
                f"{name} of {source.id} is “{value}”, and must be a whole number from {least} up."
            )
        return int(value)

    url = params["endpointURI"]
    try:
        parse_url(url)
    except InputError as error:
        raise InputError(f"the endpoint of {source.id} must start with http:// or https://.") from error
    if extra := params.get("queryParameters", params.get("additionalParameters", "")).lstrip("?&"):
        url += ("&" if "?" in url else "?") + extra
    return Endpoint(
        url,
        graph=params.get("graph"),
        page_size=number("pageSize", 1000, least=1),
        pause=number("pauseTime", 0) / 1000,
        retries=number("retryCount", 3),
        retry_pause=number("retryPause", 1000) / 1000,
        cache=params.get("doCache", "").lower() in ("1", "true", "yes"),
        auth=(params["login"], written.get("password", "")) if "login" in params else None,
    )


def fetch(spec: Spec, source: DataSource, cache: Cache, progress: Progress) -> pl.DataFrame:
    """What the spec needs of an endpoint. Whoever runs a spec from a file is trusted with its addresses."""
    from linking.needs import needs  # rdflib's SPARQL parser is slow to load

    return pull(
        endpoint_of(source), Policy(trusted=True), needs(spec, source.id), cache=cache, progress=progress
    )
