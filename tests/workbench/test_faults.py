"""Workers, the web server and Redis are killed at random moments while a curator works: 30 times in all."""

import csv
import itertools
import random
import re
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from threading import Event

import httpx
import pytest

from tests import services
from tests.workbench.installation import eventually, installed

KILLS = 15
MILLS = 40
SPEC = """<Silk><Interlinks><Interlink id="mills"><LinkType>owl:sameAs</LinkType>
<SourceDataset dataSource="a" var="a"/><TargetDataset dataSource="b" var="b"/>
<LinkCondition><Compare metric="equality"><Input path="?a/rdfs:label"/><Input path="?b/rdfs:label"/></Compare>
</LinkCondition></Interlink></Interlinks></Silk>"""


def release(number):
    """Every mill has a new IRI in each release."""
    label = "<http://www.w3.org/2000/01/rdf-schema#label>"
    return "".join(f'<{mill(number, n)}> {label} "Mill {n}" .\n' for n in range(MILLS))


def mill(number, n):
    return f"http://mills.example/{number}/{n}"


def pairs(table, *columns):
    return {tuple(row[column] for column in columns) for row in csv.DictReader(table.splitlines())}


class Team:
    """An installation whose parts can be killed, and a curator's client."""

    def __init__(self, moorline, redis_port, stack):
        self.moorline, self.redis_port, self.port = moorline, redis_port, services.free_port()
        self.parts = {name: stack.enter_context(ExitStack()) for name in ("redis", "web", "worker")}
        for name in self.parts if redis_port else ("web", "worker"):
            self.start(name)
        client = httpx.Client(base_url=f"http://127.0.0.1:{self.port}", trust_env=False, timeout=60)
        self.client = stack.enter_context(client)
        client.get(self.link)
        client.headers["X-CSRFToken"] = client.cookies["csrftoken"]

    def start(self, name):
        if name == "redis":
            self.parts[name].enter_context(services.own_redis(self.redis_port))
            return
        if name == "web":
            server = self.moorline.serve("--no-worker", "--port", self.port)
            process, self.link = server.process, server.link
        else:
            process = self.moorline.start("worker", stderr=subprocess.DEVNULL)
        self.parts[name].callback(process.wait)
        self.parts[name].callback(process.kill)

    def kill(self, name):
        self.parts[name].close()

    def post(self, url, data=None, files=None):
        """Where the answer leads."""
        response = self.client.post(url, data=data, files=files)
        assert response.status_code in (204, 302), response.text
        return response.headers.get("Location")

    def upload(self, url, *numbers):
        return self.post(url, files=[("files", (f"{number}.nt", release(number))) for number in numbers])

    def result_of(self, url):
        """The page of the result that a job, and any job after it, leads to."""

        def reached():
            page = self.client.get(url, follow_redirects=True)
            assert page.status_code == 200
            assert 'class="badge failed"' not in page.text, page.text
            return "<progress" not in page.text and page.url.path

        return eventually(reached)


@contextmanager
def team_on(home, on_services):
    port = services.free_port() if on_services else None
    quick = {"MOORLINE_PRESUMED_DEAD": "2", "MOORLINE_SHARDS": "2"}
    broker = {"REDIS_URL": f"redis://127.0.0.1:{port}"} if port else {}
    with installed(home, on_services, **quick, **broker) as moorline, ExitStack() as stack:
        yield Team(moorline, port, stack)


def keep_deciding(team, desk, stop):
    """The comments of the decisions that were acknowledged."""
    acknowledged = []
    for number in itertools.count():
        if stop.wait(0.1):
            break
        ends = {"source": mill(0, number % MILLS), "target": mill(1, number % MILLS)}
        with suppress(httpx.TransportError):
            team.post(desk + "decide/", ends | {"verdict": "accept", "comment": f"decision {number}"})
            acknowledged.append(f"decision {number}")
    return acknowledged


@pytest.mark.slow
@pytest.mark.parametrize("on_services", [False, True], ids=["files", "services"])
def test_no_work_is_lost(tmp_path, on_services):
    chance, stop = random.Random(1), Event()
    with team_on(tmp_path, on_services) as team, ThreadPoolExecutor() as threads:
        first = team.result_of(team.upload("/upload/", 0, 1))
        team.result_of(team.upload("/projects/1/upload/", 99))
        desk = first.replace("/comparisons/", "/review/moves/")
        deciding = threads.submit(keep_deciding, team, desk, stop)
        victims = itertools.cycle(["worker", "web", "redis"] if on_services else ["worker", "web", "worker"])
        try:
            for number in range(2, 2 + KILLS):
                comparing = team.upload("/projects/1/upload/", number, number + 1)
                linking = team.post("/projects/1/tasks/new/", {"xml": SPEC, "dataset-a": 1, "dataset-b": 2})
                time.sleep(chance.uniform(0, 0.8))
                team.kill(victim := next(victims))
                team.start(victim)

                changes = team.client.get(team.result_of(comparing) + "download/changes.csv").text
                moves = {("moved", mill(number, n), mill(number + 1, n)) for n in range(MILLS)}
                assert pairs(changes, "type", "old", "new") == moves
                links = team.client.get(team.result_of(linking) + "download/csv").text
                assert pairs(links, "source", "target") == {(mill(1, n), mill(99, n)) for n in range(MILLS)}
        finally:
            stop.set()
        stored = "from workbench.review.models import Action; print(*Action.objects.values_list('comment'))"
        found = re.findall(r"decision \d+", team.moorline.run("manage", "shell", "-c", stored).stdout)
        assert len(deciding.result()) > KILLS
        assert set(deciding.result()) <= set(found)


@pytest.mark.slow
def test_with_the_broker_down_pages_work_and_jobs_wait(tmp_path):
    with team_on(tmp_path, True) as team:
        team.kill("redis")
        job = team.upload("/upload/", 0, 1)
        assert 'class="badge waiting"' in team.client.get(job).text
        assert team.client.get("/projects/1/").status_code == 200
        team.start("redis")
        assert team.result_of(job) == "/comparisons/1/"
