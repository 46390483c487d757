"""From the files, folders and patterns on a command line to the configs that they stand for."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from subtours.progress import Progress

USUAL_NAME = "plan.toml"


def find_configs(arguments: Iterable[str], progress: Progress) -> list[Path]:
    """Each config once, in the order given. What matches nothing stays, and fails as a day."""
    configs: dict[Path, Path] = {}
    for path in (each for argument in arguments for each in _expanded(argument)):
        # Links in several folders to one file are several days, since its paths are relative.
        place = Path(os.path.realpath(path.parent), path.name)
        if place in configs:
            progress.note(f"{path} is named more than once, and is planned once.")
        configs.setdefault(place, path)
    return list(configs.values())


def short_name(config: Path) -> str:
    """Both `north.toml` and `north/plan.toml` give "north"."""
    folder = os.path.normpath(config.absolute().parent)
    return Path(folder).name if config.name == USUAL_NAME else config.stem


def _expanded(argument: str) -> list[Path]:
    """The shells of Windows expand no pattern, and pass "depots\\" with its closing quote."""
    if not os.path.lexists(argument):
        argument = os.path.expanduser(argument.rstrip('"').replace("\\", "/"))  # noqa: PTH111
    is_pattern = not os.path.lexists(argument)
    matches = sorted(glob.glob(argument, recursive=True)) if is_pattern else []  # noqa: PTH207
    return [each for match in matches or [argument] for each in _configs_at(Path(match))]


def _configs_at(path: Path) -> list[Path]:
    try:
        if not path.is_dir():
            return [path]
        found = sorted([*path.glob("*.[tT][oO][mM][lL]"), *path.glob(f"*/{USUAL_NAME}")])
    except OSError:
        return [path]
    # A hidden file is an editor's copy, or what macOS leaves on a shared drive.
    visible = [each for each in found if not each.relative_to(path).parts[0].startswith(".")]
    return visible or [path / USUAL_NAME]
