"""The compose file's own commands, environment and health checks, as plain processes."""

import os
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import pytest
import yaml

from tests import services
from tests.workbench.installation import eventually, installed

ROOT = Path(__file__).parents[2]
SECRETS = {"POSTGRES_PASSWORD": "first", "REDIS_PASSWORD": "second"}


def composed(**variables):
    """The services, with variables filled in as Compose does it."""

    def fill(found):
        return variables[found[1]] if found[2] == "?" else variables.get(found[1], found[3])

    text = re.sub(r"\$\{(\w+):([?-])([^}]*)\}", fill, (ROOT / "docker-compose.yml").read_text())
    return yaml.safe_load(text)["services"]


@pytest.mark.parametrize("secret", SECRETS)
def test_no_secret_has_a_default(secret):
    with pytest.raises(KeyError, match=secret):
        composed(**{name: value for name, value in SECRETS.items() if name != secret})


def test_every_service_is_checked_and_none_runs_as_root():
    ours = re.findall(r"(?m)^USER (\w+)", (ROOT / "Dockerfile").read_text())[-1]
    for service in composed(**SECRETS).values():
        assert (ours if "build" in service else service["user"]) != "root"
        assert service["healthcheck"]["test"][0] == "CMD"


def test_the_database_url_names_the_database_that_compose_makes():
    everything = composed(**SECRETS)
    url, made = (
        urlsplit(everything["web"]["environment"]["DATABASE_URL"]),
        everything["postgres"]["environment"],
    )
    assert (url.hostname, url.username, url.password) == (
        "postgres",
        made["POSTGRES_USER"],
        made["POSTGRES_PASSWORD"],
    )
    assert url.path == "/" + made["POSTGRES_USER"]


def test_behind_https_djangos_deployment_check_is_clean(tmp_path):
    with installed(tmp_path, MOORLINE_URL="https://moorline.example.org") as moorline:
        checked = moorline.run("manage", "check", "--deploy", "--fail-level", "WARNING")
    assert "no issues (0 silenced)" in checked.stdout, checked.stderr


@pytest.mark.slow
def test_the_services_start_together_turn_healthy_and_do_a_job(tmp_path):
    port, redis_port, public = services.free_port(), services.free_port(), "https://moorline.example.org"
    everything = composed(**SECRETS, MOORLINE_PORT=str(port), MOORLINE_URL=public)
    redis = everything.pop("redis")
    del everything["postgres"]
    with (
        services.own_redis(redis_port, redis["command"]),
        installed(tmp_path, True, PATH=f"{Path(sys.executable).parent}:{os.environ['PATH']}") as moorline,
    ):
        given = everything["web"]["environment"]
        here = {
            "DATABASE_URL": moorline.environment["DATABASE_URL"],
            "REDIS_URL": given["REDIS_URL"].replace("redis:6379", f"127.0.0.1:{redis_port}"),
        }
        moorline.environment |= given | redis["environment"] | here

        def healthy(service, *options):
            program, *arguments = service["healthcheck"]["test"][1:]
            check = subprocess.run(
                [program, *options, *arguments], env=moorline.environment, capture_output=True
            )
            return check.returncode == 0

        assert healthy(redis, "-p", str(redis_port))
        assert not healthy(everything["web"])
        for service in everything.values():
            assert (service["command"][0], service["environment"]) == ("moorline", given)
            for _ in range(service.get("deploy", {}).get("replicas", 1)):
                moorline.start(*service["command"][1:], stdout=subprocess.DEVNULL)
        for service in everything.values():
            eventually(lambda service=service: healthy(service))

        # As the proxy would ask. The cookies are for HTTPS only, so they are passed by hand.
        link = urlsplit(moorline.run("sign-in").stdout.strip())
        headers = {"Host": link.netloc, "X-Forwarded-Proto": "https", "Origin": public}
        with httpx.Client(
            base_url=f"http://127.0.0.1:{port}", headers=headers, trust_env=False, timeout=60
        ) as proxy:
            assert httpx.get(proxy.base_url, trust_env=False).headers["Location"] == public + "/"
            cookies = dict(proxy.get(link.path).cookies)
            proxy.headers["Cookie"] = "; ".join(map("=".join, cookies.items()))
            proxy.headers["X-CSRFToken"] = cookies["csrftoken"]
            job = proxy.post("/upload/", files={"files": ("a.nt", '<urn:a> <urn:p> "1" .')}).headers[
                "Location"
            ]
            assert eventually(lambda: proxy.get(job).headers.get("Location")).startswith("/versions/")
