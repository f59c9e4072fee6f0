"""Progress on stderr: a bar on a terminal, plain lines with -v."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from geogrid.cli.printing import harmless
from geogrid.jobs.summary.progress import Progress
from geogrid.options.console import ConsoleOptions

_PATIENCE_SECONDS = 1.0


@contextmanager
def showing_progress(console: ConsoleOptions) -> Iterator[Progress]:
    if console.verbose:
        yield _StageLog()
    elif console.quiet or not sys.stderr.isatty():
        yield Progress()
    else:
        bar = _Bar()
        drawing = threading.Thread(target=bar.draw, daemon=True)
        drawing.start()
        try:
            yield bar
        finally:
            bar.finished.set()
            drawing.join()


class _StageLog(Progress):
    """A line per stage and per 5 %. The QGIS plugin reads these."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._last = ""

    def stage(self, name: str, done: float | None = None) -> None:
        text = name if done is None else f"{name} {int(done * 20) * 5}%"
        if text != self._last:
            seconds = time.monotonic() - self._start
            print(f"[{seconds:6.1f} s] {harmless(text)}", file=sys.stderr, flush=True)
            self._last = text


class _Bar(Progress):
    """Appears only once the work has proved long, so that short jobs never import rich."""

    def __init__(self) -> None:
        self.finished = threading.Event()
        self._now: tuple[str, float | None] = ("Starting", None)

    def stage(self, name: str, done: float | None = None) -> None:
        self._now = name, done

    def draw(self) -> None:
        if self.finished.wait(_PATIENCE_SECONDS):
            return
        from rich import progress as bars
        from rich.console import Console

        with bars.Progress(
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.TaskProgressColumn(),
            bars.TimeElapsedColumn(),
            bars.TimeRemainingColumn(),
            console=Console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        ) as display:
            # Ctrl-C can end the process with no chance to bring a hidden cursor back.
            display.console.show_cursor()
            shown = None
            while not self.finished.wait(0.1):
                name, done = self._now
                if (name, done is None) != shown:
                    for task in display.task_ids:
                        display.remove_task(task)
                    display.add_task(harmless(name), total=None if done is None else 1)
                    shown = name, done is None
                display.update(display.task_ids[0], completed=done, refresh=True)
