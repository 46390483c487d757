"""Routes on a grid of streets."""

from collections.abc import Sequence
from itertools import pairwise

from docs.drawings.canvas import Canvas

RADIUS = 12


def draw_map(
    canvas: Canvas,
    case: dict,
    routes: Sequence[Sequence[int]],
    doors: Sequence[Sequence[int]],
    *,
    corner: complex,
    block: int,
    unit: int,
) -> None:
    """By vehicle, `routes` has the places it passes and `doors` those it serves.

    Each leg is labelled with its time, in `unit` seconds.
    """
    points = [corner + block * complex(x, y) for x, y in case["coordinates"]]
    width, height = map(max, zip(*case["coordinates"], strict=True))
    for x in range(width + 1):
        canvas.line(corner + block * x, corner + block * complex(x, height), "grid")
    for y in range(height + 1):
        canvas.line(corner + block * y * 1j, corner + block * complex(width, y), "grid")

    for vehicle, route in enumerate(routes):
        legs = [(a, b) for a, b in pairwise(route) if a != b]
        for a, b in legs:
            ahead = (points[b] - points[a]) / abs(points[b] - points[a])
            left = -1j * ahead
            aside = 4 * left * ((b, a) in legs)
            start, end = points[a] + aside, points[b] + aside
            canvas.arrow(start + RADIUS * ahead, end - (RADIUS + 2) * ahead, f"v{vehicle}")
            label = str(case["travel_time"][a][b] // unit)
            gap = 11 + 4 * (len(label) - 1) * abs(left.real)
            canvas.text((start + end) / 2 + gap * left, label, f"v{vehicle}")

    served_by = {door: f"v{vehicle}" for vehicle, own in enumerate(doors) for door in own}
    for place, point in enumerate(points):
        if place == 0 or place in case.get("meeting_points", ()):
            canvas.box(point, 2 * RADIUS, 2 * RADIUS, "")
            canvas.text(point, "M" if place else "D", "inverse")
        else:
            colour = served_by.get(place, "hollow")
            canvas.add("circle", colour, cx=point.real, cy=point.imag, r=RADIUS)
            canvas.text(point, str(place), "inverse" * (place in served_by))
