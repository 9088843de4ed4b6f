"""Times `moorline diff` against its peers, each as a whole process."""

import argparse
import csv
import json
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

from benchmarks import persons
from benchmarks.measuring import MOORLINE, Measured, measure

ROOT = Path(__file__).resolve().parents[1]
EDAM = ROOT.parent / "shared" / "data" / "ontologies" / "edam"
TINY = ROOT / "tests" / "cases" / "identifiers-reminted"
# An installed package has its bytecode, and a checkout may be told to keep none.
COMPILED = {"PYTHONDONTWRITEBYTECODE": ""}

SORT_AND_COMM = 'sort -u -S1G "$1" > "$3/a" && sort -u -S1G "$2" > "$3/b" && comm -3 "$3/a" "$3/b" > "$3/c"'
RDFLIB = """
import gzip, sys, rdflib.compare
old, new = (rdflib.Graph().parse(gzip.open(file), format="xml") for file in sys.argv[1:])
_, removed, added = rdflib.compare.graph_diff(old, new)
print(len(removed), len(added))
"""
# The jobs that an upload starts, run here as a worker would run them. The upload itself is not timed.
JOBS = """
import json, sys, time
from django.core.files import File
from django.core.management import call_command
from workbench.datasets.importing import start_import
from workbench.jobs import running
call_command("migrate", verbosity=0)
dataset = Project.objects.create(name="Persons").datasets.create(name="Persons")
start_import(dataset, [(name, [File(open(path, "rb"), name)]) for name, path in {files!r}])
start, cpu_start = time.perf_counter(), time.process_time()
while job := Job.objects.ready().last():
    running.run(job.pk)
print(json.dumps([time.perf_counter() - start, time.process_time() - cpu_start]))
assert not Job.objects.exclude(state="done")
"""


def diff(old: Path, new: Path, out: str, repeats: int) -> Measured:
    return measure(MOORLINE, "diff", old, new, "--out", out, "--json", environment=COMPILED, repeats=repeats)


@cache
def diff_persons(scale: float, repeats: int) -> tuple[Measured, str]:
    """The run, and its F1 on the moves: as they are, and with the true pairs in the queue."""
    folder = persons.versions(scale)
    with tempfile.TemporaryDirectory() as out:
        run = diff(folder / "old.nt", folder / "new.nt", out, repeats)
        found, queue = pairs_in(Path(out, "changes.csv")), pairs_in(Path(out, "review.csv"))
    true = pairs_in(folder / "moves.csv")
    f1, reviewed = (2 * len(each & true) / (len(each) + len(true)) for each in (found, found | queue & true))
    return run, f"move F1 {f1:.4f}, and {reviewed:.4f} once {len(queue):,} pairs are reviewed"


def pairs_in(path: Path) -> set[tuple[str, str]]:
    with path.open() as file:
        rows = (row for row in csv.DictReader(file) if row.get("type", "moved") in ("moved", "renewed"))
        return {(row["old"], row["new"]) for row in rows}


def against_sort(scale: float, repeats: int) -> None:
    folder, (ours, f1) = persons.versions(scale), diff_persons(scale, repeats)
    with tempfile.TemporaryDirectory() as out:
        command = "sh", "-c", SORT_AND_COMM, "sh", folder / "old.nt", folder / "new.nt", out
        peer = measure(*command, environment={"LC_ALL": "C"}, repeats=repeats)
    ratio = f"{ours.seconds / peer.seconds:.2f} times the time of `sort` and `comm`"
    report(f"Persons, scale {scale:g}", ours, peer, f"{ratio}; {f1}")


def ten_times(scale: float, repeats: int) -> None:
    (small, _), (large, f1) = diff_persons(scale, repeats), diff_persons(10 * scale, 1)
    ratio = f"{large.seconds / small.seconds:.1f} times the time of scale {scale:g}"
    report(f"Persons, scale {10 * scale:g}", large, small, f"{ratio}; {f1}")


def as_jobs(scale: float, repeats: int) -> None:
    files = [(name, str(persons.versions(scale) / name)) for name in ("old.nt", "new.nt")]
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as home:
            own = COMPILED | {"MOORLINE_HOME": home, "DATABASE_URL": "", "REDIS_URL": ""}
            whole = measure(MOORLINE, "manage", "shell", "-c", JOBS.format(files=files), environment=own)
        seconds, cpu_seconds = json.loads(whole.output.splitlines()[-1])
        runs.append(Measured(seconds, cpu_seconds, whole.gigabytes, ""))
    jobs, command = min(runs, key=lambda run: run.seconds), diff_persons(scale, repeats)[0]
    ratio = f"{jobs.seconds / command.seconds:.2f} times the time of the command"
    report(f"Persons, scale {scale:g}, as import and comparison jobs", jobs, command, ratio)


def against_rdflib(scale: float, repeats: int) -> None:
    old, new = EDAM / "old.owl.gz", EDAM / "new.owl.gz"
    if not EDAM.exists():
        print(f"EDAM is left out: there is no {EDAM}", file=sys.stderr)
        return
    with tempfile.TemporaryDirectory() as out:
        ours = diff(old, new, out, repeats)
    peer, summary = measure(sys.executable, "-c", RDFLIB, old, new), json.loads(ours.output)
    agree = peer.output.split() == [str(summary["triples_removed"]), str(summary["triples_added"])]
    ratio = f"{peer.seconds / ours.seconds:.1f} times faster than `rdflib.compare`"
    report("EDAM", ours, peer, f"{ratio}; {'the same' if agree else 'OTHER'} counts of triples")


def starting(scale: float, repeats: int) -> None:
    report("`moorline --help`", measure(MOORLINE, "--help", environment=COMPILED, repeats=repeats))
    with tempfile.TemporaryDirectory() as out:
        report("Two tiny files, with moves", diff(TINY / "old.ttl", TINY / "new.ttl", out, repeats))


ROWS: dict[str, Callable[[float, int], None]] = {
    "start": starting,
    "edam": against_rdflib,
    "persons": against_sort,
    "jobs": as_jobs,
    "large": ten_times,
}


def report(work: str, ours: Measured, other: Measured | None = None, verdict: str = "") -> None:
    print(f"| {work} | {ours} | {other or ''} | {verdict} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)}; all by default")
    parser.add_argument("--scale", type=float, default=1, help="of the persons; large is ten times this")
    parser.add_argument(
        "--repeats", type=int, default=3, help="the fastest counts; large and rdflib run once"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - set(ROWS):
        parser.error(f"there is no row {min(unknown)}")
    print("| Work | Moorline | Compared with | Result |", "|---|---|---|---|", sep="\n")
    for row in arguments.rows or ROWS:
        ROWS[row](arguments.scale, arguments.repeats)


if __name__ == "__main__":
    main()
