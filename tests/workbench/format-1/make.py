"""Writes home.tar.xz and project.zip beside this file: `python tests/workbench/format-1/make.py`.

They stand for what the first release stores, so they are never made again once that is out.
All of the data is invented.
"""

import os
import sys
import tarfile
import tempfile
from pathlib import Path

HERE = Path(__file__).parent
PREFIXES = """@prefix : <https://harbours.example/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
"""
FIRST = """:Haven rdfs:subClassOf :Harbour .
:alder a :Harbour ; rdfs:label "Alder Quay" ; :berths 12 .
:birch a :Harbour ; rdfs:label "Birch Haven" ; :berths 30 ; :office [ rdfs:label "Net Loft" ] .
:cedar a :Harbour ; rdfs:label "Cedar Pool" ; :berths 7 .
:dock a :Harbour ; rdfs:label "Dockleaf Wharf" ; :berths 3 .
"""
SECOND = FIRST.replace(":birch ", ":birch-haven ").replace("12", "14").replace(":dock a", ":elm a")
SECOND = SECOND.replace('"Dockleaf Wharf" ; :berths 3', '"Elm Steps" ; :berths 55')
MOORINGS = "id,name\nm1,Alder Quay\nm2,Birch Haven\nm3,Cedar Pond\nm4,Elm Stairs\n"
SPEC = """<Silk>
  <DataSources>
    <DataSource id="moorings" type="csv"><Param name="file" value="moorings.csv"/></DataSource>
    <DataSource id="harbours" type="file"><Param name="file" value="harbours.ttl"/></DataSource>
  </DataSources>
  <Interlinks>
    <Interlink id="places">
      <LinkType>owl:sameAs</LinkType>
      <SourceDataset dataSource="moorings" var="a"/>
      <TargetDataset dataSource="harbours" var="b"/>
      <LinkCondition>
        <Compare metric="jaroWinkler"><Input path="?a/name"/><Input path="?b/rdfs:label"/></Compare>
      </LinkCondition>
      <Thresholds accept="0.98" verify="0.8"/>
    </Interlink>
  </Interlinks>
</Silk>
"""
H, M = "https://harbours.example/", "https://moorings.example/"


def berths(before, after):
    triple = '<{0}cedar> <{0}berths> "{1}"^^<http://www.w3.org/2001/XMLSchema#integer> .'
    return f"D {triple.format(H, before)}\nA {triple.format(H, after)}\n"


