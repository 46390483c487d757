from docs.drawings.cases import IMAGES, drawings

for name, svg in drawings().items():
    (IMAGES / name).write_text(svg, encoding="utf-8", newline="\n")
