"""A small SVG file. It brings its own background, so that it can be read on any page."""

from xml.sax.saxutils import escape

WIDTH = 760
# The class `v0` or `v1` gives a shape the colour of that vehicle.
STYLE = """
svg { font: 14px sans-serif; color: #1f2328; --paper: #fff; --faint: #e1e5ea }
.v0 { color: #0b62c4 } .v1 { color: #b45309 } .quiet { color: #656d76 }
@media (prefers-color-scheme: dark) {
  svg { color: #e6edf3; --paper: #161b22; --faint: #30363d }
  .v0 { color: #6cb6ff } .v1 { color: #f5a54a } .quiet { color: #9aa4af }
}
* { fill: currentColor }
line { stroke: currentColor; stroke-width: 2 }
.paper { fill: var(--paper); stroke: var(--faint) }
.grid { stroke: var(--faint); stroke-width: 1 }
.dashed { stroke-dasharray: 4 3 }
.hollow { fill: var(--paper); stroke: currentColor; stroke-width: 1.5 }
.pale { opacity: 0.25 }
text { text-anchor: middle }
.left { text-anchor: start }
.inverse { fill: var(--paper) }
"""


class Canvas:
    def __init__(self, title: str, height: int) -> None:
        self._title, self._height = title, height
        self._shapes: list[str] = []
        self.add("rect", "paper", width=WIDTH, height=height, rx=8)

    def add(self, tag: str, classes: str, content: str = "", **attributes: float | str) -> None:
        written = ""
        for name, value in attributes.items():
            written += f' {name}="{value if isinstance(value, str) else round(value)}"'
        self._shapes.append(f'<{tag} class="{classes}"{written}>{escape(content)}</{tag}>')

    def line(self, start: complex, end: complex, classes: str) -> None:
        """Points are complex numbers, with y downwards."""
        self.add("line", classes, x1=start.real, y1=start.imag, x2=end.real, y2=end.imag)

    def box(self, centre: complex, width: float, height: float, classes: str) -> None:
        x, y = centre.real - width / 2, centre.imag - height / 2
        self.add("rect", classes, x=x, y=y, width=width, height=height, rx=2)

    def text(self, centre: complex, content: str, classes: str = "") -> None:
        self.add("text", classes, content, x=centre.real, y=centre.imag + 5)

    def arrow(self, start: complex, end: complex, classes: str) -> None:
        ahead = (end - start) / abs(end - start)
        self.line(start, end - 8 * ahead, classes)
        corners = (end, end - (10 + 4.5j) * ahead, end - (10 - 4.5j) * ahead)
        points = " ".join(f"{each.real:.0f},{each.imag:.0f}" for each in corners)
        self.add("polygon", classes, points=points)

    def svg(self) -> str:
        size = f'width="{WIDTH}" height="{self._height}" viewBox="0 0 {WIDTH} {self._height}"'
        head = f'<svg xmlns="http://www.w3.org/2000/svg" {size}>'
        title, style = f"<title>{escape(self._title)}</title>", f"<style>{STYLE}</style>"
        return "\n".join([head, title, style, *self._shapes, "</svg>\n"])
