"""What the first release stored, every later one must open. These expectations only ever follow the pages."""

import csv
import io
import tarfile

import pytest
import requests
from django.core.files import File
from lxml import html

from tests.workbench.installation import eventually, installed
from tests.workbench.touring import FORMAT_1, at, through, tour
from workbench.projects.models import Project

H = "https://harbours.example/"


def rows(content, *columns):
    return [tuple(row[name] for name in columns) for row in csv.DictReader(io.StringIO(content.decode()))]


def targets(ntriples):
    return [line.split()[2].strip("<>").removeprefix(H) for line in ntriples.decode().splitlines()]


def assert_whole(found, mark=""):
    """`mark` follows the name of an author who came in an archive."""
    counts = {"datasets": 5, "versions": 10, "comparisons": 5, "tasks": 1, "linksets": 2, "replicas": 1}
    assert {kind: len(at(found, f"/{kind}/N/")) for kind in counts} == counts
    triples = [each.count(b"\n") for each in at(found, "/versions/N/export/")]
    assert triples == [15, 15, 4, 1, 2, 2, 2, 2, 2, 2]
    assert at(found, "/versions/N/files/moorings.csv")[0].startswith(b"id,name\nm1,Alder Quay\n")

    assert sorted(rows(at(found, "/comparisons/N/download/changes.csv")[0], "type", "old", "new")) == [
        ("created", "", H + "elm"),
        ("moved", H + "birch", H + "birch-haven"),
        ("removed", H + "dock", ""),
        ("updated", H + "alder", H + "alder"),
    ]
    assert "redirects.csv" in at(found, "/comparisons/N/matcher/")[0]
    assert len(at(found, "/comparisons/N/deltas/explicit.zip")) == 1
    assert rows(at(found, "/review/moves/N/download/decisions.csv")[0], "old", "reviewers", "comment") == [
        (H + "birch", "reviewer" + mark, "Same quay")
    ]

    links = [("m1", H + "alder"), ("m2", H + "birch-haven"), ("m3", H + "cedar")]
    assert rows(at(found, "/links/N/download/csv")[0], "source", "target") == links
    assert rows(
        at(found, "/review/links/N/download/decisions.csv")[0], "source", "decision", "reviewers"
    ) == [
        ("m3", "accept", "reviewer" + mark),
        ("m4", "reject", "curator" + mark),
    ]
    assert "undone" in at(found, "/review/links/N/history/")[0].lower()
    assert len(at(found, "/review/links/N/?check")) == 1
    assert "known.csv" in at(found, "/links/N/evaluation/")[0]
    assert "from 2 answers" in at(found, "/links/N/learn/")[0]

    of_task, uploaded, repaired = at(found, "/linkset-revisions/N/download/ntriples")
    assert targets(of_task) == ["alder", "birch-haven", "cedar"]
    assert targets(uploaded) == ["birch", "dock"]
    assert targets(repaired) == ["birch-haven", "dock"]  # held while its possible move awaits review

    assert "Merged: 0 conflicts" in at(found, "/replicas/N/history/")[0]
    assert "Review 1" in at(found, "/replicas/N/")[0]
    assert "scores.csv" in at(found, "/replicas/N/policy/")[0]
    assert H + "terms.ttl" in at(found, "/datasets/N/")[2]
    assert "began the list of harbours" in at(found, "/projects/N/activity/")[0]


def tour_of(server, project):
    with requests.Session() as session:
        session.get(server.link, timeout=60)

        def get(url):
            response = session.get(server.address + url, timeout=60)
            return response.status_code, response.headers["Content-Type"], response.content

        return tour(get, f"/projects/{project}/")


@pytest.mark.slow
def test_the_archive_opens_whole(curator, work):
    with (FORMAT_1 / "project.zip").open("rb") as file:
        curator.post("/projects/import/", {"archive": File(file)})
    work()
    assert_whole(tour(through(curator), Project.objects.get().get_absolute_url()), " (imported)")


@pytest.mark.slow
def test_the_home_opens_whole(tmp_path):
    with tarfile.open(FORMAT_1 / "home.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    with installed(tmp_path, on_services=False) as moorline:
        assert_whole(tour_of(moorline.serve(), 1))


@pytest.mark.slow
def test_the_archive_goes_to_postgresql_and_back_to_sqlite(tmp_path):
    with installed(tmp_path / "team", on_services=True) as team:
        assert team.run("manage", "import_project", FORMAT_1 / "project.zip").stderr == ""
        assert_whole(tour_of(team.serve(), 1), " (imported)")
        assert team.run("manage", "export_project", "Harbours", tmp_path / "again.zip").stderr == ""
    with installed(tmp_path / "laptop", on_services=False) as laptop:
        assert laptop.run("manage", "import_project", tmp_path / "again.zip").stderr == ""
        assert_whole(tour_of(laptop.serve(), 1), " (imported)")


@pytest.mark.slow
def test_a_suggested_rule_keeps_its_scores_and_a_waiting_job_runs(tmp_path):
    with tarfile.open(FORMAT_1 / "suggested.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    with installed(tmp_path, on_services=False) as moorline, requests.Session() as session:
        server = moorline.serve()
        session.get(server.link, timeout=60)

        def get(path, **query):
            return session.get(server.address + path, params=query, timeout=60)

        stored = rows(get("/links/1/download/csv").content, "source", "target", "score")
        assert len(stored) == 20
        for source, target, score in stored:
            ends = {
                "source": f"https://ours.example/row/{source}",
                "target": f"https://theirs.example/row/{target}",
            }
            tree = html.fromstring(get("/links/1/pair/", **ends).text).xpath("//ul[@class='tree']//b/text()")
            assert float(tree[0]) == pytest.approx(float(score), abs=0.00051)

        eventually(lambda: get("/links/2/").ok)
        assert rows(get("/links/2/download/csv").content, "source", "target", "score") == stored

        next((tmp_path / "projects/1/runs/1/0/learned").glob("*-source.parquet")).unlink()
    with installed(tmp_path, on_services=False) as moorline, requests.Session() as session:
        server = moorline.serve()
        session.get(server.link, timeout=60)
        assert "Run the rule again" in get("/links/1/pair/", **ends).text
