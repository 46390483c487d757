"""The `[costs]` table."""

from typing import Annotated

from pydantic import Field

from subtours import limits
from subtours.config.table import Number, Table

Money = Annotated[Number, Field(ge=0, le=limits.FIGURE)]


class CostsConfig(Table):
    """`per_hour` is for driving only, and `wage` for every hour on duty.

    `carrier` is the price for leaving an ordinary row to a parcel carrier. In a re-plan, a stop
    changes vehicle only to save more than `per_change`. `per_late_stop` is the most that a proposed
    re-plan may spend to avoid one late stop.
    """

    per_hour: Money = 30.0
    per_vehicle: Money = 7.5
    per_km: Money = 0.0
    wage: Money = 0.0
    carrier: Money | None = None
    per_change: Money | None = None
    per_late_stop: Money | None = None
    currency: str = Field(default="", max_length=10)
