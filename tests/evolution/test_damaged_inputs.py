"""Any file gives a result or an `InputError`."""

from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from evolution import Release, compare, write_release
from linking.paths import parse_path
from linking.rule import Side
from tests.samples import SAMPLES, changes
from tests.triples.graphs import turtle
from triples import InputError

PIECES = [
    *"\n\r\t\0 \"'\\<>[]{}()#&*:;,.=?@%|é",
    "",
    "<<(",
    "_:",
    "&a;",
    "\\U99999999",
    "\\ud800",
    "1e999",
    "9" * 5000,
]
WRITTEN = ["changes.ru", "changes.trig"]
EDITS = st.lists(
    st.tuples(st.integers(0, 9999), st.integers(0, 12), st.sampled_from(PIECES)), min_size=1, max_size=4
)


def damaged(text, edits):
    for place, length, piece in edits:
        place %= len(text) + 1
        text = text[:place] + piece + text[place + length :]
    return text


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("damaged")
    release = Release(compare(turtle(':a :p [ :q "1" ] .'), turtle(":a :p 2 .")))
    write_release(release, folder, ["sparql", "trig"])
    return folder, SAMPLES | {name: ((folder / name).read_text(), changes) for name in WRITTEN}


@pytest.mark.parametrize("name", [*SAMPLES, *WRITTEN])
@given(EDITS)
def test_a_damaged_file_is_read_or_refused_by_name(samples, name, edits):
    path, (text, read) = samples[0] / name, samples[1][name]
    path.write_bytes(damaged(text, edits).encode())
    try:
        read(path)
    except InputError as error:
        assert str(error).startswith(name)  # noqa: PT017


@pytest.mark.parametrize(
    ("old", "new"), [("entity1", ":entity1"), ("entity1", "x:entity1"), ("alignment#", "}")]
)
def test_odd_names_in_xml_are_no_crash(tmp_path, old, new):
    text, read = SAMPLES["links.rdf"]
    assert old in text
    (tmp_path / "links.rdf").write_text(text.replace(old, new))
    with suppress(InputError):
        assert read(tmp_path / "links.rdf")


@given(EDITS)
def test_a_damaged_path_is_read_or_refused(edits):
    text = damaged(r"""?a/rdfs:label[@lang = 'en']\<urn:x:p>[size >= 2.5][rdf:type "a\u00e9"]@fr""", edits)
    with suppress(InputError):
        assert parse_path(text, {"a": Side.SOURCE}, {}, Side.SOURCE).side is Side.SOURCE
