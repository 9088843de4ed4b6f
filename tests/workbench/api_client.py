"""Calling the API over HTTP, and a project that has one of everything."""

import time

import httpx
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections

EX = "http://example.org/"
SAME_AS = "<http://www.w3.org/2002/07/owl#sameAs>"
LABEL = "<http://www.w3.org/2000/01/rdf-schema#label>"
NAMES = {"a": "Gull Point", "b": "Seal Rock", "c": "Long Sands", "d": "Old Quay"}
SPEC = """<Silk><DataSources><DataSource id="ours" type="file"><Param name="file" value="a.nt"/></DataSource>
<DataSource id="theirs" type="file"><Param name="file" value="b.nt"/></DataSource></DataSources>
<Interlinks><Interlink id="places"><LinkType>owl:sameAs</LinkType>
<SourceDataset dataSource="ours" var="a"/><TargetDataset dataSource="theirs" var="b"/>
<LinkCondition><Compare metric="jaroWinkler"><Input path="?a/name"/><Input path="?b/rdfs:label"/></Compare></LinkCondition>
<Thresholds accept="0.99" verify="0.9"/></Interlink></Interlinks></Silk>"""
TABLE = "id,name\n1,Gull Point\n2,Seal Rocks\n3,Long Sands\n"
OLD = "".join(f'<{EX}{key}> {LABEL} "{name}" .\n' for key, name in NAMES.items())
NEW = OLD.replace(f"<{EX}a>", f"<{EX}gull>")
LINKS = f"<{EX}photo> {SAME_AS} <{EX}a> .\n"
PATCH = f'A <{EX}e> {LABEL} "New Pier" .\n'


class InProcess(httpx.WSGITransport):
    """To the application itself. It leaves the test's transaction open, as Django's own client does."""

    def __init__(self):
        super().__init__(get_wsgi_application())

    def handle_request(self, request):
        for signal in (request_started, request_finished):
            signal.disconnect(close_old_connections)
        try:
            response = super().handle_request(request)
            response.read()
            return response
        finally:
            for signal in (request_started, request_finished):
                signal.connect(close_old_connections)


class Caller(httpx.Client):
    def __init__(self, token, address="http://localhost", work=lambda: time.sleep(0.1), **options):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        super().__init__(base_url=f"{address}/api", headers=headers, timeout=120, trust_env=False, **options)
        self.work = work

    def read(self, path):
        return _json(self.get(path))

    def do(self, path, **options):
        return _json(self.post(path, **options))

    def result_of(self, job):
        while job["state"] in ("waiting", "running"):
            self.work()
            job = self.read(f"/jobs/{job['id']}")
        assert job["state"] == "done", job
        return self.read(job["result"].removeprefix("/api"))

    def upload(self, dataset, name, text, /, **fields):
        return self.result_of(
            self.do(f"/datasets/{dataset}/versions", files={"files": (name, text)}, data=fields)
        )


def _json(response):
    assert response.is_success, response.text
    return response.json()


def furnish(api):
    """For each collection in the API's paths, the id of a record in a new project."""
    project = api.do("/projects", json={"name": "Coast"})["id"]
    inside = f"/projects/{project}"
    theirs, ours = (
        api.do(f"{inside}/datasets", json={"name": name, "base": EX})["id"] for name in ("Theirs", "Ours")
    )
    old, new = (api.upload(theirs, name, text)["id"] for name, text in (("1.nt", OLD), ("2.nt", NEW)))
    api.upload(ours, "ours.csv", TABLE)
    comparison = api.do(f"/datasets/{theirs}/comparisons", json={"old_id": old, "new_id": new})
    api.result_of(comparison["job"])
    task = {"name": "Places", "spec": SPEC, "datasets": {"ours": ours, "theirs": theirs}}
    result = api.result_of(api.do(f"{inside}/link-tasks", json=task))
    linkset = api.do(f"{inside}/linksets", files={"file": ("photos.nt", LINKS)}, data={"target_id": old})[
        "linkset"
    ]
    repair = api.do(f"/linksets/{linkset['id']}/repairs")
    api.result_of(repair["job"])
    replica = api.result_of(api.do(f"{inside}/replicas", json={"name": "Copy", "source_id": theirs}))["id"]
    api.result_of(
        api.do(
            f"/replicas/{replica}/changesets", files={"files": ("edit.rdfp", PATCH)}, data={"side": "target"}
        )
    )
    merge = api.do(f"/replicas/{replica}/merges")
    api.result_of(merge["job"])
    return {
        "projects": project,
        "datasets": theirs,
        "ours": ours,
        "old": old,
        "versions": new,
        "comparisons": comparison["id"],
        "jobs": comparison["job"]["id"],
        "link-tasks": result["link_task_id"],
        "results": result["id"],
        "linksets": linkset["id"],
        "repairs": repair["id"],
        "replicas": replica,
        "merges": merge["id"],
    }
