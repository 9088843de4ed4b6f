"""Moorline as a user installs it: in a clean environment, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
from glob import glob
from pathlib import Path

import httpx
import pytest

from tests.workbench.installation import eventually, installed

ROOT = Path(__file__).parents[2]
DATA = ROOT / "workbench/demo/data"


def newer_python():
    in_pyenv = glob(f"{os.environ.get('PYENV_ROOT')}/versions/3.13*/bin/python")  # noqa: PTH207
    return next(iter(in_pyenv), None) or shutil.which("python3.13") or sys.executable


def wheel(folder):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True
    )
    return next(folder.glob("*.whl"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("python", "source"),
    [(newer_python(), wheel), (sys.executable, lambda _: f"git+{ROOT.as_uri()}")],
    ids=["wheel", "git"],
)
def test_the_demo_and_diff_work(tmp_path, monkeypatch, python, source):
    monkeypatch.chdir(tmp_path)
    subprocess.run([python, "-m", "venv", "venv"], check=True)
    pip = ["venv/bin/pip", "install", "--quiet", "--constraint", ROOT / "requirements.lock"]
    subprocess.run([*pip, source(tmp_path)], check=True)
    monkeypatch.setattr("tests.workbench.installation.MOORLINE", str(tmp_path / "venv/bin/moorline"))

    with installed(tmp_path / "home", False) as moorline, Path("errors").open("w") as errors:
        diff = moorline.run(
            "diff", DATA / "gazetteer-2023.ttl", DATA / "gazetteer-2024.ttl", "--out", "out", "--json"
        )
        assert (json.loads(diff.stdout)["moved"] > 0, diff.stderr) == (True, "")

        server = moorline.serve("--demo", stderr=errors)
        with httpx.Client(
            base_url=server.address, follow_redirects=True, trust_env=False, timeout=60
        ) as client:
            assert "/static/moorline.css" in client.get(server.link).text
            assert client.get("/static/moorline.css").headers["Content-Type"].startswith("text/css")
            eventually(lambda: client.get("/jobs/1/").url.path == "/projects/1/")
            assert "Renewed" in client.get("/comparisons/1/").text
    assert Path("errors").read_text() == ""
