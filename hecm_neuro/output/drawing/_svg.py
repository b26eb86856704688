"""A canvas as SVG for the page."""

from base64 import b64encode
from io import BytesIO

from markupsafe import Markup, escape

from hecm_neuro.output.drawing._canvas import Chart, Raster, Shape, Text


def _shape(shape: Shape) -> str:
    attributes = f'd="{shape.path}" fill="{shape.fill or "none"}"'
    if shape.stroke:
        attributes += f' stroke="{shape.stroke}" stroke-width="{shape.width:g}"'
    if shape.dashed:
        attributes += ' stroke-dasharray="4 3"'
    if shape.opacity < 1:
        attributes += f' opacity="{shape.opacity:g}"'
    if shape.subject is not None:
        attributes += f' data-subject="{shape.subject}"'
    if shape.person is not None:
        attributes += f' data-person="{shape.person}"'
    return f"<path {attributes}/>"


def _text(text: Text) -> str:
    if not text.text:
        return ""
    place = f"translate({text.x:.1f} {text.y:.1f})"
    if text.upright:
        place += " rotate(-90)"
    look = f'text-anchor="{text.anchor}" font-size="{text.size:g}" fill="{text.colour}"'
    return f'<text transform="{place}" dy=".35em" {look}>{escape(text.text)}</text>'


def _raster(raster: Raster) -> str:
    from PIL import Image

    png = BytesIO()
    Image.fromarray(raster.pixels).save(png, "png")
    place = f'x="{raster.x:.1f}" y="{raster.y:.1f}" width="{raster.width:.1f}" height="{raster.height:.1f}"'
    address = f"data:image/png;base64,{b64encode(png.getvalue()).decode()}"
    return f'<image {place} preserveAspectRatio="none" href="{address}"/>'


def _element(item: Shape | Text | Raster) -> str:
    if isinstance(item, Shape):
        return _shape(item)
    return _text(item) if isinstance(item, Text) else _raster(item)


def svg(chart: Chart) -> Markup:
    """Every text is escaped, since names come from the user's files."""
    canvas = chart.canvas
    size = f"{canvas.width:.0f} {canvas.height:.0f}"
    head = f'<svg class="drawn" viewBox="0 0 {size}" role="img" aria-label="{escape(chart.title)}">'
    return Markup(head + "".join(map(_element, canvas.items)) + "</svg>")
