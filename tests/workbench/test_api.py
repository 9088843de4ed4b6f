import re

import pytest
from django.contrib.auth.models import User
from django.db import transaction

from tests.workbench.api_client import (
    EX,
    LABEL,
    LINKS,
    NEW,
    OLD,
    PATCH,
    SAME_AS,
    SPEC,
    Caller,
    InProcess,
    furnish,
)
from workbench.api import root
from workbench.api.models import Token
from workbench.api.tokens import new_token
from workbench.projects.access import create_project
from workbench.projects.models import Project, Role


@pytest.fixture
def caller(curator, work):
    transport = InProcess()
    return lambda token: Caller(token, work=work, transport=transport)


@pytest.fixture
def api(caller):
    return caller(new_token(User.objects.create(username="owner"), "tests"))


def refused(response):
    assert list(response.json()) == ["detail"]
    return response.status_code, response.json()["detail"]


def test_a_token_is_shown_once_stored_hashed_and_can_be_revoked(curator, caller):
    secret = re.search(r'value="(moorline_[^"]+)"', curator.post("/tokens/", {"name": "Nightly"}).text)[1]
    assert secret not in str(list(Token.objects.values()))
    listed = curator.get("/tokens/").text
    assert secret not in listed
    assert "never used" in listed
    assert caller(secret).get("/projects").status_code == 200
    assert "last used" in curator.get("/tokens/").text
    curator.post(f"/tokens/{Token.objects.get().pk}/revoke/")
    assert caller(secret).get("/projects").status_code == 401


def test_a_token_is_its_users_alone_and_fails_when_they_are_inactive(curator, api):
    assert curator.post(f"/tokens/{Token.objects.get().pk}/revoke/").status_code == 404
    assert api.get("/projects").status_code == 200
    User.objects.filter(username="owner").update(is_active=False)
    assert api.get("/projects").status_code == 401


def test_a_session_is_no_token(curator):
    assert (
        curator.post("/api/projects", {"name": "Forged"}, content_type="application/json").status_code == 401
    )


def test_a_project_goes_from_upload_through_review_and_repair_to_a_merge(api):
    ids = furnish(api)

    def at(collection, rest=""):
        return f"/{collection}/{ids[collection]}{rest}"

    assert api.read(at("comparisons"))["summary"]["moved"] == 1
    assert f"moved,{EX}a,{EX}gull" in api.get(at("comparisons", "/download")).text
    assert sorted(api.get(at("versions", "/download")).text.splitlines()) == sorted(NEW.splitlines())
    (move,) = api.read(at("datasets", "/changes"))["items"]
    assert (move["sequence"], move["type"], move["new"]) == (1, "moved", f"{EX}gull")
    assert api.read(at("datasets", "/changes?since=1")) == {"items": [], "latest": 1}

    (doubtful,) = api.read(at("results", "/pairs"))["items"]
    assert (doubtful["source_label"], doubtful["target_label"]) == ("Seal Rocks", "Seal Rock")
    decision = {
        "verdict": "accept",
        "key": "once",
        "pairs": [{end: doubtful[end] for end in ("source", "target")}],
    }
    assert api.do(at("results", "/decisions"), json=decision) == api.do(
        at("results", "/decisions"), json=decision
    )
    assert api.read(at("results"))["counts"] == {"accepted": 3}
    assert api.get(at("results", "/download")).text.count(SAME_AS) == 3
    reference = f"source,target\n1,{EX}gull\n2,{EX}b\n3,{EX}c\n"
    figures = api.do(at("results", "/evaluate"), files={"reference": ("right.csv", reference)})
    assert (figures["correct"], figures["missing"], figures["precision"]) == (2, 1, 1)

    assert api.read(at("repairs"))["summary"]["rewritten"] == 1
    assert api.do(at("repairs", "/apply"))["revision"] == 2
    assert api.get(at("linksets", "/download")).text == LINKS.replace(f"{EX}a>", f"{EX}gull>")
    assert api.post(at("repairs", "/apply")).status_code == 409
    assert api.post(at("linksets", "/repairs")).status_code == 204

    assert "New Pier" in api.get(at("merges", "/download?side=source&format=added.nt")).text
    api.result_of(api.do(at("merges", "/commit")))
    assert api.read(at("merges"))["committed"]
    assert [version["triples"] for version in api.read(at("datasets", "/versions"))["items"]] == [4, 4, 5]
    assert [change["type"] for change in api.read(at("datasets", "/changes?since=1"))["items"]] == ["created"]

    suggestion = {"source_id": ids["ours"], "target_id": ids["datasets"]}
    task = api.result_of(api.do(at("projects", "/link-tasks/suggest"), json=suggestion))
    assert api.result_of(task["job"])["counts"]["accepted"] >= 2
    log = Project.objects.get(pk=ids["projects"]).activities
    assert log.filter(user__username="owner", text="repaired photos (API)").exists()


