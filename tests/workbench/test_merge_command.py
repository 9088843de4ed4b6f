import json
from pathlib import Path

import pytest

import triples

PAPER = Path(__file__).parents[1] / "cases/coevolution"
SIDES = [PAPER / name for name in ("base.ttl", "source", "target")]


def rows(path):
    return set(triples.read(path).rows())


@pytest.mark.parametrize("strategy", [1, 2])
def test_the_first_two_strategies_need_no_policy(moorline, tmp_path, strategy):
    assert moorline("merge", *SIDES, "--strategy", strategy, "--out", tmp_path).returncode == 0
    assert rows(tmp_path / "target.nt") == rows(PAPER / f"strategy-{strategy}.ttl")


def test_a_policy_and_a_schema_give_the_papers_third_result(moorline, tmp_path):
    (tmp_path / "policy.toml").write_text('[predicates."foaf:name"]\nkind = "single"\n')
    options = ["--strategy", 3, "--policy", tmp_path / "policy.toml", "--schema", PAPER / "schema.ttl"]
    summary = json.loads(moorline("merge", *SIDES, *options, "--out", tmp_path, "--json").stdout)
    assert rows(tmp_path / "target.nt") == rows(tmp_path / "source.nt") == rows(PAPER / "strategy-3.ttl")
    assert (summary["conflicts"], summary["settled"]) == (2, 1)
    assert len((tmp_path / "conflicts.csv").read_text().splitlines()) == 4


def test_versions_merge_within_a_slice(moorline, tmp_path):
    versions = {"base": (1, 1), "source": (1, 2), "target": (5, 1)}
    for name, (inside, outside) in versions.items():
        (tmp_path / f"{name}.ttl").write_text(f"<urn:a> <urn:p> {inside} ; <urn:q> {outside} .")
    query = "CONSTRUCT WHERE { ?s <urn:p> ?o }"
    moorline(
        "merge",
        *(tmp_path / f"{name}.ttl" for name in versions),
        "--strategy",
        4,
        "--slice",
        query,
        "--out",
        tmp_path,
    )
    assert sorted(row[2][1] for row in rows(tmp_path / "source.nt")) == ["2", "5"]
    assert [row[2][1] for row in rows(tmp_path / "target.nt")] == ["5"]