def build():
    import polars as pl
    from django.contrib.auth.models import User
    from django.core.files.base import ContentFile
    from django.test import Client

    from linking import Coverage
    from workbench.accounts.links import owner
    from workbench.changes.models import Comparison
    from workbench.datasets import search
    from workbench.datasets.importing import start_import
    from workbench.deltas.computing import start_deltas
    from workbench.evaluation.references import add_reference
    from workbench.jobs import running
    from workbench.jobs.models import Job
    from workbench.links.running import revise, start_run
    from workbench.linksets import checking, keeping
    from workbench.live.models import LiveSource
    from workbench.peers import feed, incoming, publishing
    from workbench.projects import access, activity
    from workbench.projects.models import Role
    from workbench.reconciliation.models import Service
    from workbench.replicas.changing import start_change
    from workbench.replicas.committing import start_commit
    from workbench.replicas.copying import start_copy
    from workbench.replicas.previewing import preview_of
    from workbench.review import ledger
    from workbench.review.views import SAMPLE_SIZES

    def work(*started):
        while job := Job.objects.ready().last():
            running.run(job.pk)
        assert not [job.error for job in Job.objects.filter(state="failed")]

    def post(url, **fields):
        assert client.post(url, fields).status_code == 302, url
        work()

    def dataset(name, base, **versions):
        made = project.datasets.create(name=name, base=base)
        files = [(name, [ContentFile(text.encode(), file)]) for name, (file, text) in versions.items()]
        work(start_import(made, files))
        return made

    curator, reviewer = owner(), User.objects.create_user("reviewer")
    project, client = access.create_project("Harbours", curator), Client(headers={"host": "localhost"})
    project.memberships.create(user=reviewer, role=Role.REVIEWER)
    activity.record(project, curator, "began the list of harbours")
    client.force_login(curator)

    harbours = dataset("Harbours", H, First=("1.ttl", PREFIXES + FIRST), Second=("2.ttl", PREFIXES + SECOND))
    moorings = dataset("Moorings", M, Survey=("moorings.csv", MOORINGS))
    terms = dataset("Terms", H, Draft=("terms.ttl", PREFIXES + ":berths a owl:FunctionalProperty ."))
    (first, second), (survey,), comparison = (
        harbours.sequence(),
        moorings.sequence(),
        Comparison.objects.get(),
    )
    redirects = ContentFile(f"old,new\n{H}birch,{H}birch-haven\n".encode(), "redirects.csv")
    extra = terms.sequence()[0].pk
    post(f"/comparisons/{comparison.pk}/matcher/", matcher="default", redirects=redirects, old_extra=extra)
    work(start_deltas(comparison))
    search.build_index(lambda stage, done: None, pk=second.pk)
    moved = [(f"<{H}birch>", f"<{H}birch-haven>")]
    ledger.record(harbours.ledger, reviewer, "move", "accept", moved, [first.pk, second.pk], "Same quay")

    task = project.link_tasks.create(name="Moorings to harbours")
    work(start_run(revise(task, SPEC, {"moorings": moorings.pk, "harbours": harbours.pk}, curator, "Names")))
    (result,), seen = task.latest_results(), [survey.pk, second.pk]
    keeping.adopt(result)
    row = dict(survey.catalogue().select("label", "resource").collect().rows())
    cedar, elm = [(row["Cedar Pond"], f"<{H}cedar>")], [(row["Elm Stairs"], f"<{H}elm>")]
    ledger.record(result.ledger, reviewer, "cedar", "accept", cedar, seen, "A slip of the pen")
    ledger.undo(ledger.record(result.ledger, curator, "slip", "accept", elm, seen), curator)
    ledger.record(result.ledger, curator, "elm", "reject", elm, seen)
    post(f"/review/links/{result.pk}/spot-check/", size=SAMPLE_SIZES[0])
    post(f"/links/{result.pk}/learn/")
    with tempfile.TemporaryDirectory() as folder:
        (known := Path(folder, "known.csv")).write_text(f"source,target\nm1,{H}alder\nm3,{H}cedar\n")
        add_reference(result.ledger, known, survey, second, Coverage.COMPLETE)

    pictures = {
        "source": ["<https://pictures.example/1>", "<https://pictures.example/2>"],
        "link_type": "<http://xmlns.com/foaf/0.1/depicts>",
        "target": [f"<{H}birch>", f"<{H}dock>"],
    }
    linkset = keeping.create(project, "Pictures", pl.DataFrame(pictures), None, first, "Uploaded")
    work(check := checking.check_of(linkset))
    check.refresh_from_db()
    checking.apply(check)

    tides = dataset(
        "Tides", H, Table=("tides.ttl", PREFIXES + ':cedar rdfs:label "Cedar Pool" ; :berths 7 .')
    )
    work(start_copy(tides.sequence()[0], "Our tides", ""))
    replica = tides.replicas.get()
    replica.ontology, replica.metadata = terms, f"metadata/{'0' * 32}/scores.csv"
    (replica.folder / replica.metadata).parent.mkdir(parents=True)
    (replica.folder / replica.metadata).write_text("side,score\nsource,0.9\n")
    replica.save()
    work(start_change(replica, tides, [ContentFile(berths(7, 8).encode(), "theirs.rdfp")]))
    work(preview := preview_of(replica))
    work(start_commit(preview))
    work(start_change(replica, tides, [ContentFile(berths(8, 9).encode(), "theirs.rdfp")]))
    work(start_change(replica, replica.target, [ContentFile(berths(8, 10).encode(), "ours.rdfp")]))
    work(preview_of(replica))

    LiveSource.objects.create(dataset=terms, url=H + "terms.ttl", login="nobody", password="not-a-secret")
    Service.objects.create(version=second, key="not-a-secret")
    grant, _ = incoming.open_to(harbours, "A peer")
    feed.advance(grant.feed)
    connection = publishing.connect(linkset, "https://peer.example/wod-lmp/", "not-a-secret", "", 0)
    publishing.publish(connection)
    # So that a server on this home has nobody to call.
    connection.outbox.waiting.all().delete()
    type(connection).objects.update(next_poll=None, callback_token="not-a-secret")
    work()
    client.logout()
    return project


def anonymous(member):
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


def main(home):
    os.environ.update(MOORLINE_HOME=home, DATABASE_URL="", REDIS_URL="")
    from workbench.startup import start_django

    start_django(migrate=True)
    from django.db import connection

    from workbench.backup.exporting import write_archive

    write_archive(build(), HERE / "project.zip", lambda stage, done: None)
    connection.cursor().execute("VACUUM")
    connection.close()
    with tarfile.open(HERE / "home.tar.xz", "w:xz") as archive:
        for name in ("format", "installation", "moorline.sqlite3", "projects"):
            archive.add(Path(home, name), name, filter=anonymous)
    for path in Path(home).rglob("*"):
        if path.is_file() and any(place.encode() in path.read_bytes() for place in (home, sys.prefix)):
            assert path.relative_to(home).parts[0] == "broker", f"{path} names a folder of this machine"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(folder)
