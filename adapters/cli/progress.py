"""Progress on standard error: a bar on a terminal, and now and then a line anywhere else."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from adapters.cli.output import plain, warn

LINE_EVERY_SHARE, LINE_EVERY_S = 0.1, 1.0


@contextmanager
def progress(what: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to be told the share that is done."""
    if not sys.stderr.isatty():
        told_share, told_s = 0.0, time.monotonic()

        def tell(share: float) -> None:
            nonlocal told_share, told_s
            if told_share + LINE_EVERY_SHARE <= share < 0.995 and time.monotonic() > told_s + LINE_EVERY_S:
                told_share, told_s = share, time.monotonic()
                warn(f"{what}: {share:.0%}")

        yield tell
        warn(f"{what}: 100%")
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(plain(what), total=1)
        yield lambda share: bar.update(task, completed=share)
