import json
import subprocess
import sys
from pathlib import Path

import polars as pl

import linking
import triples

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
