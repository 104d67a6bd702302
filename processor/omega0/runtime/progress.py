"""Progress bars on standard error."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

Item = TypeVar("Item")

console = Console(stderr=True)


def track(items: Iterable[Item], description: str, total: int | None = None) -> Iterator[Item]:
    """Yield the items under a progress bar, which shows on a terminal only."""
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    hidden = console.quiet or not console.is_terminal
    # Redrawn for each item and not by a thread, which would make a fork unsafe.
    with Progress(
        *columns, console=console, transient=True, disable=hidden, auto_refresh=False
    ) as progress:
        yield from progress.track(items, total=total, description=description)
