"""Reads files that are made to exhaust a reader, with little memory and time, and prints what came of each."""

import gzip
import json
import resource
import sys
from pathlib import Path

import linking
from linking.sources import Override, load
from tests.samples import ALIGNMENT, SAMPLES, SPEC, SSSOM
from triples import InputError

DEEP = 100_000
INPUT = '<Input path="?x"/>'
LAUGHS = '<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
ALIASES = "#a0: &a0 [x]\n" + "".join(f"#a{n + 1}: &a{n + 1} [{f'*a{n},' * 10}]\n" for n in range(20))
LOWER = '<TransformInput function="lowerCase">'


def doubling_metrics():
    doubled = f'<TransformInput function="concat">{INPUT * 10}</TransformInput>'
    metrics = (
        f'<Metric id="{"near" if n == 0 else n}"><Param name="x"/><Param name="y"/>'
        f'<Compare metric="{n + 1 if n < 15 else "jaro"}">{doubled}<Input path="?y"/></Compare></Metric>'
        for n in range(16)
    )
    return SPEC[: SPEC.index("<Metric")] + "".join(metrics) + SPEC[SPEC.index("<Interlinks") :]


def alignment(entities):
    return ALIGNMENT.replace("<rdf:RDF", f"<!DOCTYPE r [{entities}]><rdf:RDF").replace(">=<", ">&e12;<")


def files(folder):
    outside = f'<!ENTITY e12 SYSTEM "{(folder / "mills.csv").as_uri()}">'
    triple = "<urn:x:a> <urn:x:p> "
    return {
        "large spec": ("spec.xml", gzip.compress(b" " * (1 << 24), 1) * 200),
        "deep spec": ("spec.xml", SPEC.replace(INPUT, LOWER * 120 + INPUT + "</TransformInput>" * 120)),
        "long path": ("spec.xml", SPEC.replace("?y", "?y" + "/a" * DEEP)),
        "spec entities": ("spec.xml", SPEC.replace("]>", LAUGHS + "]>").replace("owl:sameAs", "&e12;")),
        "long pattern": ("spec.xml", SPEC.replace("(é|e)", "(é|e)" * 10 * DEEP)),
        "doubling metrics": ("spec.xml", doubling_metrics()),
        "alignment entities": ("links.rdf", alignment(LAUGHS)),
        "external entity": ("links.rdf", alignment(outside)),
        "unused aliases": ("links.sssom.tsv", ALIASES + SSSOM),
        "used aliases": ("links.sssom.tsv", ALIASES + SSSOM.replace("http://example.org/", "*a20")),
        "deep header": ("links.sssom.tsv", "#a: " + "[" * DEEP + "\n" + SSSOM),
        "deep policy": ("policy.toml", "a = " + "[\n" * DEEP),
        "dotted policy": ("policy.toml", "a." * DEEP + "a = 1"),
        "long number": ("policy.toml", "seed = " + "9" * DEEP),
        "deep patch": ("changes.rdfp", f"A {triple}" + f"<<( {triple}" * DEEP + "1" + " )>>" * DEEP + " ."),
        "blank patch": ("changes.rdfp", "\n" * 10 * DEEP),
    }


def read(folder, name, content):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return SAMPLES[name][1](folder / name)


def run(folder, source, extra=""):
    spec = linking.read_spec(
        '<Interlink><SourceDataset dataSource="a"/><TargetDataset dataSource="b"/><LinkageRule>'
        f'<Compare metric="jaro">{source}<Input path="?b/name"/></Compare></LinkageRule>'
        f'<Filter threshold="0.9"/>{extra}</Interlink>'
    )
    loaded = load(spec, folder, folder, (Override(folder / "mills.csv"),) * 2)
    return linking.link(loaded.spec, loaded.data)


def outcome(attempt, *arguments):
    try:
        attempt(*arguments)
    except InputError as error:
        return str(error)
    return "read"


def main(folder):
    resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (40, 40))
    (folder / "mills.csv").write_text("id,name\n" + "".join(f"{n},{'a' * 60} {n}\n" for n in range(50_000)))
    found = {case: outcome(read, folder, *file) for case, file in files(folder).items()}
    name = '<Input path="?a/name"/>'
    search = '<PreMatchingDefinition sourcePath="name" hitLimit="50000"><Index targetPath="name"/>'
    found["many pairs"] = outcome(run, folder, name, search + "</PreMatchingDefinition>")
    pattern = r'<Param name="regex" value="(a|aa)+\1$"/><Param name="replace" value=""/>'
    found["slow pattern"] = outcome(
        run, folder, f'<TransformInput function="regexReplace">{name}{pattern}</TransformInput>'
    )
    print(json.dumps(found))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
