"""A figure on a page of PDF, from the few elements of SVG that `Drawing` writes."""

import re
from functools import cache
from xml.etree import ElementTree

from cutreview.schemas.tracked import Figure
from cutreview.tasks.render.paper.canvas import Canvas
from cutreview.tasks.render.paper.lettering import BOLD, Lettering, rgb
from cutreview.tasks.render.paper.sheet import MARGIN, Sheet

_ANCHORS = {"start": 0, "middle": 0.5, "end": 1}
_STEP = re.compile(r"([MLml])(-?[\d.]+) ?(-?[\d.]+)|z")


def _outline(steps: str) -> str:
    x, y, operators = 0.0, 0.0, []
    for step, across, down in _STEP.findall(steps):
        if not step:
            operators.append("h")
            continue
        x, y = (x + float(across), y + float(down)) if step.islower() else (float(across), float(down))
        operators.append(f"{x:.1f} {-y:.1f} {step.lower()}")
    return " ".join(operators)


@cache
def _paint(fill: str, stroke: str, width: str, opacity: str) -> tuple[str, str]:
    """What comes before an outline, and after it. Paper is white, so a pale colour stands for a sheer one."""
    if opacity:
        fill = bytes(round(255 - (255 - part) * float(opacity)) for part in bytes.fromhex(fill[1:])).hex()
    filled, stroked = fill not in ("", "none"), bool(stroke)
    before = (f"{rgb(fill)} rg " if filled else "") + (f"{rgb(stroke)} RG {width} w " if stroked else "")
    return before, "B" if filled and stroked else "f" if filled else "S"


def draw_figure(canvas: Canvas, sheet: Sheet, figure: Figure, y: float) -> float:
    root, own = ElementTree.fromstring(figure.svg), Canvas()
    size = float(root.attrib["font-size"])
    for element in root:
        tag, at = element.tag.rpartition("}")[2], element.attrib
        if tag == "text":
            runs = ((BOLD * ("font-weight" in at), element.text or ""),)
            own.write(Lettering(runs, float(at["x"]), float(at["y"]), size, _ANCHORS[at["text-anchor"]], at["fill"]))
        elif tag == "circle":
            # A line of no length with round ends.
            centre = f"{at['cx']} {-float(at['cy'])}"
            own.operators.append(f"{rgb(at['fill'])} RG {2 * float(at['r'])} w 1 J {centre} m {centre} l S 0 J\n")
        else:
            before, after = _paint(at.get("fill", ""), at.get("stroke", ""), at.get("stroke-width"), at.get("opacity"))
            outline = (
                f"{at['x']} {-float(at['y'])} {at['width']} -{at['height']} re" if tag == "rect" else _outline(at["d"])
            )
            own.operators.append(f"{before}{outline} {after}\n")
    scale = min(1, sheet.width / figure.width)
    canvas.place([own], y, MARGIN, scale)
    return y + figure.height * scale + 2
