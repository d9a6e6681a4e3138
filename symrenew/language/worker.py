"""A time limit that really stops the work: it runs in a child process, which is killed.

Signals and timers cannot interrupt FLINT or a long multiplication, and Windows has no alarm signal.
"""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from symrenew.core.errors import SymrenewError
from symrenew.language.errors import TimeLimit

_Value = TypeVar("_Value")
_LONGEST_WAIT = 1_000_000  # seconds; the system call overflows soon after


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
        request = pickle.dumps((function, arguments))
        answered = False
        connection = self._connection()
        try:
            connection.send_bytes(request)
            # The clock starts once the child has imported what the call needs.
            connection.recv_bytes()
            if not connection.poll(min(self._seconds, _LONGEST_WAIT)):
                raise TimeLimit(f"stopped at the time limit of {self._seconds:g} s; --timeout sets it")
            succeeded, value = pickle.loads(connection.recv_bytes())
            answered = True
        except (EOFError, OSError):
            raise TimeLimit("the computation ended abruptly, most likely for lack of memory") from None
        finally:
            if not answered:
                self.stop()
        if not succeeded:
            raise value
        return value

    def stop(self) -> None:
        """Kill the child. Another thread may call this; a call in progress then raises TimeLimit."""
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
            process.start()
            self._child = process, ours
            theirs.close()
        return self._child[1]


def _serve(connection: Connection) -> None:
    # Ctrl-C reaches the whole process group. The parent answers it, and kills this process.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    while True:
        try:
            function, arguments = pickle.loads(connection.recv_bytes())
        except EOFError:
            return
        connection.send_bytes(b"")
        connection.send_bytes(_outcome(function, arguments))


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
