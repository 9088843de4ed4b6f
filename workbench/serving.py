"""Running the web server and a worker, which keeps the schedule too."""

import gc
import logging
import os
import signal
import socket
import subprocess
import sys
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import waitress
from django.conf import settings
from django.core.wsgi import get_wsgi_application
from waitress.channel import HTTPChannel
from waitress.task import ErrorTask
from waitress.utilities import RequestEntityTooLarge

from triples.errors import InputError
from triples.files.opening import write_text
from triples.limits import MIB, UPLOAD_SIZE
from workbench.accounts.links import account, new_link, owner
from workbench.datasets.forms import too_large
from workbench.demo import create_demo

ADDRESS_FILE = settings.HOME / "address"
# What a form's fields and boundaries add to its files.
FORM_OVERHEAD = MIB


class _Refusal(ErrorTask):  # type: ignore[misc]
    def execute(self) -> None:
        if isinstance(self.request.error, RequestEntityTooLarge):
            self.request.error.body = too_large()
        super().execute()


class _Channel(HTTPChannel):  # type: ignore[misc]
    """Waitress refuses a large request by its header, before Django sees it. This names the limit."""

    error_task_class = _Refusal


def sign_in_url(name: str | None = None) -> str:
    """A new one-time link, at the public address or else where the server last listened."""
    address = ADDRESS_FILE.read_text() if ADDRESS_FILE.exists() else "http://127.0.0.1:8000"
    return (settings.PUBLIC_URL or address) + new_link(account(name) if name else owner())


def run(host: str, port: int, *, demo: bool, open_browser: bool, with_worker: bool) -> None:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise InputError(f"cannot listen on {host}, port {port}: {error.strerror}. Try --port.") from error
    name = "127.0.0.1" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    settings.ALLOWED_HOSTS.append(name)
    write_text(ADDRESS_FILE, f"http://{name}:{listener.getsockname()[1]}")
    server = waitress.create_server(
        get_wsgi_application(),
        sockets=[listener],
        threads=8,
        max_request_body_size=UPLOAD_SIZE.value + FORM_OVERHEAD,
        **_behind_proxy(),
    )
    server.channel_class = _Channel
    gc.freeze()  # so that no request waits for a collection that goes through every imported module
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    logging.getLogger("waitress").addFilter(_is_no_interrupt)
    with _worker() if with_worker else nullcontext():
        if demo:
            create_demo()
        link = sign_in_url()
        print(f"Moorline keeps its data in {settings.HOME}\nSign in: {link}\nCtrl-C stops it.", flush=True)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=[link], daemon=True).start()
        server.run()


def _is_no_interrupt(record: logging.LogRecord) -> bool:
    """Polars raises Ctrl-C in every request that it is serving too, which is no fault to report."""
    return not (record.exc_info and record.exc_info[0] is KeyboardInterrupt)


def _behind_proxy() -> dict[str, Any]:
    headers = {"x-forwarded-for", "x-forwarded-proto"}
    proxy = settings.TRUSTED_PROXY
    return {"trusted_proxy": proxy, "trusted_proxy_headers": headers} if proxy else {}


@contextmanager
def _worker() -> Iterator[None]:
    """A worker beside the server, started again whenever it dies."""
    # It stops when this pipe closes, so it cannot outlive a server that was killed. It has its own session
    # so that Ctrl-C reaches the server alone.
    reading, writing = os.pipe()
    stopping = threading.Event()

    def keep_running() -> None:
        command = [sys.executable, "-P", "-m", "workbench", "worker", "--with-server"]
        while True:
            subprocess.run(command, stdin=reading, start_new_session=True, check=False)
            if stopping.wait(1):
                return

    keeper = threading.Thread(target=keep_running)
    keeper.start()
    try:
        yield
    finally:
        stopping.set()
        os.close(writing)
        keeper.join()
