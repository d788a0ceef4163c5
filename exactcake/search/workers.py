"""Worker processes on this machine, which may be killed and replaced."""

import multiprocessing
import os
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import cache
from multiprocessing import spawn
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from exactcake.formats.streams import Outlet
from exactcake.model.budget import expendable, overran
from exactcake.model.errors import InputError, writing

_NAME = "exactcake-worker"


class Pool(NamedTuple):
    """`submit(function, arguments, seconds)` starts a task, which is killed if it is late.

    `overran` gives the reason behind a task's error, if a run's time limit ended its process.
    """

    submit: Callable[[Callable[..., Any], tuple[object, ...], float | None], Future[Any]]
    size: int
    overran: Callable[[Exception], str | None]


def worker_count(workers: int | None) -> int:
    """The number asked for, or else one for each core that this process may use."""
    if workers is None:
        usable = getattr(os, "sched_getaffinity", None)
        return len(usable(0)) if usable else os.cpu_count() or 1
    if type(workers) is not int or workers < 1:
        raise InputError(f"the number of workers must be 1 or more, not {workers!r}")
    return workers


def notes_folder() -> TemporaryDirectory[str]:
    """Where expendable processes say why they ended."""
    with writing("a temporary file"):
        return TemporaryDirectory(prefix="exactcake-", ignore_cleanup_errors=True)


def serve_parent(folder: str) -> None:
    """Make this process expendable, and end it when its parent ends."""
    expendable(folder)
    parent = os.getppid()

    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def start_worker(folder: str) -> None:
    """Prepare a process to run tasks."""
    # A protocol's prints must neither mix with --json nor fail.
    sys.stdout = sys.stderr = Outlet(sys.__stderr__).text
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # a handler would wait for a C call to return
    if hasattr(signal, "SIGALRM"):  # a fork inherits the handler, but not the timer
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
    serve_parent(folder)


@cache
def _spare_the_script() -> None:
    # A spawned process first runs its parent's script, and multiprocessing has no switch for that.
    # Ours need nothing from it, since `pack` sends by value whatever the script defines.
    prepare = spawn.get_preparation_data

    def without_main(name: str) -> dict[str, Any]:
        data = prepare(name)
        return {k: v for k, v in data.items() if name != _NAME or not k.startswith("init_main")}

    spawn.get_preparation_data = without_main


class _Context:
    """Forks if the program does, and otherwise spawns: a fork server runs the script too."""

    def __init__(self) -> None:
        method = multiprocessing.get_start_method(allow_none=True)
        forks = (method or multiprocessing.get_all_start_methods()[0]) == "fork"
        self._real: Any = multiprocessing.get_context("fork" if forks else "spawn")
        if not forks:
            _spare_the_script()

    def __getattr__(self, name: str) -> Any:
        if name == "Process":
            return lambda **options: self._real.Process(**options | {"name": _NAME})
        return getattr(self._real, name)


@contextmanager
def local_pool(workers: int | None) -> Iterator[Pool]:
    """Processes on this machine."""
    from pebble import ProcessPool

    size = worker_count(workers)
    context: Any = _Context()
    with notes_folder() as folder:
        pool = ProcessPool(size, initializer=start_worker, initargs=[folder], context=context)
        try:
            yield Pool(
                lambda task, args, limit: pool.schedule(task, list(args), timeout=limit),
                size,
                lambda error: overran(folder, getattr(error, "pid", 0)),
            )
        finally:
            pool.stop()  # type: ignore[no-untyped-call]
            pool.join()
