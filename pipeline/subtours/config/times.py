"""The `[times]` table: service times at stops, hand-overs and depots."""

from pydantic import Field

from subtours.config.table import Number, Table, WithinDay


class TimesConfig(Table):
    """`handover` is for each parcel that changes hands, and `meeting` for each meeting.

    `delivery` allows for a walk of `short_walk_metres`. The rest is at `walking_speed`, in km/h.
    """

    delivery: WithinDay = 120
    further_parcel: WithinDay = 15
    handover: WithinDay = 5
    meeting: WithinDay = 0
    loading: WithinDay = 0
    short_walk_metres: Number = Field(default=50, ge=0, le=20_000)
    walking_speed: Number = Field(default=4, ge=1, le=20)
