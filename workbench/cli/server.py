"""Commands that need the home folder."""

import socket
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from workbench.startup import start_django


def serve(
    demo: Annotated[bool, Option("--demo", help="Add a demo project, unless it is there.")] = False,
    host: Annotated[str, Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="The port to listen on; 0 takes a free one.")] = 8000,
    no_browser: Annotated[bool, Option("--no-browser", help="Do not open the sign-in link.")] = False,
    no_worker: Annotated[bool, Option("--no-worker", help="Leave jobs to `worker` and `beat`.")] = False,
) -> None:
    """Start the workbench and its worker, and print a sign-in link."""
    start_django(migrate=True)
    from workbench.serving import run

    run(host, port, demo=demo, open_browser=not no_browser, with_worker=not no_worker)


def worker(
    large: Annotated[int, Option(min=1, help="How many large jobs or shards run at once.")] = 2,
    with_server: Annotated[bool, Option(hidden=True)] = False,
) -> None:
    """Run jobs, on any machine that shares the home folder and the database."""
    start_django(migrate=not with_server)
    from workbench.jobs.worker import work

    work(large, with_server=with_server)


def beat() -> None:
    """Keep the schedule of live sources, peers and sweeping, for `serve --no-worker`."""
    start_django(migrate=True)
    from workbench.jobs.worker import beat

    beat()


def health(role: Annotated[Literal["worker", "beat"], Argument(help="Which process to ask about.")]) -> None:
    """Exit with 0 if such a process on this machine shows life, and with 1 if none does."""
    start_django()
    from workbench.jobs.models import Process, Role

    alive = Process.objects.alive(Role(role)).filter(host=socket.gethostname()).count()
    print(f"{role}: {alive} alive on this machine")
    raise typer.Exit(0 if alive else 1)


def sign_in(
    user: Annotated[
        str | None, Option(metavar="NAME", help="For this account, and not for yourself.")
    ] = None,
) -> None:
    """Print another one-time sign-in link."""
    start_django(migrate=True)
    from workbench.serving import sign_in_url

    print(sign_in_url(user))


def manage(context: typer.Context) -> None:
    """Run one of Django's management commands."""
    start_django()
    from django.core.management import execute_from_command_line

    execute_from_command_line(["moorline manage", *context.args])
