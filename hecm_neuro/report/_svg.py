"""A canvas as SVG for the page."""

from base64 import b64encode
from io import BytesIO

from markupsafe import Markup, escape

from hecm_neuro.report._canvas import Chart, Raster, Shape, Text


def _element(item: Shape | Text | Raster) -> str:
    if isinstance(item, Shape):
        stroke = f' stroke="{item.stroke}" stroke-width="{item.width:g}"' if item.stroke else ""
        extras = ' stroke-dasharray="4 3"' * item.dashed + f' opacity="{item.opacity:g}"' * (item.opacity < 1)
        subject = "" if item.subject is None else f' data-subject="{item.subject}"'
        return f'<path d="{item.path}" fill="{item.fill or "none"}"{stroke}{extras}{subject}/>'
    if isinstance(item, Text):
        place = f"translate({item.x:.1f} {item.y:.1f}){' rotate(-90)' * item.upright}"
        look = f'text-anchor="{item.anchor}" font-size="{item.size:g}" fill="{item.colour}"'
        return f'<text transform="{place}" dy=".35em" {look}>{escape(item.text)}</text>' if item.text else ""
    from PIL import Image

    stream = BytesIO()
    Image.fromarray(item.pixels).save(stream, "png")
    place = f'x="{item.x:.1f}" y="{item.y:.1f}" width="{item.width:.1f}" height="{item.height:.1f}"'
    address = f"data:image/png;base64,{b64encode(stream.getvalue()).decode()}"
    return f'<image {place} preserveAspectRatio="none" href="{address}"/>'


def svg(chart: Chart) -> Markup:
    """Every text is escaped, since names come from the user's files."""
    canvas = chart.canvas
    size = f"{canvas.width:.0f} {canvas.height:.0f}"
    head = f'<svg class="drawn" viewBox="0 0 {size}" role="img" aria-label="{escape(chart.title)}">'
    return Markup(head + "".join(map(_element, canvas.items)) + "</svg>")
