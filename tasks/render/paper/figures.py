"""A figure on a page of PDF, from the few elements of SVG that `Drawing` writes."""

import re
from functools import cache
from xml.etree import ElementTree

from cutreview.schemas.tracked import Figure
from cutreview.tasks.render.paper.canvas import Canvas
from cutreview.tasks.render.paper.lettering import BOLD, Lettering, rgb
from cutreview.tasks.render.paper.sheet import MARGIN, Sheet

_ANCHORS = {"start": 0, "middle": 0.5, "end": 1}
_STEP = re.compile(r"([ml])(-?[\d.]+) ?(-?[\d.]+)|z")


def _outline(path: str) -> str:
    """Points in absolute steps, or a mark: one point, and then a shape in relative steps."""
    points, is_mark, shape = path[1:].partition("m")
    if is_mark:
        return f"1 0 0 1 {points} cm {_shape(f'm{shape}')}"
    start, _, rest = points.partition("L")
    return f"{start} m {rest.replace('L', ' l ')} l" if rest else f"{start} m"


@cache
def _shape(steps: str) -> str:
    x, y, operators = 0.0, 0.0, []
    for step, across, down in _STEP.findall(steps):
        x, y = x + float(across or 0), y + float(down or 0)
        operators.append(f"{x:.1f} {y:.1f} {step}" if step else "h")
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
    root, text = ElementTree.fromstring(figure.svg), Canvas()
    # Shapes are drawn upside down, as SVG has them, so that their numbers can stay as they are.
    size, shapes = float(root.attrib["font-size"]), ["q 1 0 0 -1 0 0 cm\n"]
    for element in root:
        tag, at = element.tag.rpartition("}")[2], element.attrib
        if tag == "text":
            runs = ((BOLD * ("font-weight" in at), element.text or ""),)
            text.write(Lettering(runs, float(at["x"]), float(at["y"]), size, _ANCHORS[at["text-anchor"]], at["fill"]))
        elif tag == "circle":
            # A line of no length with round ends.
            centre = f"{at['cx']} {at['cy']}"
            shapes.append(f"{rgb(at['fill'])} RG {2 * float(at['r'])} w 1 J {centre} m {centre} l S 0 J\n")
        else:
            before, after = _paint(at.get("fill", ""), at.get("stroke", ""), at.get("stroke-width"), at.get("opacity"))
            outline = f"{at['x']} {at['y']} {at['width']} {at['height']} re" if tag == "rect" else _outline(at["d"])
            shapes.append(f"q {before}{outline} {after} Q\n")
    scale = min(1, sheet.width / figure.width)
    canvas.place([Canvas([*shapes, "Q\n"]), text], y, MARGIN, scale)
    return y + figure.height * scale + 2
