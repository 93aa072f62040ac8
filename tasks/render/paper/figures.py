"""Draw a figure on a page of PDF, from the few elements of SVG that `Drawing` writes, or as a picture for RTF."""

import re
from functools import cache
from xml.etree import ElementTree

from cutreview.schemas.tracked import Figure
from cutreview.tasks.render.paper.canvas import Canvas
from cutreview.tasks.render.paper.sheet import MARGIN, SPACE_BELOW, Sheet
from cutreview.tasks.render.paper.text_lines import BOLD_MARK, TextLine, rgb

_PIXELS_PER_INCH = 200
_ANCHORS = {"start": 0, "middle": 0.5, "end": 1}
# A relative step of an SVG path: move (m), line (l) or close (z).
_STEP = re.compile(r"([ml])(-?[\d.]+) ?(-?[\d.]+)|z")


def draw_figure(canvas: Canvas, sheet: Sheet, figure: Figure, y: float) -> float:
    """Draw a figure from `y` down, made smaller if it is wider than the page, and return where it ends."""
    svg = ElementTree.fromstring(figure.svg)
    font_size = float(svg.attrib["font-size"])
    labels = Canvas()
    # The y axis is turned to point down, as in SVG, so that the shapes' numbers can stay as they are.
    shapes = ["q 1 0 0 -1 0 0 cm\n"]
    for element in svg.iter():
        tag = element.tag.rpartition("}")[2]
        if tag == "text" and "transform" in element.attrib:
            labels.operators.append(_upward_label(_label(element, font_size)))
        elif tag == "text":
            labels.write(_label(element, font_size))
        elif tag == "circle":
            shapes.append(_circle(element.attrib))
        elif tag in ("rect", "path"):
            shapes.append(_rectangle_or_path(tag, element.attrib))
    shapes.append("Q\n")
    scale = sheet.scale_to_fit(figure.width)
    canvas.place([Canvas(shapes), labels], y, MARGIN, scale)
    return y + figure.height * scale + SPACE_BELOW


def figure_png(figure: Figure) -> bytes:
    """Return a figure as a PNG picture that is sharp in print."""
    import typst

    source = b'#set page(width: auto, height: auto, margin: 0pt)\n#image(bytes(sys.inputs.svg), format: "svg")'
    png = typst.Compiler(source, sys_inputs={"svg": figure.svg}).compile(format="png", ppi=_PIXELS_PER_INCH)
    assert isinstance(png, bytes)
    return png


def _label(element: ElementTree.Element, font_size: float) -> TextLine:
    attributes = element.attrib
    marks = BOLD_MARK if "font-weight" in attributes else 0
    runs = ((marks, element.text or ""),)
    anchor = _ANCHORS[attributes["text-anchor"]]
    return TextLine(runs, float(attributes["x"]), float(attributes["y"]), font_size, anchor, attributes["fill"])


def _upward_label(label: TextLine) -> str:
    """Return the operators for the title of a vertical axis, which is turned about its own place."""
    return f"q 0 1 -1 0 {label.x} {-label.y} cm {label._replace(x=0, y=0).operators()}Q\n"


def _circle(attributes: dict[str, str]) -> str:
    """Return the operators for a filled circle, which is drawn as a line of no length with round ends."""
    centre = f"{attributes['cx']} {attributes['cy']}"
    diameter = 2 * float(attributes["r"])
    return f"{rgb(attributes['fill'])} RG {diameter} w 1 J {centre} m {centre} l S 0 J\n"


def _rectangle_or_path(tag: str, attributes: dict[str, str]) -> str:
    set_colours, paint = _paint_operators(
        attributes.get("fill", ""),
        attributes.get("stroke", ""),
        attributes.get("stroke-width"),
        attributes.get("opacity"),
    )
    if tag == "rect":
        outline = f"{attributes['x']} {attributes['y']} {attributes['width']} {attributes['height']} re"
    else:
        outline = _path_outline(attributes["d"])
    return f"q {set_colours}{outline} {paint} Q\n"


def _path_outline(path: str) -> str:
    """Convert an SVG path to PDF operators.

    The path is either a line through absolute points, or a marker: one point, and then a shape in relative steps.
    """
    points, is_marker, steps = path[1:].partition("m")
    if is_marker:
        shape = _marker_outline(f"m{steps}")
        return f"1 0 0 1 {points} cm {shape}"
    first_point, _, later_points = points.partition("L")
    if not later_points:
        return f"{first_point} m"
    return f"{first_point} m {later_points.replace('L', ' l ')} l"


@cache
def _marker_outline(steps: str) -> str:
    x = 0.0
    y = 0.0
    operators = []
    for command, across, down in _STEP.findall(steps):
        x += float(across or 0)
        y += float(down or 0)
        operators.append(f"{x:.1f} {y:.1f} {command}" if command else "h")
    return " ".join(operators)


@cache
def _paint_operators(fill: str, stroke: str, stroke_width: str, opacity: str) -> tuple[str, str]:
    """Return the operators that set the colours before an outline, and the one that paints it afterwards."""
    if opacity and fill:
        # Paper is white, so a paler colour looks the same as a transparent one.
        channels = bytes.fromhex(fill[1:])
        fill = bytes(round(255 - (255 - channel) * float(opacity)) for channel in channels).hex()
    set_fill = "" if fill in ("", "none") else f"{rgb(fill)} rg "
    set_stroke = f"{rgb(stroke)} RG {stroke_width} w " if stroke else ""
    if set_fill and set_stroke:
        return set_fill + set_stroke, "B"
    if set_fill:
        return set_fill, "f"
    return set_stroke, "S"
