import json

import pytest
from django.test import Client

from workbench.datasets.models import Version
from workbench.reconciliation.models import Service

EX = "http://example.org/"
PLACES = """@prefix : <http://example.org/> . @prefix skos: <http://www.w3.org/2004/02/skos/core#> .
:p1 a :Headland; skos:prefLabel "Gull Point"; skos:altLabel "Måkeneset"; :code "G-17" .
:p2 a :Headland; skos:prefLabel "Gull Points" .
:p3 a :Harbour; skos:prefLabel "Newport"; :district :north; :berths 12 .
:p4 a :Village; skos:prefLabel "Newport"; :district :south; :berths 13 .
:north skos:prefLabel "Upper Shore" . :south skos:prefLabel "Fenland" .
"""
stranger = Client(enforce_csrf_checks=True)


@pytest.fixture
def address(curator, upload, work):
    upload({"places.ttl": PLACES})
    curator.post(f"/versions/{Version.objects.get().pk}/service/publish/", follow=True)
    address = Service.objects.get().get_absolute_url()
    assert stranger.post(address, {"queries": '{"q": {"query": "Gull"}}'}).status_code == 503
    work()
    return address


def hint(name, value):
    return {"properties": [{"pid": EX + name, "v": value}]}


def test_the_best_candidate_is_a_match_only_when_it_is_sure(address):
    cases = [
        ({"query": "gull point"}, "p1", True),
        ({"query": "Makeneset"}, "p1", True),
        ({"query": f"{EX}p2"}, "p2", True),
        ({"query": "Gul Piont"}, "p1", False),
        ({"query": "Point, Gull"}, "p1", False),
        ({"query": "Gull Point lighthouse"}, "p1", False),
        ({"query": "Gull Point"} | hint("code", "G-18"), "p2", False),
        ({"query": "Gull Point"} | hint("code", ""), "p1", True),
        ({"query": "Gull Point"} | hint("berths", 3), "p1", True),
        ({"query": "Newport", "limit": 1}, "p3", False),
        ({"query": "Newport", "type": f"{EX}Village", "type_strict": "should"}, "p4", True),
        ({"query": "Newport", "type": [f"{EX}Village", f"{EX}Harbour"], "type_strict": "all"}, None, False),
        ({"query": "Newport"} | hint("district", "fenland"), "p4", True),
        ({"query": "Newport"} | hint("district", {"id": f"{EX}south", "name": "Fenland"}), "p4", True),
        ({"query": "Newport"} | hint("berths", [99, 13.0]), "p4", True),
        (hint("code", "G-17"), "p1", True),
        ({"query": "Zanzibar"}, None, False),
        ({"query": "* \0"}, None, False),
        ({}, None, False),
    ]
    batch = {"queries": json.dumps({f"q{number}": query for number, (query, _, _) in enumerate(cases)})}
    answers = stranger.post(address, batch).json()
    assert answers == stranger.get(address, batch).json()
    for (query, best, match), answer in zip(cases, answers.values(), strict=True):
        found = answer["result"]
        assert [each["id"] for each in found[:1]] == ([EX + best] if best else []), query
        assert [each["id"] for each in found if each["match"]] == ([EX + best] if match else []), query
        assert [each["score"] for each in found] == sorted((each["score"] for each in found), reverse=True)
    kinds = [{"id": f"{EX}Headland", "name": "Headland"}]
    assert answers["q0"]["result"][0] == {
        "id": f"{EX}p1",
        "name": "Gull Point",
        "type": kinds,
        "score": 100,
        "match": True,
    }
    assert len(answers["q9"]["result"]) == 1


def test_the_manifest_leads_to_suggestions_and_a_preview_that_may_be_framed(address):
    manifest = stranger.get(address).json()
    assert manifest["versions"] == ["0.2"]
    assert {"name", "identifierSpace", "schemaSpace"} <= set(manifest)
    assert manifest["defaultTypes"][0]["id"] == f"{EX}Headland"
    for kind, prefix, expected in [
        ("entity", "gull point", ["p1", "p2"]),
        ("type", "harb", ["Harbour"]),
        ("property", "dist", ["district"]),
    ]:
        url = "{service_url}{service_path}".format(**manifest["suggest"][kind])
        for cursor in (0, 1):
            found = stranger.get(url, {"prefix": prefix, "cursor": cursor}).json()["result"]
            assert [each["id"] for each in found] == [EX + name for name in expected[cursor:]]
    preview = stranger.get(manifest["preview"]["url"].replace("{{id}}", f"{EX}p1"))
    assert "Måkeneset" in preview.text
    assert "X-Frame-Options" not in preview
    assert "frame-ancestors" not in preview["Content-Security-Policy"]


def test_any_site_may_read_the_answers_and_the_refusals(address):
    for response, status in [
        (stranger.get(address), 200),
        (stranger.options(address), 204),
        (stranger.post(address, {"queries": "{"}), 400),
        (stranger.post(address, {"queries": '{"q": {"limit": "many"}}'}), 400),
        (stranger.post(address, {"queries": json.dumps({key: {} for key in range(51)})}), 413),
        (stranger.get(f"{address}/suggest/type?cursor=x"), 400),
        (stranger.get(f"{address}/preview?id=nothing"), 404),
    ]:
        assert (response.status_code, response["Access-Control-Allow-Origin"]) == (status, "*")


def test_a_withdrawn_address_never_works_again(address, curator):
    page = f"/versions/{Version.objects.get().pk}/service/"
    assert address in curator.get(page).text
    curator.post(f"{page}withdraw/")
    curator.post(f"{page}publish/")
    for path in ("", "/suggest/entity?prefix=gull", f"/preview?id={EX}p1"):
        assert stranger.get(address + path).status_code == 404
        assert stranger.get(Service.objects.get().get_absolute_url() + path).status_code == 200
