"""What all tables of the config share."""

from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, ConfigDict

# A path that the user typed. Loading makes it absolute and fills in `{date}`.
ConfigPath = Annotated[Path, "relative to the config file"]


class Table(BaseModel):
    """One TOML table. A key that we do not know is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
