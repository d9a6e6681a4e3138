"""A time limit that really stops the work: it runs in a child process, which is killed.

Signals and timers cannot interrupt FLINT or a long multiplication, and Windows has no alarm signal.
"""

from __future__ import annotations

import faulthandler
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from symrenew.core.errors import SymrenewError
from symrenew.language.errors import TimeLimit

_Value = TypeVar("_Value")
_LONGEST_WAIT = 1_000_000  # seconds; the system call overflows soon after
_START_UP = 60  # seconds in which the child must have imported what a call needs
_GRACE = 5  # seconds past the limit, after which the child ends itself


class Worker:
    """Runs calls one after another, each for at most `seconds`. With None or 0 they run in this process.

    The child is kept between calls, so its caches stay warm. `method` is how it is started: by
    default forked on Linux, which saves importing SymPy again, and spawned elsewhere.
    """

    def __init__(self, seconds: float | None, method: str | None = None) -> None:
        if seconds is not None and not seconds >= 0:
            raise SymrenewError(f"the time limit is a number of seconds, or 0 for none, not {seconds}")
        self._seconds, self._method = seconds, method
        self._child: tuple[Any, Connection] | None = None

    def __enter__(self) -> Worker:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def call(self, function: Callable[..., _Value], *arguments: Any) -> _Value:
        """Return ``function(*arguments)``. The function, its arguments and its value must pickle."""
        if not self._seconds:
            return function(*arguments)
        seconds = min(self._seconds, _LONGEST_WAIT)
        request = pickle.dumps((function, arguments, seconds))
        answered = False
        try:
            connection = self._connection()
            connection.send_bytes(request)
            # An empty message says that the child has imported what the call needs, and starts the clock.
            for allowed in (_START_UP, seconds):
                if not connection.poll(allowed):
                    raise TimeLimit(f"stopped at the time limit of {self._seconds:g} s; --timeout sets it")
                reply = connection.recv_bytes()
            succeeded, value = pickle.loads(reply)
            answered = True
        except (EOFError, ConnectionError):
            raise TimeLimit("the computation ended abruptly, most likely for lack of memory") from None
        finally:
            if not answered:
                self.stop()
        if not succeeded:
            raise value
        return value

    def stop(self) -> None:
        """Kill the child. The next call starts another."""
        child, self._child = self._child, None
        if child:
            process, connection = child
            process.kill()
            process.join()
            connection.close()

    def _connection(self) -> Connection:
        if self._child is None:
            can_fork = sys.platform == "linux" and threading.active_count() == 1
            context: Any = multiprocessing.get_context(self._method or ("fork" if can_fork else "spawn"))
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(theirs,), daemon=True)
            with _interrupts_held():
                process.start()
                self._child = process, ours
            theirs.close()
        return self._child[1]


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Delay Ctrl-C until the child is on record. The child inherits the mask, and so starts in silence."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(connection: Connection) -> None:
    # Ctrl-C reaches the whole process group. The parent answers it, and kills this process.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with open(os.devnull, "w") as nowhere, suppress(EOFError, ConnectionError):
        while True:
            function, arguments, seconds = pickle.loads(connection.recv_bytes())
            connection.send_bytes(b"")
            # This watchdog needs no interpreter lock, so it also ends an orphan that is stuck in C code.
            faulthandler.dump_traceback_later(seconds + _GRACE, file=nowhere, exit=True)
            outcome = _outcome(function, arguments)
            faulthandler.cancel_dump_traceback_later()
            connection.send_bytes(outcome)


def _outcome(function: Callable[..., Any], arguments: tuple) -> bytes:
    try:
        return pickle.dumps((True, function(*arguments)))
    except SymrenewError as error:
        return pickle.dumps((False, error))
    except MemoryError:
        return pickle.dumps((False, TimeLimit("the computation ran out of memory")))
    except Exception:  # noqa: BLE001 (a fault of ours: the parent raises it, with this traceback)
        return pickle.dumps((False, RuntimeError(traceback.format_exc())))


def _end_with_parent() -> None:
    """Leave no process behind if the parent is killed outright."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    wait([parent.sentinel])
    os._exit(1)
