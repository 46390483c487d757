"""Fills the templates. Each page is one file, with its styles and scripts inside."""

from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

import orjson
from jinja2 import BytecodeCache, Environment, PackageLoader, StrictUndefined
from jinja2.bccache import Bucket
from markupsafe import Markup

from subtours.cache import entry_path, read_entry, write_entry
from subtours.digests import file_digest
from subtours.messages import counted
from subtours.report import wording


def write_page(template: str, path: Path, **values: object) -> None:
    save_page(render(template, **values), path)


def save_page(page: str, path: Path) -> None:
    # A note may quote a file name that is no valid text.
    path.write_text(page, "utf-8", errors="replace", newline="\n")


def render(template: str, **values: object) -> str:
    """Users' text is escaped wherever a template shows it, and is never run as a template."""
    return _environment().get_template(template).render(values)


def script_data(value: object) -> Markup:
    """JSON that cannot close the script element around it."""
    text = orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY).decode()
    return Markup(text.replace("<", "\\u003c"))


@cache
def _static(name: str) -> Markup:
    return Markup((files("subtours.report.pages") / "static" / name).read_text(encoding="utf-8"))


class _CompiledTemplates(BytecodeCache):
    """Jinja notices a new template or Python, but not new options or filters."""

    def __init__(self) -> None:
        sources = (__file__, wording.__file__)
        self._key = (version("jinja2"), *(file_digest(Path(source)) for source in sources))

    def load_bytecode(self, bucket: Bucket) -> None:
        if content := read_entry(self._entry(bucket)):
            bucket.bytecode_from_string(content)

    def dump_bytecode(self, bucket: Bucket) -> None:
        write_entry(self._entry(bucket), bucket.bytecode_to_string())

    def _entry(self, bucket: Bucket) -> Path:
        return entry_path("pages", (*self._key, bucket.key))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("subtours.report.pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
        bytecode_cache=_CompiledTemplates(),
    )
    environment.globals.update(
        static=_static, full_address=wording.full_address, notable_wait=wording.NOTABLE_WAIT
    )
    environment.filters.update(
        counted=counted,
        distance=wording.distance_text,
        duration=wording.duration_text,
        hours=wording.hours_text,
        minutes=wording.minutes_text,
        money=wording.money_text,
        number=wording.number_text,
        share=wording.share_text,
        skills=wording.skills_text,
        window=wording.window_text,
    )
    return environment
