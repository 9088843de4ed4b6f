"""The `moorline` command. Each command imports what it needs when it runs, so that help is instant."""

import gc
import os
import sys

import typer

from workbench.cli import links, merging, repair, server, versions

app = typer.Typer(
    help="Keep links between datasets tied while the data moves.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(server.serve)
app.command()(server.sign_in)
app.command()(server.worker)
app.command()(server.beat)
app.command()(server.health)
app.command()(versions.diff)
app.command()(versions.apply)
app.command()(links.validate)
app.command()(links.link)
app.command()(links.learn)
app.command()(links.evaluate)
app.command()(repair.repair)
app.command()(merging.merge)
app.command(
    context_settings={"allow_extra_args": True, "ignore_unknown_options": True}, add_help_option=False
)(server.manage)


# Native libraries read these as they load. Polars' allocator would hand back memory that the next step must
# fault in again, and threads that spin when idle would keep the cores from the next library.
TUNING = {
    "_RJEM_MALLOC_CONF": "dirty_decay_ms:5000",
    "OMP_WAIT_POLICY": "passive",
    "OPENBLAS_THREAD_TIMEOUT": "4",
}
SERVICES = {"serve", "worker", "beat"}


def main() -> None:
    for name, value in TUNING.items():
        os.environ.setdefault(name, value)
    if SERVICES.isdisjoint(sys.argv[1:2]):
        gc.set_threshold(1_000_000)  # imports make many objects, and no garbage
    try:
        app()
    except (ValueError, OSError) as error:
        from triples.errors import InputError

        if isinstance(error, ValueError) and not isinstance(error, InputError):
            raise
        print(f"moorline: {error}", file=sys.stderr)
        sys.exit(2)
    finally:
        gc.freeze()  # or else the exit would wait for a last collection
