"""Text in Fira Sans. Scripts that it lacks come from the machine's fonts, or else are spelt as code points."""

import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from itertools import groupby

import pygame
import pygame.freetype

from sim.view.theme import Colour

_LONGEST = 600  # characters; no line of the view has room for more
_MEASURED_AT = 64  # pixels; large enough that hinting leaves widths in proportion
_STAND_INS = str.maketrans({"∧": "&", "∨": "|", "□": "G", "◇": "F", "◊": "F", "○": "X", "↔": "<->"})
_MACHINE_FONTS = (
    "dejavusans",
    "notosanscjksc",
    "notosanscjkjp",
    "droidsansfallback",
    "wenquanyimicrohei",
    "notosansarabic",
    "notosanshebrew",
    "notosansdevanagari",
    "notosansthai",
    "arialunicodems",
    "pingfangsc",
    "microsoftyahei",
    "malgungothic",
    "nirmalaui",
    "segoeui",
)
_RIGHT_TO_LEFT = {"R": "Hebr", "AL": "Arab"}  # bidirectional class -> script


@cache
def _own_font(bold: bool) -> str:
    return str(files("fontpkg_fira_sans") / "files" / f"FiraSans-{'SemiBold' if bold else 'Regular'}.ttf")


@cache
def _machine_fonts() -> tuple[str, ...]:
    pygame.font.init()
    installed = set(pygame.font.get_fonts())
    return tuple(path for name in _MACHINE_FONTS if name in installed and (path := pygame.font.match_font(name)))


@cache
def _glyphs(path: str) -> pygame.freetype.Font:
    pygame.freetype.init()
    return pygame.freetype.Font(path, 12)


@lru_cache(4096)
def _font_with(character: str, bold: bool) -> str | None:
    if _glyphs(_own_font(bold)).get_metrics(character)[0]:
        return _own_font(bold)
    return next((path for path in _machine_fonts() if _glyphs(path).get_metrics(character)[0]), None)


@lru_cache(64)
def _font(path: str, pixels: int, script: str | None) -> pygame.font.Font:
    pygame.font.init()
    font = pygame.font.Font(path, pixels)
    if script:
        font.set_script(script)
        font.set_direction(pygame.DIRECTION_RTL)
    return font


def legible(text: str) -> str:
    """One line, every character of which some font can draw."""
    line = " ".join(unicodedata.normalize("NFC", text[:_LONGEST]).translate(_STAND_INS).split())
    return "".join(c if c.isprintable() and _font_with(c, False) else f"‹{ord(c):04X}›" for c in line)


def _runs(text: str, pixels: int, bold: bool) -> list[tuple[pygame.font.Font, str]]:
    """The text in pieces of one font and direction. A space stays with the word before it."""
    styles: list[tuple[str, str | None]] = []
    line = legible(text)
    for character in line:
        script = _RIGHT_TO_LEFT.get(unicodedata.bidirectional(character))
        stays = character == " " and styles[-1][1] is not None
        styles.append(styles[-1] if stays else (_font_with(character, bold) or _own_font(bold), script))
    return [
        (_font(path, pixels, script), "".join(character for character, _ in run))
        for (path, script), run in groupby(zip(line, styles, strict=True), key=lambda pair: pair[1])
    ]


@lru_cache(4096)
def width_of(text: str, size: float, bold: bool = False) -> float:
    return sum(font.size(run)[0] for font, run in _runs(text, _MEASURED_AT, bold)) * size / _MEASURED_AT


def lettering(text: str, pixels: int, colour: Colour, bold: bool) -> pygame.Surface:
    """The text on a clear surface, with the middle of its capitals half-way up."""
    runs = _runs(text, pixels, bold)
    widths = [font.size(run)[0] for font, run in runs]
    surface = pygame.Surface((max(sum(widths), 1), round(1.6 * pixels)), pygame.SRCALPHA)
    surface.fill((*colour, 0))
    left, baseline = 0, round(1.145 * pixels)
    for (font, run), width in zip(runs, widths, strict=True):
        if width:
            piece = font.render(run, True, colour)
            surface.blit(piece, (left, baseline - font.get_ascent()), special_flags=pygame.BLEND_RGBA_MAX)
        left += width
    return surface


def _fitting(text: str, size: float, room: float, bold: bool) -> int:
    """How many of the first characters fit."""
    low, high = 0, min(len(text), _LONGEST)
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if width_of(text[:middle], size, bold) <= room else (low, middle - 1)
    return low


@lru_cache(2048)
def shortened(text: str, size: float, room: float, bold: bool = False) -> str:
    """The text, less its middle if it is too wide: long names tend to differ at their ends."""
    if len(text) <= _LONGEST and width_of(text, size, bold) <= room:
        return text
    room -= width_of("…", size, bold) + size / 2
    head, tail = _fitting(text, size, 0.68 * room, bold), _fitting(text[::-1], size, 0.32 * room, bold)
    return f"{text[:head].rstrip()}…{text[len(text) - tail :].lstrip()}"


@lru_cache(256)
def wrapped(text: str, size: float, room: float, most: int) -> tuple[str, ...]:
    """At most `most` lines, broken at spaces where there are any."""
    lines: list[str] = []
    rest = " ".join(text.split())
    while len(lines) < most - 1 and (fits := max(_fitting(rest, size, room, False), 1)) < len(rest):
        cut = space if (space := rest.rfind(" ", 0, fits + 1)) > 0 else fits
        lines.append(rest[:cut])
        rest = rest[cut:].lstrip()
    if _fitting(rest, size, room, False) < len(rest):
        rest = rest[: _fitting(rest, size, room - size, False)] + "…"
    return (*lines, rest)
