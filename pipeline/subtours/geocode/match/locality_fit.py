"""How much a row's postcode and town speak for or against a place."""

from enum import IntEnum
from typing import NamedTuple

# The clues are added up. A house that is on the map weighs little, since maps lack many.
HOUSE_WEIGHT = 2


class PostcodeFit(IntEnum):
    """The values are weights. Towns may share a postcode, so `DOUBTFUL` says little."""

    ELSEWHERE = -4
    UNHEARD_OF = -3
    DOUBTFUL = -1
    UNKNOWN = 0
    SAME_TOWN = 1
    NEARBY = 3
    EXACT = 4
    # A long postcode, such as 4785-239, covers only a few houses.
    SAME_BLOCK = 6


class TownFit(IntEnum):
    """The values are weights. The post may use the name of a town that is `WITHIN_REACH`."""

    ELSEWHERE = -5
    WITHIN_REACH = -3
    UNHEARD_OF = -2
    NEXT_DOOR = -1
    UNKNOWN = 0
    NEARBY = 3
    EXACT = 4


class LocalityFit(NamedTuple):
    postcode: PostcodeFit
    town: TownFit

    @property
    def weight(self) -> int:
        return self.postcode + self.town

    @property
    def support(self) -> int:
        """How many of the two speak for a place, less how many speak against it."""
        return sum((each > 0) - (each < 0) for each in self)

    @property
    def is_sound(self) -> bool:
        """Whether a house here needs no review. A right postcode excuses a postal town's name."""
        if self.postcode > 0:
            return self.town != TownFit.ELSEWHERE and self.is_possible
        return self.postcode >= PostcodeFit.DOUBTFUL and self.weight >= 0

    @property
    def is_possible(self) -> bool:
        """Whether a guess may lead here. The map is often wrong about where a town ends."""
        return self.weight >= -1 or self == (PostcodeFit.DOUBTFUL, TownFit.NEXT_DOOR)

    @property
    def is_ruled_out(self) -> bool:
        return self.postcode < 0 and self.town < TownFit.NEXT_DOOR

    def is_challenged_by(self, other: "LocalityFit") -> bool:
        """Whether another place fits as well, or has a clue for it that is against this one."""
        return (
            other.weight >= self.weight
            or other.town > 0 > self.town
            or (other.postcode > 0 and self.postcode < PostcodeFit.DOUBTFUL)
        )
