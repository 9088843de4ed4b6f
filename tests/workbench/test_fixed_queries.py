"""A page asks the database as often for a large project as for a small one."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.workbench.api_client import EX, LABEL, LINKS, NEW, SPEC, TABLE, Caller, InProcess, furnish
from workbench.accounts.links import owner
from workbench.api.tokens import new_token

PAGES = [
    "/",
    *(f"/projects/{{projects}}/{tab}" for tab in ("", "jobs/", "activity/")),
    "/datasets/{datasets}/",
    *(f"/versions/{{versions}}/{tab}" for tab in ("", "resources/")),
    *(f"/comparisons/{{comparisons}}/{tab}" for tab in ("", "?q=a&type=moved", "anonymous/", "evaluation/")),
    *(f"/links/{{results}}/{tab}" for tab in ("", "evaluation/")),
    "/tasks/{link-tasks}/spec/",
    *(f"/linksets/{{linksets}}/{tab}" for tab in ("links/", "revisions/")),
    *(
        f"/review/{queue}/{tab}"
        for queue in ("moves/{comparisons}", "links/{results}", "repairs/{linksets}")
        for tab in ("", "table/?list=all", "history/")
    ),
]


@pytest.fixture
def api(curator, work):
    return Caller(new_token(owner(), "tests"), work=work, transport=InProcess())


def queries(client, ids):
    counts = {}
    for page in PAGES:
        url = page.format_map(ids)
        assert client.get(url).status_code == 200, url  # stores what was out of date
        with CaptureQueriesContext(connection) as asked:
            client.get(url)
        counts[page] = len(asked)
    return counts


def decide(api, ids, verdict):
    for records in ("comparisons", "results", "linksets"):
        path = f"/{records}/{ids[records]}"
        for pair in api.read(f"{path}/pairs?list=all")["items"]:
            ends = {end: pair[end] for end in ("source", "target")}
            api.do(f"{path}/decisions", json={"verdict": verdict, "pairs": [ends]})


def test_more_of_everything_takes_no_more_queries(curator, api, work):
    ids = furnish(api)
    decide(api, ids, "accept")
    few = queries(curator, ids)

    project = f"/projects/{ids['projects']}"
    api.do("/projects", json={"name": "Inland"})
    another = api.do(f"{project}/datasets", json={"name": "Another", "base": EX})["id"]
    api.upload(another, "another.csv", TABLE)
    api.upload(ids["datasets"], "3.nt", NEW + f'<{EX}e> {LABEL} "New Pier" .\n')
    task = {"name": "More", "spec": SPEC, "datasets": {"ours": another, "theirs": ids["datasets"]}}
    api.do(f"{project}/link-tasks", json=task)
    api.do(f"{project}/linksets", files={"file": ("more.nt", LINKS)}, data={"target_id": ids["old"]})
    api.do(f"{project}/replicas", json={"name": "Second copy", "source_id": another})
    work()
    for verdict in ("reject", "accept"):
        decide(api, ids, verdict)
    many = queries(curator, ids)

    assert {page: (few[page], count) for page, count in many.items() if count > few[page]} == {}
