"""How a stage tells the user what it is doing, without knowing how that is shown."""


class Progress:
    """Receives a run's progress. This base class shows nothing."""

    def start(self, activity: str) -> None:
        """A step that may take a while has begun, and the one before it has ended."""

    def update(self, fraction: float, detail: str = "") -> None:
        """The current step is `fraction` done. Stages may call this many times a second."""

    def note(self, message: str) -> None:
        """Something that the user should still be able to read after the run."""


SILENT = Progress()