def test_a_conflict_is_answered_and_a_stale_merge_is_refused(api):
    project = api.do("/projects", json={"name": "Coast"})["id"]
    dataset = api.do(f"/projects/{project}/datasets", json={"name": "Places"})["id"]
    api.upload(dataset, "1.nt", OLD)
    replica = api.result_of(
        api.do(f"/projects/{project}/replicas", json={"name": "Copy", "source_id": dataset})
    )
    at = f"/replicas/{replica['id']}"
    policy = f'strategy = 4\nfunction = "ask"\n[predicates."{LABEL}"]\nkind = "single"\n'
    assert api.put(f"{at}/policy", json={"policy": "strategy = 9"}).status_code == 422
    assert api.put(f"{at}/policy", json={"policy": policy}).json()["policy"] == policy
    api.upload(dataset, "2.nt", OLD.replace("Old Quay", "Town Quay"))
    api.upload(replica["target_id"], "2.nt", OLD.replace("Old Quay", "Fish Dock"))
    stale = api.do(f"{at}/merges")
    assert api.post(f"/merges/{stale['id']}/commit").status_code == 409
    api.work()
    (ours,) = (pair for pair in api.read(f"{at}/pairs")["items"] if pair["target_label"] == "Fish Dock")
    api.do(
        f"{at}/decisions",
        json={"verdict": "accept", "pairs": [{end: ours[end] for end in ("source", "target")}]},
    )
    assert refused(api.post(f"/merges/{stale['id']}/commit")) == (
        409,
        "Nothing was committed, because a reviewer has answered since that preview.",
    )
    merge = api.do(f"{at}/merges")
    api.work()
    assert "Fish Dock" in api.get(f"/merges/{merge['id']}/download?side=source&format=added.nt").text


def test_jobs_are_paged_can_be_cancelled_and_say_why_they_failed(api):
    project = api.do("/projects", json={"name": "Coast"})["id"]
    dataset = api.do(f"/projects/{project}/datasets", json={"name": "Places"})["id"]
    first, second = (
        api.do(f"/datasets/{dataset}/versions", files={"files": ("bad.nt", "oops")}) for _ in range(2)
    )
    assert api.do(f"/jobs/{first['id']}/cancel")["state"] == "cancelled"
    api.work()
    assert "bad.nt, line 1" in api.read(f"/jobs/{second['id']}")["error"]
    page = api.read(f"/projects/{project}/jobs?limit=1&offset=1")
    assert ([job["id"] for job in page["items"]], page["count"]) == ([first["id"]], 2)
    assert (
        api.upload(
            dataset,
            "t.csv",
            "title\nid;name\n1;Gull\n",
            name="May",
            table='{"header_row": 2, "separator": ";"}',
        )["resources"]
        == 1
    )


def test_every_refusal_has_one_shape_and_names_its_cause(api):
    project = api.do("/projects", json={"name": "Coast"})["id"]
    dataset = api.do(f"/projects/{project}/datasets", json={"name": "Places"})["id"]
    api.upload(dataset, "1.nt", OLD)
    tasks, versions, file = (
        f"/projects/{project}/link-tasks",
        f"/datasets/{dataset}/versions",
        {"files": ("a.nt", OLD)},
    )
    for response, status, cause in [
        (api.get("/nowhere"), 404, "no such path"),
        (api.delete("/projects"), 405, "POST"),
        (api.get(f"/projects/{10**30}"), 404, "no such thing"),
        (api.get(f"/projects?offset={10**30}"), 422, "offset"),
        (api.post("/projects", content=b"{"), 400, "not JSON"),
        (api.post("/projects", content=b'{"name": "a\\u0000"}'), 422, "NUL"),
        (api.post("/projects", content=b'{"name": "a\\ud800"}'), 422, "surrogate"),
        (api.post("/projects", json={"name": "a" * 3_000_000}), 413, "too large"),
        (api.post("/projects", json={"name": "a", "nmae": "b"}), 422, "nmae"),
        (api.post(versions, files=file, data={"name": "a\0"}), 422, "NUL"),
        (api.post(versions, files=file, data={"graph": "no iri"}), 422, "not an absolute IRI"),
        (api.post(versions, files=file, data={"table": '{"colour": 1}'}), 422, "id_column"),
        (api.post(versions, content=b"x", headers={"Content-Type": "multipart/form-data"}), 400, "boundary"),
        (api.post(tasks, json={"name": "a", "spec": "<Silk>", "datasets": {}}), 422, "line 1"),
        (api.post(tasks, json={"name": "a", "spec": SPEC, "datasets": {"ours": dataset}}), 422, "“theirs”"),
        (api.get(f"/datasets/{dataset}/changes?since=7"), 422, "latest change is number 0"),
    ]:
        assert refused(response)[0] == status, response.text
        assert cause in refused(response)[1]
    assert api.do("/projects", json={"name": "a\\u0000"})["name"] == "a\\u0000"


