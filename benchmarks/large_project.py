"""A large project, built once through a real server and its worker, and kept under build/."""

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import httpx
import polars as pl

from benchmarks import persons
from benchmarks.measuring import MOORLINE

CACHE = persons.CACHE.with_name("pages")
LINKS = 1_000_000  # at scale 1
DECISIONS = 3_000  # in each queue, at scale 1

SPEC = """<Silk><DataSources>
<DataSource id="source" type="file"><Param name="file" value="source.csv"/></DataSource>
<DataSource id="target" type="file"><Param name="file" value="target.csv"/></DataSource></DataSources>
<Interlinks><Interlink id="persons"><LinkType>owl:sameAs</LinkType>
<SourceDataset dataSource="source" var="a"/><TargetDataset dataSource="target" var="b"/>
<LinkageRule><Aggregate type="min">
<Compare metric="equality"><Input path="?a/given"/><Input path="?b/given"/></Compare>
<Compare metric="equality"><Input path="?a/place"/><Input path="?b/place"/></Compare>
<Aggregate type="average">
<Compare metric="jaroWinklerSimilarity"><Input path="?a/family"/><Input path="?b/family"/></Compare>
<Compare metric="jaroWinklerSimilarity"><Input path="?a/born"/><Input path="?b/born"/></Compare>
</Aggregate></Aggregate></LinkageRule>
<Filter cardinality="one-to-one"/><Thresholds accept="0.96" verify="0.88"/>
</Interlink></Interlinks></Silk>"""


@dataclass(frozen=True)
class Server:
    pid: int
    client: httpx.Client  # signed in, for the pages and for the API

    def post(self, path: str, fields: dict[str, Any] | None = None, **options: Any) -> httpx.Response:
        headers = {"X-CSRFToken": self.client.cookies.get("csrftoken") or ""}
        return checked(self.client.post(path, data=fields, headers=headers, **options))

    def read(self, path: str, **query: Any) -> Any:
        return checked(self.client.get(f"/api{path}", params=query)).json()

    def do(self, path: str, **options: Any) -> Any:
        return checked(self.client.post(f"/api{path}", **options)).json()

    def wait_for_jobs(self, project: int) -> None:
        jobs = f"/projects/{project}/jobs"
        while any(job["state"] in ("waiting", "running") for job in self.read(jobs)["items"]):
            time.sleep(1)

    def result_of(self, job: dict[str, Any]) -> int:
        while job["state"] in ("waiting", "running"):
            time.sleep(0.5)
            job = self.read(f"/jobs/{job['id']}")
        if job["state"] != "done":
            raise RuntimeError(f"a job did not finish: {job}")
        return int(job["result"].rpartition("/")[2])

    def peak_gigabytes(self) -> float:
        """The most memory that the server has held since this was last asked. It needs Linux."""
        status = Path(f"/proc/{self.pid}/status").read_text()
        Path(f"/proc/{self.pid}/clear_refs").write_text("5")
        return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024 / 1e9

    def cpu_seconds(self) -> float:
        user, system = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def checked(response: httpx.Response) -> httpx.Response:
    if response.is_error:
        raise RuntimeError(f"{response.request.url}: {response.status_code} {response.text[:300]}")
    return response


@contextmanager
def serving(home: Path) -> Iterator[Server]:
    command = [MOORLINE, "serve", "--port", "0", "--no-browser"]
    variables = os.environ | {"MOORLINE_HOME": str(home)}
    with subprocess.Popen(command, env=variables, stdout=subprocess.PIPE, text=True) as process:
        try:
            link = next(line.split()[-1] for line in process.stdout if line.startswith("Sign in"))
            with httpx.Client(base_url=httpx.URL(link).join("/"), timeout=900, trust_env=False) as client:
                server = Server(process.pid, client)
                client.get(link, follow_redirects=True)
                client.get("/tokens/")
                page = server.post("/tokens/", {"name": "Benchmark"}).text
                token = re.findall(r'id="secret"[^>]*value="([^"]+)"', page)[0]
                client.headers["Authorization"] = f"Bearer {token}"
                yield server
        finally:
            process.send_signal(signal.SIGINT)


def built(scale: float) -> tuple[Path, dict[str, int]]:
    """The home folder, and the ids of its records. A build that was cut off goes on where it stopped."""
    home, notes = CACHE / f"home-{scale:g}", CACHE / f"records-{scale:g}.json"
    ids: dict[str, int] = json.loads(notes.read_text()) if notes.exists() else {}
    if steps := [(name, step) for name, step in _steps(scale, ids).items() if name not in ids]:
        with serving(home) as server:
            for name, step in steps:
                start = time.perf_counter()
                ids[name] = step(server)
                notes.write_text(json.dumps(ids))
                seconds, peak = time.perf_counter() - start, server.peak_gigabytes()
                print(f"built {name}: {seconds:.0f} s, server at most {peak:.2f} GB", file=sys.stderr)
    return home, ids


