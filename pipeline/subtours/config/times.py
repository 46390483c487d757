"""The `[times]` table: service times at stops, hand-overs and depots."""

from pydantic import Field, field_validator

from subtours.config.hours import LongDuration
from subtours.config.table import Number, Table, WithinDay, read_share

# The defaults of version 2. `benchmarks/stop_times.py` derives them from cargo-bike riders' stops.
TYPICAL_DOOR_SCATTER, TYPICAL_DRIVER_SCATTER = 0.63, 0.1


class TimesConfig(Table):
    """`handover` is for each parcel that changes hands, and `meeting` for each meeting.

    `delivery` allows for a walk of `short_walk_metres`. The rest is at `walking_speed`, in km/h.
    `pickup` replaces `delivery` where a shipment is picked up, and `max_ride` is for shipments that
    have no limit of their own. A scatter that is not given comes from the traffic file, or else
    from the config's version.
    """

    delivery: WithinDay = 120
    pickup: WithinDay | None = None
    max_ride: LongDuration | None = None
    further_parcel: WithinDay = 15
    handover: WithinDay = 5
    meeting: WithinDay = 0
    loading: WithinDay = 0
    short_walk_metres: Number = Field(default=50, ge=0, le=20_000)
    walking_speed: Number = Field(default=4, ge=1, le=20)
    door_scatter: float | None = None
    driver_scatter: float | None = None

    @field_validator("door_scatter", "driver_scatter", mode="before")
    @classmethod
    def _read_scatter(cls, value: object) -> float | None:
        if value is None:
            return None
        share = 0.0 if value is False else read_share(value)
        if share is None or not 0 <= share <= 1:
            raise ValueError(
                "give the standard deviation as a share of the mean, from 0 to 1, such as 0.5 or "
                '"50%"; 0 means that the times are certain'
            )
        return share
