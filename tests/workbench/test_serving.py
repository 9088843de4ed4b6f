import signal
import socket
import urllib.request

import psutil
import pytest


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_the_worker_stops_with_the_server(serve, tmp_path, stop):
    with serve(tmp_path) as server:
        with urllib.request.build_opener(urllib.request.HTTPCookieProcessor()).open(server.link) as response:
            assert "Drop two releases" in response.read().decode()
        (worker,) = psutil.Process(server.process.pid).children()
        server.process.send_signal(stop)
        server.process.wait(30)
        _, alive = psutil.wait_procs([worker], timeout=0 if stop == signal.SIGINT else 15)
        assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)
    assert (tmp_path / "secret-key").stat().st_mode & 0o077 == 0


def test_a_taken_port_is_named(moorline):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = moorline("serve", "--no-browser", "--port", taken.getsockname()[1])
    assert result.returncode == 2
    assert "Try --port" in result.stderr


def test_a_home_of_a_later_format_is_refused(moorline, monkeypatch, tmp_path):
    (tmp_path / "format").write_text("99")
    monkeypatch.setenv("MOORLINE_HOME", str(tmp_path))
    monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "workbench.settings")
    result = moorline("sign-in")
    assert result.returncode == 2
    assert "has format 99" in result.stderr


def test_the_migrations_match_the_models(moorline):
    assert moorline("manage", "makemigrations", "--check", "--dry-run").returncode == 0
