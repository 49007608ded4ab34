"""What the window shows, and what each key and click does to it."""

import math
from time import perf_counter

import pygame
from pygame import Surface

from planner.errors import InputError
from sim.view import theme
from sim.view.camera import Point
from sim.view.paint.sheet import Sheet
from sim.view.stage import Stage
from sim.view.traffic import bubble, car_pose, draw_car
from sim.view.window.chrome import Bar, draw_help
from sim.view.window.playback import SPEEDS, Choice, Playback

_PAINTING = 0.007  # seconds of a frame for sharpening the map
_ZOOM = 1.25
_PAN = 80  # points
_SLIP = 4  # points that the pointer may move in a click
_COMPLAINT = 4.0  # seconds
_ARROWS = {"left": (1, 0), "right": (-1, 0), "up": (0, 1), "down": (0, -1)}
_SYMBOLS = {"+": "+", "=": "+", "-": "-", "0": "0", ".": ".", ",": ",", "?": "h"}  # wherever a keyboard has them


class Viewer:
    def __init__(self, playback: Playback, surface: Surface) -> None:
        self.playback, self.stage = playback, Stage(playback.state.scene)
        self.open, self.helping = True, False
        self.followed: int | None = None  # a robot
        self._pointer: Point | None = None
        self._pressed: Point | None = None  # where the left button went down
        self._dragged = self._shifted = False
        self._hover: tuple[object, Choice | None] = (None, None)  # and all that it depends on
        self._complaint = ("", 0.0)  # and until when it shows
        self._lay_out(surface)

    def _lay_out(self, surface: Surface) -> None:
        self._sheet = Sheet(surface)
        self._bar = Bar(self._sheet.rect)

    @property
    def at_rest(self) -> bool:
        """Whether only a key or a click can change the picture."""
        playback = self.playback
        still = playback.state.ended or (playback.paused and not playback.real_time)
        return bool(still) and all(pane.tiles.sharp for pane in self.stage.panes)

    def draw(self, surface: Surface) -> None:
        self._lay_out(surface)
        sheet, playback = self._sheet, self.playback
        self._follow()
        deadline = perf_counter() + _PAINTING
        self.stage.draw_run(sheet, self._bar.above, playback.state, playback.time, playback.speed, deadline)
        self._bar.draw(sheet, playback)
        self._draw_hint()
        if perf_counter() < self._complaint[1]:
            bubble(sheet, self._complaint[0], self.stage.panes[0].rect.centerx, 28, theme.BAD, self._bar.above)
        if self.helping:
            draw_help(sheet, self._bar.above, playback)

    def _follow(self) -> None:
        for pane in self.stage.panes:
            if self.followed in pane.robots and (
                pose := car_pose(pane, self.playback.state.cars[self.followed], self.playback.time)
            ):
                pane.look_at(pose[0], pose[1])

    def _draw_hint(self) -> None:
        point, state = self._pointer, self.playback.state
        if point is None or self._dragged or self.helping or (pane := self.stage.pane_at(point)) is None:
            return
        causes = (point, pane.camera, dict(state.closed), state.ended, [car.lost for car in state.cars])
        if causes != self._hover[0]:
            self._hover = (causes, self.playback.choice_at(pane, point))
        if choice := self._hover[1]:
            with self._sheet.within(pane.rect):
                if choice.preview:
                    draw_car(self._sheet, pane, choice.preview, theme.STRETCH)
                bubble(self._sheet, choice.hint, point[0], point[1] + 38, theme.INK, pane.rect)

    def handle(self, event: pygame.Event) -> None:
        previous = self._pointer
        if hasattr(event, "pos"):
            self._pointer = (event.pos[0] / self._sheet.unit, event.pos[1] / self._sheet.unit)
        if hasattr(event, "mod"):  # the keyboard's present state may be later than a click that is still queued
            self._shifted = bool(event.mod & pygame.KMOD_SHIFT)
        match event.type, self._pointer:
            case pygame.MOUSEMOTION, (x, y):
                self._move(previous or (x, y), (x, y))
            case pygame.MOUSEBUTTONDOWN, (x, y):
                self._button_down(event.button, (x, y))
            case pygame.MOUSEBUTTONUP, (x, y) if event.button == pygame.BUTTON_LEFT:
                self._button_up((x, y))
            case pygame.MOUSEWHEEL, _:
                self._wheel(event.y)
            case pygame.KEYDOWN, _ if not event.mod & (pygame.KMOD_CTRL | pygame.KMOD_META):
                self.press(_SYMBOLS.get(event.unicode) or pygame.key.name(event.key))
            case pygame.WINDOWLEAVE, _:
                self._pointer = None
            case pygame.QUIT | pygame.WINDOWCLOSE, _:
                self.open = False

    def press(self, key: str) -> None:
        if key in ("h", "f1") or (key == "escape" and self.helping):
            self.helping = not self.helping
        elif key in ("q", "escape"):
            self.open = False
        elif key in ("f", "s"):
            self._change_speed(faster=key == "f")
        elif key == "c":
            following = 0 if self.followed is None else self.followed + 1
            self.followed = following if following < len(self.stage.scene.robots) else None
        elif key in ("+", "-"):
            for pane in self.stage.panes:
                pane.zoom(_ZOOM if key == "+" else 1 / _ZOOM)
        elif key == "0" or key in _ARROWS:
            self._shift_view(key)
        else:
            self.playback.press(key)

    def _change_speed(self, faster: bool) -> None:
        if not self.playback.real_time:
            now = self.playback.speed
            above, below = [speed for speed in SPEEDS if speed > now], [speed for speed in SPEEDS if speed < now]
            self.playback.speed = min(above, default=now) if faster else max(below, default=now)

    def _shift_view(self, key: str) -> None:
        self.followed = None
        for pane in self.stage.panes:
            if key == "0":
                pane.reframe()
            else:
                pane.pan(_ARROWS[key][0] * _PAN, _ARROWS[key][1] * _PAN)

    def _wheel(self, turns: int) -> None:
        if pane := self.stage.pane_at(self._pointer) if self._pointer else self.stage.panes[0]:
            pane.zoom(_ZOOM**turns, self._pointer)
        else:
            self.stage.scroll -= 3 * turns

    def _button_down(self, button: int, point: Point) -> None:
        if button == pygame.BUTTON_RIGHT and not self.helping:
            self._click(point, other=True)
        elif button == pygame.BUTTON_LEFT:
            self._pressed, self._dragged = point, False
            self._move(point, point)

    def _move(self, previous: Point, point: Point) -> None:
        if self._pressed is None:
            return
        if (track := self._bar.middle).inflate(20, 0).collidepoint(self._pressed):
            self.playback.scrub((point[0] - track.left) / track.width)
        elif (pane := self.stage.pane_at(self._pressed)) and (self._dragged or math.dist(point, self._pressed) > _SLIP):
            start = previous if self._dragged else self._pressed
            self._dragged, self.followed = True, None
            pane.pan(point[0] - start[0], point[1] - start[1])

    def _button_up(self, point: Point) -> None:
        clicked = self._pressed is not None and not self._dragged and math.dist(point, self._pressed) <= _SLIP
        self._pressed, self._dragged = None, False
        if not clicked:
            return
        if self._bar.button.collidepoint(point):
            self.press("space")
        elif self.helping or self._bar.help.collidepoint(point):
            self.press("h")
        else:
            self._click(point, other=self._shifted)

    def _click(self, point: Point, other: bool) -> None:
        pane = self.stage.pane_at(point)
        if (choice := pane and self.playback.choice_at(pane, point)) and (
            action := choice.other_click if other else choice.click
        ):
            try:
                action()
            except InputError as error:
                self._complaint = (str(error), perf_counter() + _COMPLAINT)
