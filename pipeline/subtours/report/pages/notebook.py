"""The plan as one compact page, which a notebook shows in a cell."""

from collections.abc import Callable
from html import escape
from typing import Any

from subtours.config.output import OutputConfig
from subtours.report.pages.dispatcher import report_values
from subtours.report.pages.render import render, script_data
from subtours.report.view.day_view import DayView

# Until the page has said how high it is, and in a viewer that does not let it.
_FIRST_HEIGHT = 640
_FIT_FRAME = """<script>
if (window.frameElement) new ResizeObserver(() => {
  frameElement.style.height = `${Math.ceil(document.body.getBoundingClientRect().height)}px`;
}).observe(document.body);
</script>"""


def notebook_page(
    view: DayView,
    settings: OutputConfig,
    *,
    reword: Callable[[str], str] = str,
    has_map: bool = True,
    has_coordinates: bool = True,
    has_distances: bool = True,
) -> str:
    """It links to no file. Without coordinates, each vehicle's steps take the place of the map."""
    values: dict[str, Any] = report_values(view, settings)
    for row in values["data"]["rows"]:
        for end in filter(None, (row, row.get("pickup"))):
            del end["number"]
        row["reason"] = reword(row.get("reason", ""))
    if not (has_map or settings.tiles):
        values["data"]["credit"] = "Straight lines between the stops"
    values["data"] = script_data(values["data"]) if has_coordinates else ""
    return render(
        "notebook.html",
        **values | {"has_distances": has_distances},
        reword=reword,
        has_coordinates=has_coordinates,
    )


def in_frame(page: str, title: str) -> str:
    """A frame keeps the page's styles and scripts apart from those of the notebook."""
    page = page.replace("</body>", f"{_FIT_FRAME}</body>")
    # IPython advises against a bare iframe, with a warning.
    return (
        f'<div><iframe title="{escape(title)}" srcdoc="{escape(page)}" '
        f'style="width: 100%; height: {_FIRST_HEIGHT}px; border: 0"></iframe></div>'
    )
