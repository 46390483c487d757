"""Whether a day's folder already holds the plan of its inputs."""

from importlib import metadata

from subtours.config.load import load_config
from subtours.config.schema import Config
from subtours.errors import SubtoursError
from subtours.output.file_list import FileList, digest_of
from subtours.progress import SILENT
from subtours.run.log import RunLog
from subtours.run.record import RECORD, Record, file_digests, read_record
from subtours.run.stages import read_and_locate


def standing_record(config: Config) -> Record | None:
    """The record of the plan in the day's folder, if that is whole and nothing has changed."""
    try:
        record = read_record(config.out / RECORD)
        stands = (
            not record.interrupted
            and record.versions.get("subtours") == metadata.version("subtours")
            and _is_whole(config)
            and _has_same_settings(record, config)
            and file_digests(config).items() <= record.inputs.items()
            # Which map is downloaded, or which part is cut, depends on the rows.
            and read_and_locate(config, RunLog(SILENT)).digests == record.inputs
        )
    except (SubtoursError, OSError):
        return None  # Planning will say what is wrong, if anything is.
    return record if stands else None


def _has_same_settings(record: Record, config: Config) -> bool:
    now = config.settings_of_day()
    # Threads that nobody has asked for were only a share of the cores.
    if "threads" not in config.solver.model_fields_set:
        now["solver"]["threads"] = record.threads
    return now == load_config(record.settings).settings_of_day()


def _is_whole(config: Config) -> bool:
    folder = config.out.resolve()
    digests = FileList.read(folder).digests
    return RECORD in digests and all(digest_of(folder / name) == digests[name] for name in digests)
