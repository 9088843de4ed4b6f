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
