"""The bundled example."""

from pathlib import Path

from subtours.errors import OutputError

# A wheel carries the files in the package. A checkout keeps its one copy under data/.
INSTALLED = Path(__file__).parents[1] / "example"
IN_CHECKOUT = Path(__file__).parents[3] / "data" / "example"


def write_example(folder: Path, *, paper: bool = False, config: str = "plan.toml") -> list[Path]:
    """Copy the example into `folder`, unless that would overwrite someone's work.

    The paper's example has a config and deliveries of its own, and shares the other files.
    """
    source = INSTALLED if INSTALLED.is_dir() else IN_CHECKOUT
    sources = [source, source / "paper"] if paper else [source]
    files = [
        file for directory in sources for file in sorted(directory.iterdir()) if file.is_file()
    ]
    contents = {folder / file.name: file.read_bytes() for file in files}
    contents[folder / config] = contents.pop(folder / "plan.toml")
    try:
        for path, content in contents.items():
            if path.exists() and path.read_bytes() != content:
                raise OutputError(
                    f"{path} exists and differs from the example. Choose another folder."
                )
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in contents.items():
            path.write_bytes(content)
    except OSError as error:
        raise OutputError(
            f"{error.filename or folder} cannot be written ({error.strerror}). "
            "Choose another folder."
        ) from None
    return list(contents)
