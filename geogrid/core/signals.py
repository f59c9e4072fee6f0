"""Stopping within two seconds of a signal, and leaving nothing behind.

Python handles a signal only between two of its own steps, and one LAPACK call can hold the
interpreter for minutes. So while nothing is on disk, signals are left to the system, which ends
the process at once. Only while there are files to remove are they caught, to clean up first.
"""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_GRACE_SECONDS = 1.0


def leave_signals_to_system() -> None:
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_DFL)


@contextmanager
def cleaning_up(discard: Callable[[], None]) -> Iterator[None]:
    """On a signal, unwind the block, call `discard`, and end the process by that signal.

    If the block is stuck in a library, a watcher thread does the last two after a second.
    In another program's process, whose signals are its own, this does nothing.
    """
    ours = all(signal.getsignal(number) == signal.SIG_DFL for number in _SIGNALS)
    if not ours or threading.current_thread() is not threading.main_thread():
        yield
        return
    heard: list[int] = []

    def unwind(number: int, frame: object) -> None:
        if not heard:
            heard.append(number)
            raise KeyboardInterrupt

    def watch() -> None:
        with os.fdopen(listening, "rb", buffering=0) as pipe:
            number = pipe.read(1)
        if number:
            time.sleep(_GRACE_SECONDS)
            discard()
            os._exit(128 + number[0])

    listening, ringing = os.pipe()
    if os.name != "nt":
        os.set_blocking(ringing, False)
    threading.Thread(target=watch, daemon=True).start()
    signal.set_wakeup_fd(ringing, warn_on_full_buffer=False)
    try:
        for number in _SIGNALS:
            signal.signal(number, unwind)
        yield
    finally:
        if heard:
            discard()
        leave_signals_to_system()
        signal.set_wakeup_fd(-1)
        os.close(ringing)
        if heard:
            signal.raise_signal(heard[0])