def _steps(scale: float, ids: dict[str, int]) -> dict[str, Callable[[Server], int]]:
    versions, tables = persons.versions(scale), persons.tables(round(LINKS * scale), whole=True)

    def dataset(name: str) -> Callable[[Server], int]:
        return lambda server: server.do(f"/projects/{ids['project']}/datasets", json={"name": name})["id"]

    def version(into: str, path: Path) -> Callable[[Server], int]:
        def upload(server: Server) -> int:
            with path.open("rb") as file:
                return server.result_of(server.do(f"/datasets/{ids[into]}/versions", files={"files": file}))

        return upload

    def table(into: str, path: Path) -> Callable[[Server], int]:
        def upload(server: Server) -> int:
            with tempfile.TemporaryDirectory() as folder:
                # With a name, so that the rows have labels to show and to search.
                name = pl.concat_str("given", "family", separator=" ")
                pl.scan_csv(path).with_columns(name=name).sink_csv(named := Path(folder, path.name))
                return version(into, named)(server)

        return upload

    def comparison(server: Server) -> int:
        ends = {"old_id": ids["old"], "new_id": ids["new"]}
        return server.result_of(server.do(f"/datasets/{ids['persons']}/comparisons", json=ends)["job"])

    def result(server: Server) -> int:
        datasets = {"source": ids["ours"], "target": ids["theirs"]}
        task = {"name": "Persons", "spec": SPEC, "datasets": datasets}
        return server.result_of(server.do(f"/projects/{ids['project']}/link-tasks", json=task))

    def decide(records: str, name: str, listed: str) -> Callable[[Server], int]:
        def step(server: Server) -> int:
            path, decided = f"/{records}/{ids[name]}", 0
            each = max(round(DECISIONS * min(scale, 1) / 3), 1)
            for verdict in ("accept", "reject", "accept"):
                items = server.read(f"{path}/pairs", list=listed, limit=each, offset=decided)
                pairs = [{"source": item["source"], "target": item["target"]} for item in items["items"]]
                if pairs:
                    decided += server.do(f"{path}/decisions", json={"verdict": verdict, "pairs": pairs})[
                        "pairs"
                    ]
            return decided

        return step

    def linkset(server: Server) -> int:
        with (versions / "links.nt").open("rb") as file:
            path, joined = f"/projects/{ids['project']}/linksets", {"source_id": ids["old"]}
            linkset = server.do(path, files={"file": file}, data=joined)["linkset"]["id"]
        server.result_of(server.do(f"/linksets/{linkset}/repairs")["job"])
        return linkset

    def reference(path: str, name: str, links: Path) -> Callable[[Server], int]:
        def upload(server: Server) -> int:
            with links.open("rb") as file:
                answer = server.post(f"/{path}/{ids[name]}/evaluation/", files={"file": file})
            return int(answer.headers["Location"].rpartition("=")[2])

        return upload

    def job_of(start: Callable[[Server], object]) -> Callable[[Server], int]:
        def step(server: Server) -> int:
            start(server)
            server.wait_for_jobs(ids["project"])
            return 1

        return step

    def index(name: str) -> Callable[[Server], int]:
        return job_of(lambda server: checked(server.client.get(f"/versions/{ids[name]}/resources/?q=a")))

    return {
        "project": lambda server: server.do("/projects", json={"name": "Persons"})["id"],
        **{name: dataset(name.title()) for name in ("persons", "ours", "theirs")},
        "old": version("persons", versions / "old.nt"),
        "new": version("persons", versions / "new.nt"),
        "comparison": comparison,
        "source": table("ours", tables / "source.csv"),
        "target": table("theirs", tables / "target.csv"),
        "result": result,
        "task": lambda server: server.read(f"/results/{ids['result']}")["link_task_id"],
        "moves_reference": reference("comparisons", "comparison", versions / "moves.csv"),
        "links_reference": reference("links", "result", tables / "reference.csv"),
        "move_decisions": decide("comparisons", "comparison", "all"),
        "link_decisions": decide("results", "result", "review"),
        "linkset": linkset,
        "kept": lambda server: server.do(f"/results/{ids['result']}/keep")["id"],
        "new_index": index("new"),
        "deltas": job_of(lambda server: server.post(f"/comparisons/{ids['comparison']}/deltas/compute/")),
    }