def needs(ids):
    """For each operation on a project: the role that it needs, and a request that is well formed."""
    decision = {"json": {"verdict": "unsure", "pairs": [{"source": f"{EX}a", "target": f"{EX}gull"}]}}
    datasets = {"ours": ids["ours"], "theirs": ids["datasets"]}
    reads = """get_project list_jobs get_job list_datasets get_dataset list_versions get_version download_version
        list_comparisons get_comparison download_comparison list_changes list_link_tasks get_link_task get_result
        download_result list_comparison_pairs list_result_pairs list_linkset_pairs list_replica_pairs list_linksets
        get_linkset download_linkset get_repair list_replicas get_replica get_merge download_merge"""
    edits = {
        "create_dataset": {"json": {"name": "More"}},
        "upload_version": {"files": {"files": ("3.nt", NEW)}},
        "compare_versions": {"json": {"old_id": ids["old"], "new_id": ids["versions"]}},
        "create_link_task": {"json": {"name": "More", "spec": SPEC, "datasets": datasets}},
        "suggest_link_task": {"json": {"source_id": ids["ours"], "target_id": ids["datasets"]}},
        "upload_linkset": {"files": {"file": ("more.nt", LINKS)}, "data": {"target_id": ids["old"]}},
        "create_replica": {"json": {"name": "More", "source_id": ids["datasets"]}},
        "set_policy": {"json": {"policy": "strategy = 1"}},
        "upload_changeset": {"files": {"files": ("edit.rdfp", PATCH)}, "data": {"side": "source"}},
    }
    bare = (
        "cancel_job confirm_loss run_link_task keep_result plan_repair apply_repair plan_merge commit_merge"
    )
    return (
        dict.fromkeys(reads.split(), (Role.VIEWER, {}))
        | {
            "evaluate_result": (
                Role.VIEWER,
                {"files": {"reference": ("right.csv", f"source,target\n1,{EX}gull\n")}},
            )
        }
        | {
            f"decide_{kind}_pairs": (Role.REVIEWER, decision)
            for kind in ("comparison", "result", "linkset", "replica")
        }
        | dict.fromkeys(bare.split(), (Role.EDITOR, {}))
        | {name: (Role.EDITOR, request) for name, request in edits.items()}
    )


def test_every_operation_is_walked_as_a_stranger_an_outsider_and_each_role(api, caller):
    ids = furnish(api)
    project, known, callers = Project.objects.get(pk=ids["projects"]), needs(ids), {}
    for role in Role:
        member = project.memberships.create(user=User.objects.create(username=role.name), role=role)
        callers[role] = caller(new_token(member.user, "tests"))
    other = create_project("Other", user := User.objects.create(username="outsider"))
    outsider = caller(new_token(user, "tests"))
    operations = {
        operation["operationId"]: (method, path.removeprefix("/api"))
        for path, methods in root.api.get_openapi_schema()["paths"].items()
        for method, operation in methods.items()
    }
    assert set(operations) == {*known, "list_projects", "create_project"}

    for name, (method, template) in operations.items():
        path = template.format(id=ids[template.split("/")[1]])
        needed, request = known.get(name, (None, {}))
        assert caller("").request(method, path, **request).status_code == 401, name
        if needed is None:
            continue
        assert outsider.request(method, path, **request).status_code == 404, name
        for role, member in callers.items():
            with transaction.atomic():
                status = member.request(method, path, **request).status_code
                transaction.set_rollback(True)
            # The one pair that is sent is not a pair of every kind of record.
            allowed = (201, 422) if name.startswith("decide") else (200, 201, 202)
            assert status in ((403,) if role < needed else allowed), (name, role)

    assert [each["id"] for each in outsider.read("/projects")["items"]] == [other.pk]
    # Nor can the outsider bring the project's records into one of their own.
    own = {"projects": other.pk, "datasets": other.datasets.create(name="Own").pk}
    for name in (
        "compare_versions",
        "create_link_task",
        "suggest_link_task",
        "upload_linkset",
        "create_replica",
    ):
        method, template = operations[name]
        path = template.format(id=own[template.split("/")[1]])
        assert outsider.request(method, path, **known[name][1]).status_code == 404, name
