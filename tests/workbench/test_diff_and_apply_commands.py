import json
from pathlib import Path

import triples

CASES = Path(__file__).parents[1] / "cases"
OLD, NEW = (CASES / "identifiers-reminted" / name for name in ("old.ttl", "new.ttl"))


def test_diff_writes_what_apply_takes_and_needs_no_home(moorline, tmp_path, monkeypatch):
    monkeypatch.setenv("MOORLINE_HOME", str(tmp_path / "home"))
    printed = json.loads(moorline("diff", OLD, NEW, "--out", tmp_path / "out", "--json").stdout)
    assert printed == json.loads((tmp_path / "out/summary.json").read_text())
    assert (printed["moved"], printed["renewed"]) == (2, 1)
    assert (tmp_path / "out/changes.csv").read_text().startswith("type,old,new,confidence\nmoved,http://")
    assert (tmp_path / "out/review.csv").read_text() == "old,new,confidence\n"

    assert moorline("apply", OLD, tmp_path / "out", "--out", tmp_path / "new.nt").returncode == 0
    assert set(triples.read(tmp_path / "new.nt").rows()) == set(triples.read(NEW).rows())
    assert not (tmp_path / "home").exists()


def test_an_ignored_predicate_may_be_a_prefixed_name(moorline, tmp_path):
    printed = json.loads(
        moorline("diff", OLD, NEW, "--out", tmp_path, "--ignore", "ex:metres", "--json").stdout
    )
    assert (printed["moved"], printed["renewed"]) == (3, 0)


def test_bad_input_exits_with_2_and_writes_nothing(moorline, tmp_path):
    bad = CASES / "invalid-iri-in-dump/upload.nt"
    result = moorline("diff", OLD, bad, "--out", tmp_path / "out")
    assert result.returncode == 2
    assert result.stderr.startswith("moorline: upload.nt, line 3: ")
    assert "Traceback" not in result.stderr
    assert not (tmp_path / "out").exists()

    skipping = moorline("diff", OLD, bad, "--out", tmp_path / "out", "--skip-invalid")
    assert skipping.returncode == 0
    assert "skipped in upload.nt: 1" in skipping.stderr


def test_redirects_and_decisions_overrule_the_matcher(moorline, tmp_path):
    files = {
        "old.csv": "id,name\n1,Tollgate\n2,Heron\n",
        "new.csv": "id,name\n7,Zollhaus\n8,Reiger\n",
        "redirects.csv": "old,new\n1,7\n",
        "review.csv": "old,new,confidence,decision\n2,8,0.4,accept\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    old, new, redirects, review = (tmp_path / name for name in files)
    moorline("diff", old, new, "--out", tmp_path / "out", "--redirects", redirects, "--decisions", review)
    rows = (tmp_path / "out/changes.csv").read_text().splitlines()[1:]
    assert [row.rpartition(",")[0] for row in rows] == ["renewed,1,7", "renewed,2,8"]


def test_diff_warns_of_a_version_that_loses_most_resources(moorline, tmp_path):
    (tmp_path / "empty.nt").touch()
    emptied = moorline("diff", OLD, tmp_path / "empty.nt", "--out", tmp_path / "out")
    assert emptied.returncode == 0
    assert "empty.nt removes" in emptied.stderr
    assert moorline("diff", OLD, NEW, "--out", tmp_path / "out").stderr == ""
