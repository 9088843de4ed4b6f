"""Hostile files are refused by name, in a process that has little memory and time."""

import json
import os
import subprocess
import sys
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.triples.packing import PACKED, gzipped, tarred, zipped
from tests.triples.test_formats import RDF_XML, SAMPLES
from triples import InputError, ReadOptions, read

CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
from triples import InputError, read
outcomes = []
for path in sys.argv[1:]:
    try:
        outcomes.append(f"read {read(path).height} triples")
    except InputError as error:
        outcomes.append(str(error))
print(json.dumps(outcomes))
"""
DEEP = 100_000
# The other limits are tested at their defaults.
LOWERED = {
    "UNPACKED_SIZE": "80MiB",
    "IN_MEMORY_SIZE": "16MiB",
    "ARCHIVE_MEMBERS": "50",
    "SYMMETRY_WORK": "10000",
}


def endless(start, filler=b"a"):
    """Four gigabytes, once unpacked."""
    return gzipped(start) + gzipped(filler * ((1 << 22) // len(filler))) * 1000


def hostile_files():
    statement, opening = b"<urn:a> <urn:p> ", RDF_XML.split("%s")[0].encode()
    laughs = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    laughs = f'<!DOCTYPE a [<!ENTITY e0 "ha">{laughs}]>'
    wide = f'<!DOCTYPE a [<!ENTITY e "{"a" * 60_000}">]>'
    chain = {f"t{n}": f"t{n + 1}:x/" for n in range(20_000)}
    nested = b"<<( <urn:a> <urn:p> " * DEEP + b"<urn:b>" + b" )>>" * DEEP + b" .\n"
    ring = "".join(f"_:n{n} <urn:p> _:n{(n + 1) % 2000} .\n" for n in range(2000))
    fifty = zipped({f"{n}.nt": b"" for n in range(50)})
    return {
        "bomb.ttl.gz": (endless(b"", b"#" + b" " * 4094 + b"\n"), "limit on unpacked size"),
        "bomb.csv.gz": (endless(b"a,b\n", b"1,2\n"), "limit on in-memory size"),
        "bomb.xlsx": (zipped({"xl/workbook.xml": bytes(17 << 20)}), "limit on in-memory size"),
        "many.tar": (tarred({f"{n}.nt": b"" for n in range(51)}), "limit on archive members"),
        "many.zip": (zipped({"a.zip": fifty, "b.zip": fifty}), "limit on archive members"),
        "layers.nt": (gzipped(gzipped(gzipped(gzipped(gzipped(b""))))), "packed more than 4 times"),
        "line.nt": (endless(statement + b'"'), "limit on term length"),
        "line.ttl": (endless(statement + b'"'), "limit on term length"),
        "text.rdf": (endless(opening + b"<Mill><name>"), "limit on term length"),
        "term.nt": (statement + b'"' + b"a" * (9 << 20) + b'" .\n', "limit on term length"),
        "deep.rdf": (opening + b"<Mill><p>" * DEEP, "limit on XML nesting depth"),
        "deep.jsonld": (b'{"urn:p":' * DEEP + b"1" + b"}" * DEEP, "limit on nesting depth"),
        "past.jsonld": (b'{"urn:p":' * 101 + b"1" + b"}" * 101, "limit on nesting depth"),
        "within.jsonld": (b'{"urn:p":' * 100 + b"1" + b"}" * 100, "read 100 triples"),
        "chain.jsonld": (json.dumps({"@context": chain, "t0": 1}).encode(), "limit on nesting depth"),
        "brackets.ttl": (statement + b"[ <urn:p> " * DEEP, "never closed"),
        "terms.nt": (statement + nested, "triple terms are not supported"),
        "terms.ttl": (statement + nested, "triple terms are not supported"),
        "laughs.rdf": ((laughs + RDF_XML % "<Mill><p>&e9;</p></Mill>").encode(), "limit on entity expansion"),
        "wide.rdf": (
            (wide + RDF_XML % f"<Mill><p>{'&e;' * DEEP}</p></Mill>").encode(),
            "limit on entity expansion",
        ),
        "ring.nt": (ring.encode(), "limit on symmetry work"),
    }


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
def test_past_a_limit_the_refusal_is_quick_and_names_it(tmp_path, pytestconfig):
    files = hostile_files()
    for name, (content, _) in files.items():
        (tmp_path / name).write_bytes(content)
    limits = {f"MOORLINE_MAX_{name}": value for name, value in LOWERED.items()}
    run = subprocess.run(
        [sys.executable, "-c", CAPPED, *(tmp_path / name for name in files)],
        env=os.environ | limits | {"POLARS_MAX_THREADS": "2"},
        cwd=pytestconfig.rootpath,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    outcomes = dict(zip(files, json.loads(run.stdout), strict=True))
    assert {name: said for name, said in outcomes.items() if files[name][1] not in said} == {}


@st.composite
def mutated(draw, content):
    for _ in range(draw(st.integers(0, 3))):
        at = draw(st.integers(0, len(content)))
        content = content[:at] + draw(st.binary(max_size=3)) + content[at + draw(st.integers(0, 3)) :]
    return content


@given(st.sampled_from(list(SAMPLES)), st.sampled_from([None, *PACKED]), st.booleans(), st.data())
def test_a_damaged_file_gives_triples_or_an_input_error(tmp_path_factory, name, way, skip, data):
    content = data.draw(mutated(SAMPLES[name].encode()))
    path = tmp_path_factory.mktemp("damaged") / name
    path.write_bytes(data.draw(mutated(PACKED[way](name, content))) if way else content)
    with suppress(InputError):
        assert read(path, ReadOptions(skip_invalid=skip)).null_count().row(0) == (0, 0, 0)
