"""A page of strokes and words, which can be saved as SVG, PNG or PDF. Units are pixels, with y down."""

import io
import re
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Literal, NamedTuple
from xml.sax.saxutils import escape

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw, ImageFont

from planner.arrays import Floats

Anchor = Literal["start", "middle", "end"]

_FINE = 2  # pixels of a picture per unit
_A3_WIDTH = 16.54  # inches


class Stroke(NamedTuple):
    points: Floats
    colour: str
    width: float


class Words(NamedTuple):
    x: float
    y: float  # of the middle of the line
    text: str
    size: int
    colour: str
    anchor: Anchor
    bold: bool


@cache
def _font(size: int, bold: bool) -> ImageFont.FreeTypeFont:
    name = f"FiraSans-{'SemiBold' if bold else 'Regular'}.ttf"
    return ImageFont.truetype(str(files("fontpkg_fira_sans") / "files" / name), size)


def width_of(text: str, size: int, bold: bool = False) -> float:
    return _font(size, bold).getlength(text)


@dataclass
class Sheet:
    width: int
    height: int
    strokes: list[Stroke] = field(default_factory=list)
    words: list[Words] = field(default_factory=list)

    def stroke(self, points: ArrayLike, colour: str, width: float = 1.0) -> None:
        self.strokes.append(Stroke(np.asarray(points, dtype=np.float64), colour, width))

    def write(
        self,
        x: float,
        y: float,
        text: str,
        size: int = 14,
        colour: str = "#111111",
        anchor: Anchor = "start",
        *,
        bold: bool = False,
    ) -> None:
        self.words.append(Words(x, y, re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", text), size, colour, anchor, bold))

    def svg(self) -> bytes:
        parts = [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {self.width} {self.height}" '
            'font-family="Fira Sans, Arial, Helvetica, sans-serif"><rect width="100%" height="100%" fill="white"/>'
        ]
        for points, colour, width in self.strokes:
            path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
            parts.append(f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{width:.1f}"/>')
        for x, y, text, size, colour, anchor, bold in self.words:
            parts.append(
                f'<text x="{x:.1f}" y="{y + size * 0.35:.1f}" font-size="{size}" fill="{colour}" '
                f'text-anchor="{anchor}" font-weight="{600 if bold else 400}">{escape(text)}</text>'
            )
        return "\n".join([*parts, "</svg>\n"]).encode()

    def picture(self, kind: Literal["png", "pdf"]) -> bytes:
        image = Image.new("RGB", (self.width * _FINE, self.height * _FINE), "white")
        draw = ImageDraw.Draw(image)
        for points, colour, width in self.strokes:
            draw.line((points * _FINE).ravel().tolist(), colour, max(round(width * _FINE), 1), "curve")
        for x, y, text, size, colour, anchor, bold in self.words:
            side = {"start": "l", "middle": "m", "end": "r"}[anchor]
            draw.text((x * _FINE, y * _FINE), text, colour, _font(size * _FINE, bold), f"{side}m")
        saved = io.BytesIO()
        image.save(saved, kind, resolution=image.width / _A3_WIDTH, quality=92)
        return saved.getvalue()


def write_row(
    sheet: Sheet, x: float, y: float, columns: tuple[float, ...], cells: tuple[str, ...], colour: str = "#111111"
) -> None:
    """A column with a negative offset is set flush right."""
    for offset, cell in zip(columns, cells, strict=True):
        sheet.write(x + abs(offset), y, cell, 13, colour, "end" if offset < 0 else "start")
