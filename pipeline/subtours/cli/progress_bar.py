"""Progress on a terminal: one moving line, with the notes above it."""

from rich import progress as bars
from rich.console import Console

from subtours.cli.terminal import printable
from subtours.progress import Progress


class LiveProgress(Progress):
    """Visible inside `with display`. Markup is off, because messages contain users' text."""

    def __init__(self) -> None:
        self.display = bars.Progress(
            bars.SpinnerColumn(),
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(bar_width=20),
            bars.TimeElapsedColumn(),
            bars.TextColumn("{task.fields[detail]}", markup=False),
            console=Console(stderr=True, markup=False, emoji=False, highlight=False),
            transient=True,
            redirect_stdout=False,
        )
        self._task = self.display.add_task("Starting", total=None, detail="")

    def start(self, activity: str) -> None:
        self.display.remove_task(self._task)
        self._task = self.display.add_task(printable(activity), total=None, detail="")

    def update(self, fraction: float, detail: str = "") -> None:
        self.display.update(self._task, total=1, completed=fraction, detail=printable(detail))

    def note(self, message: str) -> None:
        self.display.console.print(f"Note: {printable(message)}", style="dim", soft_wrap=True)
