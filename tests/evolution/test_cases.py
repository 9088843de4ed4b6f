import json
from pathlib import Path

import pytest

from evolution import compare
from triples import InputError, ReadOptions, ingest, read

CASES = Path(__file__).parents[1] / "cases"


def compared(case):
    return compare(*(read(next((CASES / case).glob(f"{side}.*"))) for side in ("old", "new")))


@pytest.mark.parametrize("case", sorted(path.parent.name for path in CASES.glob("*/expected.json")))
def test_a_case_gives_its_expected_counts(case):
    expected, summary = json.loads((CASES / case / "expected.json").read_text()), compared(case).summary()
    assert {name: summary[name] for name in expected} == expected


def test_an_unrelated_blank_node_brings_no_other_triples_into_the_changeset():
    assert set(compared("unrelated-blank-node").triples().collect()["new"]) == {"<http://example.org/light3>"}


def test_an_invalid_iri_stops_a_strict_import_and_is_skipped_by_a_lenient_one(tmp_path):
    upload = CASES / "invalid-iri-in-dump" / "upload.nt"
    with pytest.raises(InputError, match=r"upload\.nt, line 3: .*IRI"):
        read(upload)
    report = ingest(upload, tmp_path / "table", ReadOptions(skip_invalid=True))
    assert (report.triples, report.skipped) == (4, 1)


def test_truncated_rdf_xml_is_refused():
    with pytest.raises(InputError, match="line 7: incomplete XML"):
        read(CASES / "truncated-rdfxml" / "upload.rdf")
