import json
import subprocess
import sys
from pathlib import Path

import polars as pl
from django.core.files.uploadedfile import SimpleUploadedFile

import linking
import triples
from workbench.datasets.models import Dataset
from workbench.linksets.models import Check, Linkset

CASE = Path(__file__).parents[1] / "cases/identifiers-reminted"


def test_reminted_identifiers_are_repaired(moorline, tmp_path):
    moorline("diff", CASE / "old.ttl", CASE / "new.ttl", "--out", tmp_path / "changes")
    summary = json.loads(
        moorline("repair", CASE / "links.nt", tmp_path / "changes", "--out", tmp_path, "--json").stdout
    )
    assert set(triples.read(tmp_path / "links.nt").rows()) == set(triples.read(CASE / "repaired.nt").rows())
    assert (summary["deleted"], summary["rewritten"], summary["to_check"]) == (0, 3, 1)
    assert (
        (tmp_path / "to-check.csv")
        .read_text()
        .splitlines()[1]
        .endswith("tollgate-span,http://xmlns.com/foaf/0.1/depicts,renewed")
    )


def test_ids_of_two_tables_need_a_side(moorline, tmp_path):
    (tmp_path / "changes.csv").write_text("type,old,new,confidence\nmoved,1,7,1\n")
    (tmp_path / "in.csv").write_text("source,target\n1,2\n2,1\n")
    arguments = ["repair", tmp_path / "in.csv", tmp_path, "--out", tmp_path / "out"]
    assert "--side" in moorline(*arguments).stderr
    moorline(*arguments, "--side", "target")
    assert [line[:3] for line in (tmp_path / "out/links.csv").read_text().splitlines()[1:]] == ["1,2", "2,7"]


def test_no_link_into_the_generated_persons_dangles(moorline, shared, tmp_path):
    subprocess.run(
        [sys.executable, shared / "tools/make_persons.py", "versions", tmp_path, "--scale", "0.1"], check=True
    )
    moorline("diff", tmp_path / "old.nt", tmp_path / "new.nt", "--out", tmp_path / "changes")
    moorline("repair", tmp_path / "links.nt", tmp_path / "changes", "--out", tmp_path / "out")
    before, after = (linking.read_links(folder / "links.nt") for folder in (tmp_path, tmp_path / "out"))
    held = "<" + pl.read_csv(tmp_path / "changes/review.csv", infer_schema=False)["old"] + ">"
    assert set(after["source"]) - set(triples.read(tmp_path / "new.nt")["s"]) <= set(held)
    moved = (
        linking.read_links(tmp_path / "moves.csv").select("source", right="target").join(before, on="source")
    )
    correct = moved.join(after, left_on=["right", "target"], right_on=["source", "target"])
    assert correct.height >= 0.99 * moved.height


def test_duplicates_of_one_table_are_evaluated_and_repaired_under_any_base(moorline, tmp_path):
    same = "<http://www.w3.org/2002/07/owl#sameAs>"
    (tmp_path / "in.nt").write_text(
        f"<urn:my/row/1> {same} <urn:my/row/2> .\n<urn:my/row/3> {same} <urn:my/row/5> .\n"
    )
    (tmp_path / "right.csv").write_text("source,target\n2,1\n3,5\n")
    assert (
        json.loads(moorline("evaluate", tmp_path / "in.nt", tmp_path / "right.csv", "--json").stdout)["f1"]
        == 1
    )
    (tmp_path / "changes.csv").write_text("type,old,new,confidence\nremoved,5,,\n")
    assert (
        json.loads(
            moorline("repair", tmp_path / "in.nt", tmp_path, "--out", tmp_path / "out", "--json").stdout
        )["deleted"]
        == 1
    )


BEFORE = """
:kept :name "Tollgate Mill" . :edited :name "Alder Mill" ; :built 1801 . :gone :name "Kiln House" .
:moved :name "Heron Mill" . :renewed :name "Wend Forge" . :merged :name "Toll Mill" . :split :name "Twin Locks" .
:retired :name "Old Ford" . :stub :name "Two Bridges" .
"""
AFTER = """
:kept :name "Tollgate Mill" ; dct:replaces :merged . :edited :name "Alder Mill" ; :built 1802 .
:heron :name "Heron Mill" ; dct:replaces :moved . :forge :name "New Forge" ; dct:replaces :renewed .
:upper :name "Upper" ; dct:replaces :split . :lower :name "Lower" ; dct:replaces :split .
:retired :name "Old Ford" ; owl:deprecated true .
:stub dct:isReplacedBy :east, :west . :east :name "East" . :west :name "West" .
"""
PREFIXES = (
    "PREFIX : <urn:x:> PREFIX dct: <http://purl.org/dc/terms/> PREFIX owl: <http://www.w3.org/2002/07/owl#>"
)


def test_the_command_repairs_as_the_browser_does(moorline, curator, upload, tmp_path):
    names = ["kept", "edited", "gone", "moved", "renewed", "merged", "split", "retired", "stub"]
    files = {
        "1.ttl": PREFIXES + BEFORE,
        "2.ttl": PREFIXES + AFTER,
        "in.csv": "source,target\n" + "".join(f"urn:y:a,urn:x:{name}\n" for name in names),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    moorline("diff", tmp_path / "1.ttl", tmp_path / "2.ttl", "--out", tmp_path / "changes")
    out = tmp_path / "out"
    summary = json.loads(
        moorline("repair", tmp_path / "in.csv", tmp_path / "changes", "--out", out, "--json").stdout
    )

    upload({"1.ttl": files["1.ttl"]})
    dataset = Dataset.objects.get()
    form = {
        "file": SimpleUploadedFile("in.csv", files["in.csv"].encode()),
        "target": dataset.sequence()[0].pk,
    }
    curator.post(f"/projects/{dataset.project_id}/linksets/new/", form)
    upload({"2.ttl": files["2.ttl"]}, f"/datasets/{dataset.pk}/upload/")
    check = Check.objects.get()
    curator.post(f"/checks/{check.pk}/apply/")
    applied = Linkset.objects.get().latest().links()

    assert applied.filter("held")["target"].to_list() == ["<urn:x:split>", "<urn:x:stub>"]
    assert set(triples.read(out / "links.nt").rows()) == set(
        applied.select("source", "link_type", "target").rows()
    )
    assert summary == {name: check.summary[name] for name in summary}
    assert [summary[name] for name in ("deleted", "rewritten", "folded", "held")] == [1, 3, 1, 2]
    assert pl.read_csv(out / "to-check.csv").filter(reason="split").height == 2
