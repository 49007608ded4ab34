"""A map and its plan as an image."""

import pygame
from PIL import Image

from planner.execution.log import Planned, Scene
from sim.view.paint.sheet import Sheet
from sim.view.stage import Stage


def picture(scene: Scene, planned: Planned | None, size: tuple[int, int], note: str = "") -> Image.Image:
    """Without a plan it is the map alone, and `note` says why."""
    surface = pygame.Surface(size, 0, 32)
    Stage(scene).draw_plan(Sheet(surface), planned, note)
    return image_of(surface)


def image_of(surface: pygame.Surface) -> Image.Image:
    return Image.frombytes("RGB", surface.get_size(), pygame.image.tobytes(surface, "RGB"))
