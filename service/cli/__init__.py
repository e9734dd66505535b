"""The `wearout` command. Each subcommand imports what it needs only when it runs."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

import wearout
from service.cli.commands import app
from service.processes import WORKER_COMMAND, StartError

if TYPE_CHECKING:
    from wearout.jobs.settings import Settings

_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(wearout.__version__)
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Life models and maintenance decisions from failure records.

    A command that takes a file needs no server.
    """
    # Processes fill the cores. This must come before NumPy is imported.
    for name in _THREAD_COUNTS:
        os.environ[name] = "1"


class _WithSettings(TyperCommand):
    def format_help(self, *arguments: Any) -> None:
        from service.cli.settings import settings_text

        super().format_help(*arguments)
        typer.echo(settings_text())


@app.command(cls=_WithSettings)
def serve(
    host: Annotated[str | None, typer.Option(help="In place of WEAROUT_HOST.")] = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="In place of WEAROUT_PORT.")
    ] = None,
) -> None:
    """Run the API, the workers and, unless WEAROUT_REDIS_URL is set, an embedded Redis."""
    # The processes that it starts read the environment.
    for name, value in {"WEAROUT_HOST": host, "WEAROUT_PORT": port}.items():
        if value is not None:
            os.environ[name] = str(value)
    with _starting("supervisor", needs_redis=False) as settings:
        from service.processes.supervisor import run_service

        run_service(settings)


@app.command()
def api(inherited: Annotated[int | None, typer.Option("--socket", hidden=True)] = None) -> None:
    """Run only the API, on the Redis at WEAROUT_REDIS_URL."""
    with _starting("api") as settings:
        from service.processes.listener import listen

        listener = listen(settings) if inherited is None else socket.socket(fileno=inherited)
        from service.processes.api import run_api

        run_api(settings, listener)


@app.command()
def worker(
    check: Annotated[
        bool,
        typer.Option("--check", help="Start nothing; exit with 0 if this host has a worker up."),
    ] = False,
) -> None:
    """Run only WEAROUT_WORKERS workers, on the Redis at WEAROUT_REDIS_URL."""
    with _starting("worker") as settings:
        if not check:
            os.execv(WORKER_COMMAND[0], WORKER_COMMAND)
        from wearout.jobs.errors import UnavailableError
        from wearout.jobs.tasks import has_worker_on_this_host

        with suppress(UnavailableError):
            if has_worker_on_this_host(settings):
                return
        typer.echo("No worker on this host is in touch with Redis.", err=True)
        raise typer.Exit(1)


@app.command()
def openapi() -> None:
    """Print the OpenAPI document."""
    from service.app import create_app
    from service.openapi import document_text
    from wearout.jobs.settings import Settings

    typer.echo(document_text(create_app(Settings.model_construct())), nl=False)


@contextmanager
def _starting(role: str, needs_redis: bool = True) -> Iterator["Settings"]:
    from wearout.jobs.logs import configure_logging

    try:
        settings = _read_settings()
        if needs_redis and not settings.redis_url:
            raise StartError(
                f"`wearout {role}` needs a Redis to share with the other processes. Set "
                "WEAROUT_REDIS_URL, or run `wearout serve`, which brings its own."
            )
        configure_logging(role, settings.log_level)
        _refuse_a_cluster(settings)
        yield settings
    except StartError as error:
        typer.echo(f"Wearout cannot start. {error}", err=True)
        raise typer.Exit(1) from None


def _refuse_a_cluster(settings: "Settings") -> None:
    """A Redis that is only down is waited for."""
    from wearout.jobs.census import ready_processes
    from wearout.jobs.errors import ClusterModeError, UnavailableError

    with suppress(UnavailableError):
        try:
            ready_processes(settings)
        except ClusterModeError as error:
            raise StartError(error.detail) from None


def _read_settings() -> "Settings":
    from pydantic import ValidationError

    from wearout.jobs.settings import Settings

    try:
        return Settings()
    except ValidationError as error:
        faults = (
            f"WEAROUT_{str(fault['loc'][0]).upper()} is not valid: "
            f"{fault['msg'].removeprefix('Value error, ')}."
            for fault in error.errors()
        )
        raise StartError(" ".join(faults)) from None
