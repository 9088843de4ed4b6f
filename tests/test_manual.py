"""The manual's examples run, and its links lead somewhere."""

import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
# What the examples call the demo's files.
ALIASES = {
    "old.ttl": "gazetteer-2023.ttl",
    "new.ttl": "gazetteer-2024.ttl",
    "ours.csv": "directory-2025.csv",
    "theirs.ttl": "gazetteer-2025.ttl",
    "review.csv": "reference.csv",
    "links.nt": "photographs.nt",
    "spec.xml": "spec-2.xml",
    "base.ttl": "lights.ttl",
    "source.ttl": "lights.ttl",
    "ontology.ttl": "lights.ttl",
    "my-changes.rdfp": "survey.rdfp",
    "vocabulary.ttl": "lights.ttl",
}
# These examples need a server or a machine of their own, and the tests of their topics cover them.
ELSEWHERE = {"api.md", "backup.md", "deployment.md", "performance.md", "protocol.md"}
RELEASED = """
git() { command git -c user.name=Test -c user.email=test@example.org "$@"; }
git init -q && git add vocabulary.ttl && git commit -qm First && git tag 1.0
echo '<urn:x:a> <urn:x:p> 1 .' >> vocabulary.ttl && git commit -qam Second
make() { grep -q "^$1:" "$ROOT/Makefile"; }
"""


def examples(language):
    found = {page.name: re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text()) for page in PAGES}
    return [
        pytest.param("".join(blocks), id=name)
        for name, blocks in found.items()
        if blocks and name not in ELSEWHERE
    ]


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(ROOT / "workbench/demo/data", tmp_path, dirs_exist_ok=True)
    for alias, name in ALIASES.items():
        shutil.copy(tmp_path / name, tmp_path / alias)
    (tmp_path / ".venv").symlink_to(sys.prefix)
    (tmp_path / "workbench").symlink_to(ROOT / "workbench")
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize("script", examples("sh"))
def test_the_commands_run(folder, script):
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        "ROOT": str(ROOT),
    }
    done = subprocess.run(
        ["bash", "-ec", RELEASED + script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("program", examples("python"))
def test_the_programs_run(folder, program, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    exec(program, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize(
    "package",
    [
        "triples",
        "linking",
        "linking.linksets",
        "evolution",
        "evolution.rdfs",
        "evolution.repair",
        "evolution.merging",
    ],
)
def test_every_public_name_is_listed(package):
    listed = re.findall(r"`(\w+)`", (ROOT / "docs/library.md").read_text().partition("## Names")[2])
    assert set(importlib.import_module(package).__all__) <= set(listed)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_page_and_a_heading(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], (
                file
            )


def test_the_readme_lists_every_page():
    listed = re.findall(r"\(docs/([\w-]+\.md)\)", (ROOT / "README.md").read_text())
    assert set(listed) == {page.name for page in ROOT.glob("docs/*.md")}
