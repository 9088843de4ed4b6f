"""Commands that need the home folder."""

from typing import Annotated

import typer
from typer import Option

from workbench.startup import start_django


def serve(
    demo: Annotated[bool, Option("--demo", help="Add a demo project, unless it is there.")] = False,
    host: Annotated[str, Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="The port to listen on; 0 takes a free one.")] = 8000,
    no_browser: Annotated[bool, Option("--no-browser", help="Do not open the sign-in link.")] = False,
) -> None:
    """Start the workbench and its worker, and print a sign-in link."""
    start_django(migrate=True)
    from workbench.serving import run

    run(host, port, demo=demo, open_browser=not no_browser)


def sign_in(
    user: Annotated[str | None, Option(metavar="NAME", help="For this person, and not for yourself.")] = None,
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
