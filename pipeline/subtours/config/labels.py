"""The sheets and rolls that labels are printed on. All lengths are in millimetres."""

import re
from dataclasses import dataclass

Size = tuple[float, float]

A4: Size = (210, 297)
LETTER: Size = (215.9, 279.4)

# On a smaller label, the code is too fine for a thermal printer or the text is too small to read.
SMALLEST: Size = (50, 25)

_NUMBER = r"([0-9]{1,3}(?:\.[0-9]{1,3})?)"
_PART = re.compile(rf"(gap|margin|page)? ?{_NUMBER} ?(?:mm)? ?[x×*] ?{_NUMBER} ?(?:mm)?")

# Makers round their measures, so the labels may seem to exceed the page by this much.
_ROUNDING = 0.5


@dataclass(frozen=True, kw_only=True)
class LabelFormat:
    """Each pair is across, then down. `margin` is the top left corner of the first label."""

    label: Size
    grid: tuple[int, int] = (1, 1)
    gap: Size = (0, 0)
    margin: Size = (0, 0)
    page: Size

    @property
    def per_page(self) -> int:
        return self.grid[0] * self.grid[1]

    @property
    def title(self) -> str:
        size = f"{self.label[0]:g} × {self.label[1]:g} mm"
        if self.page == self.label:
            return f"Roll, {size}"
        paper = {A4: "A4", LETTER: "Letter"}.get(self.page, "Sheet")
        return f"{paper}, {self.per_page} of {size}"

    def corner(self, position: int) -> Size:
        """Positions on a page count from 0, row by row."""
        row, column = divmod(position, self.grid[0])
        return (
            round(self.margin[0] + column * (self.label[0] + self.gap[0]), 3),
            round(self.margin[1] + row * (self.label[1] + self.gap[1]), 3),
        )


def label_format(text: str) -> LabelFormat:
    """From a name, or from measures such as "63.5x38.1, 3x7, gap 2.5x0"."""
    typed = " ".join(text.lower().split())
    return NAMED_FORMATS.get(typed) or _from_measures(typed)


def _from_measures(text: str) -> LabelFormat:
    """Without a margin, the labels are in the middle of the page, as on nearly all sheets."""
    unnamed, parts = iter(("label", "grid")), dict[str, Size]()
    for part in re.split(r"[,;]", text):
        found = _PART.fullmatch(part.strip())
        name = found and (found[1] or next(unnamed, ""))
        if not found or not name or name in parts:
            raise ValueError(_advice())
        parts[name] = float(found[2]), float(found[3])
    if not (label := parts.get("label")):
        raise ValueError(_advice())
    if max(label) < SMALLEST[0] or min(label) < SMALLEST[1] or label[0] < 0.8 * SMALLEST[0]:
        raise ValueError(
            "a label needs at least 50x25 mm, or 40x50 mm upright, for its text and its code"
        )
    across, down = parts.get("grid", (1.0, 1.0))
    if across % 1 or down % 1 or not (across and down):
        raise ValueError('the second pair counts the columns and rows, as in "70x37, 3x8"')
    page, gap = parts.get("page", A4 if "grid" in parts else label), parts.get("gap", (0, 0))
    used = across * (label[0] + gap[0]) - gap[0], down * (label[1] + gap[1]) - gap[1]
    margin = parts.get("margin", (max(page[0] - used[0], 0) / 2, max(page[1] - used[1], 0) / 2))
    needed = margin[0] + used[0], margin[1] + used[1]
    if any(length > room + _ROUNDING for length, room in zip(needed, page, strict=True)):
        raise ValueError(
            f"these labels take {needed[0]:g}x{needed[1]:g} mm, but the page has "
            f"{page[0]:g}x{page[1]:g} mm; check the measures, or add one like page 216x279"
        )
    return LabelFormat(
        label=label, grid=(int(across), int(down)), gap=gap, margin=margin, page=page
    )


def _advice() -> str:
    return (
        f"give one of {', '.join(NAMED_FORMATS)}; or measures in mm with a decimal point, such as "
        '"62x40" for a roll or "63.5x38.1, 3x7, gap 2.5x0" for a sheet'
    )


NAMED_FORMATS = {
    name: _from_measures(measures)
    for name, measures in {
        "a4-8": "99.1x67.7, 2x4, gap 2.5x0",
        "a4-14": "99.1x38.1, 2x7, gap 2.5x0",
        "a4-21": "63.5x38.1, 3x7, gap 2.5x0",
        "a4-24": "70x36, 3x8",
        "letter-10": "101.6x50.8, 2x5, gap 4x0, page 215.9x279.4",
        "roll-57x32": "57x32",
        "roll-89x36": "89x36",
        "roll-100x50": "100x50",
        "roll-102x152": "101.6x152.4",
    }.items()
}
