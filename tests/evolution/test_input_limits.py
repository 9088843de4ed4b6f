import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

EXPECTED = {
    "large spec": "MOORLINE_MAX_SPEC_SIZE",
    "deep spec": "MOORLINE_MAX_NESTING_DEPTH",
    "long path": "MOORLINE_MAX_NESTING_DEPTH",
    "spec entities": "MOORLINE_MAX_ENTITY_EXPANSION",
    "long pattern": "may have 100,000 characters",
    "doubling metrics": "more than 50,000 operators",
    "alignment entities": "MOORLINE_MAX_ENTITY_EXPANSION",
    "external entity": "the external entity “e12”",
    "used aliases": "one namespace for each prefix",
    "deep header": "MOORLINE_MAX_NESTING_DEPTH",
    "deep policy": "MOORLINE_MAX_NESTING_DEPTH",
    "dotted policy": "MOORLINE_MAX_NESTING_DEPTH",
    "long number": "a thousand characters",
    "deep patch": "triple terms are not supported",
    "blank patch": "holds no changes",
    "many pairs": "MOORLINE_MAX_CANDIDATE_PAIRS",
    "slow pattern": "takes too long",
}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
def test_hostile_files_are_refused_under_a_cap_on_memory_and_time(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "tests.evolution.hostile_inputs", tmp_path],
        cwd=Path(__file__).parents[2],
        # Each thread's stack counts against the cap.
        env=os.environ | {"POLARS_MAX_THREADS": "2", "OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert found.pop("unused aliases") == "read"
    assert {case: found[case] for case, words in EXPECTED.items() if words not in found[case]} == {}
