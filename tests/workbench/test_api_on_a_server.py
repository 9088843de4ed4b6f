import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance

from tests.workbench.api_client import EX, NEW, OLD, Caller, furnish
from tests.workbench.installation import installed

MANUAL = Path(__file__).parents[2] / "docs" / "api.md"
MAKE_TOKEN = "from workbench.accounts.links import owner; from workbench.api.tokens import new_token; print(new_token(owner(), 'tests'))"


def token_for(installation):
    return installation.run("manage", "shell", "-c", MAKE_TOKEN).stdout.split()[-1]


@pytest.mark.slow
def test_the_script_in_the_manual_goes_from_upload_to_download(tmp_path):
    (script,) = re.findall(r"```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.S)
    for name, text in {"changes.py": script, "old.nt": OLD, "new.nt": NEW}.items():
        (tmp_path / name).write_text(text)
    with installed(tmp_path / "home") as installation:
        variables = {"MOORLINE_URL": installation.serve().address, "MOORLINE_TOKEN": token_for(installation)}
        command = [sys.executable, "changes.py", "old.nt", "new.nt"]
        printed = subprocess.check_output(
            command, cwd=tmp_path, env=os.environ | variables, text=True, timeout=120
        )
    assert "'moved': 1" in printed
    assert f"moved,{EX}a,{EX}gull" in (tmp_path / "changes.csv").read_text()


def with_real_ids(description, ids):
    """Valid requests name real records. Invalid ones, which are derived from them, name anything."""
    for path, operations in description["paths"].items():
        for operation in operations.values():
            del operation["security"]  # or examples are spent on leaving the token out
            for parameter in operation["parameters"]:
                if parameter["in"] == "path":
                    parameter["schema"]["enum"] = [ids[path.split("/")[2]]]
    real = {"enum": sorted(set(ids.values()))}
    for schema in description["components"]["schemas"].values():
        for name, field in schema.get("properties", {}).items():
            if name.endswith("_id"):
                schema["properties"][name] = {"anyOf": [real, field]}
    return description


def fuzz(operation, mode, address, authorization):
    """The statuses that were answered."""
    statuses, examples = set(), 20 if operation.body else 5

    @given(operation.as_strategy(generation_mode=mode))
    @settings(max_examples=examples, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    def send(case):
        response = case.call(base_url=address, headers={"Authorization": authorization}, timeout=120)
        case.validate_response(response, checks=[not_a_server_error, response_schema_conformance])
        statuses.add(response.status_code)

    send()
    return statuses


@pytest.mark.slow
@pytest.mark.parametrize("on_services", [False, True], ids=["sqlite", "postgresql"])
def test_schemathesis_finds_no_server_error(tmp_path, on_services):
    with installed(tmp_path, on_services) as installation:
        address, worker = installation.serve("--no-worker").address, installation.start("worker")
        api = Caller(token_for(installation), address)
        ids = furnish(api)
        worker.terminate()  # it is the requests that are tried, and not the jobs that they queue
        schema = schemathesis.openapi.from_dict(with_real_ids(api.read("/openapi.json"), ids))
        for operation in (each.ok() for each in schema.get_all_operations()):
            statuses = fuzz(operation, GenerationMode.POSITIVE, address, api.headers["Authorization"])
            assert statuses - {401, 403, 404}, f"{operation.label} never reached a record"
            fuzz(operation, GenerationMode.NEGATIVE, address, api.headers["Authorization"])
