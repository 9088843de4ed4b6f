"""A real Moorline for a test: a home folder, a database, and whichever processes the test starts on them."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from tests import services

MOORLINE = str(Path(sys.executable).with_name("moorline"))


@dataclass
class Server:
    process: subprocess.Popen
    environment: dict
    link: str

    @property
    def address(self):
        return "/".join(self.link.split("/")[:3])

    def sign_in_link(self, *options):
        command = [MOORLINE, "sign-in", *options]
        return subprocess.check_output(command, env=self.environment, text=True).strip()


@dataclass
class Installation:
    environment: dict
    processes: list = field(default_factory=list)

    def run(self, *arguments):
        command = [MOORLINE, *map(str, arguments)]
        return subprocess.run(command, env=self.environment, capture_output=True, text=True)

    def start(self, *arguments, **options):
        command = [MOORLINE, *map(str, arguments)]
        self.processes.append(subprocess.Popen(command, env=self.environment, text=True, **options))
        return self.processes[-1]

    def serve(self, *options, stderr=None):
        command = ["serve", "--port", "0", "--no-browser", *options]
        process = self.start(*command, stdout=subprocess.PIPE, stderr=stderr)
        link = next(line.split()[-1] for line in process.stdout if line.startswith("Sign in"))
        return Server(process, self.environment, link)


@contextmanager
def installed(home, on_services=services.BY_DEFAULT, **variables):
    with services.variables(on_services) as set_up:
        own = {"MOORLINE_HOME": str(home), "DJANGO_SETTINGS_MODULE": "workbench.settings"}
        installation = Installation(os.environ | own | set_up | variables)
        try:
            yield installation
        finally:
            for process in installation.processes:
                with process:
                    process.send_signal(signal.SIGINT)


@contextmanager
def serving(home, *options, on_services=services.BY_DEFAULT):
    with installed(home, on_services) as installation:
        yield installation.serve(*options)


def eventually(condition, patience=120):
    """The condition's value, once it is true."""
    deadline = time.monotonic() + patience
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return value
