"""One map with the robots that drive on it, seen through a camera."""

import math
from dataclasses import replace

import numpy as np
from pygame import FRect

from planner.arrays import Floats
from planner.execution.log import Planned, Scene
from planner.maps.places import GridPlaces
from planner.maps.system import TransitionSystem
from sim.view.camera import Camera, Point
from sim.view.maps.art import Art
from sim.view.maps.city import CityArt
from sim.view.maps.closures import closure_marks
from sim.view.maps.diagram import DiagramArt
from sim.view.maps.grid import GridArt
from sim.view.maps.ground import Ground
from sim.view.maps.landmarks import Roles, roles_of
from sim.view.maps.routes import Ribbons
from sim.view.maps.streets import StreetArt
from sim.view.paint.shapes import Shape
from sim.view.paint.sheet import Sheet
from sim.view.state import RunState
from sim.view.tiles import Tiles

_BORDER = 30  # points around a fitted map, for its tags
_LARGEST_FEATURE = 320  # points that a lane or a cell can be zoomed to


class Pane:
    def __init__(self, scene: Scene, robots: tuple[int, ...]) -> None:
        self.robots = robots  # their indices in the scene
        self.ground = Ground(scene.robots[robots[0]].system)
        self.roles = roles_of([scene.robots[robot] for robot in robots])
        self.art = _art_for(self.ground, self.roles)
        self.rect = FRect(0, 0, 1, 1)
        self.tiles = Tiles(self._shapes_at, self.art.background)
        self.chosen: Camera | None = None  # by the user; without one, all that the mission touches is in sight
        self._action: tuple[Floats, Floats] | None = None  # the corners of that, where it is not most of the map
        self.closed = self._ruled_out = frozenset.intersection(*(scene.robots[r].system.closed for r in robots))
        self._closures: list[tuple[int, ...]] = []
        self._planned: Planned | None = None
        self._ribbons: Ribbons | None = None

    @property
    def camera(self) -> Camera:
        return self.chosen or self._fitting(*(self._action or self.ground.bounds))

    def reframe(self) -> None:
        """Show the mission's part of the map; or all of the map, if that part is in sight already."""
        self.chosen = None if self.chosen or not self._action else self._fitting(*self.ground.bounds)

    def _fitting(self, low: Floats, high: Floats) -> Camera:
        margin = self.art.margin * self.ground.spacing
        width, height = self.rect.width - 2 * _BORDER, self.rect.height - 2 * _BORDER
        whole = Camera.fitting(low - margin, high + margin, width, height)
        return replace(whole, scale=min(whole.scale, _LARGEST_FEATURE / self.ground.spacing))

    def zoom(self, factor: float, about: Point | None = None) -> None:
        whole = self._fitting(*self.ground.bounds).scale
        most = max(_LARGEST_FEATURE / self.ground.spacing, 4 * whole)
        scale = min(max(self.camera.scale * factor, whole / 2), most)
        self.chosen = self.camera.zoomed(scale, about or self.rect.center, self.rect)

    def pan(self, right: float, down: float) -> None:
        moved, (low, high) = self.camera.panned(right, down), self.ground.bounds
        self.look_at(*np.clip([moved.x, moved.y], low, high).tolist())

    def look_at(self, x: float, y: float) -> None:
        self.chosen = replace(self.camera, x=x, y=y)

    def draw(self, sheet: Sheet, state: RunState, deadline: float = math.inf) -> None:
        """All that stands still: the map, closed roads and routes."""
        closures = [state.closed.get(robot, ()) for robot in self.robots]
        if closures != self._closures:
            self._closures, self.closed = closures, self._ruled_out.union(*closures)
            self.tiles.forget()
        if state.planned is not self._planned:
            if state.planned and not self._planned:
                self._action = self._action_of(state.planned)
            self._planned = state.planned
            self._ribbons = Ribbons(self.ground, state.planned, self.robots) if state.planned else None
            self.tiles.forget()
        self.tiles.draw(sheet.surface, sheet.pixels(self.rect), self.camera, sheet.unit, deadline)

    def _action_of(self, planned: Planned) -> tuple[Floats, Floats] | None:
        ground, routes = self.ground, [planned.routes[robot] for robot in self.robots]
        if ground.system.city or ground.is_diagram:
            return None
        paths = [ground.path_of(np.array(route.prefix + route.cycle))[0] for route in routes]
        points = np.concatenate([*paths, ground.positions[self.roles > 0]])
        margin = max(0.06 * np.ptp(points, axis=0).max(), 12 * ground.spacing)
        low, high = ground.bounds
        near, far = np.maximum(points.min(axis=0) - margin, low), np.minimum(points.max(axis=0) + margin, high)
        return (near, far) if self._fitting(near, far).scale > 1.3 * self._fitting(low, high).scale else None

    def _shapes_at(self, scale: float) -> list[Shape]:
        stripes, signs = closure_marks(self.ground, self.closed, scale)
        routes = self._ribbons.shapes(scale, self.art.casing) if self._ribbons else []
        return [*self.art.below(scale), *stripes, *routes, *signs, *self.art.above(scale)]


def _art_for(ground: Ground, roles: Roles) -> Art:
    system = ground.system
    if system.city:
        return CityArt(ground, system.city, roles)
    if isinstance(system.places, GridPlaces):
        return GridArt(ground, system.places, roles)
    return DiagramArt(ground, roles) if ground.is_diagram else StreetArt(ground, roles)


def panes_of(scene: Scene) -> list[Pane]:
    """A pane for each different map."""
    groups: list[list[int]] = []
    for index, robot in enumerate(scene.robots):
        if group := next((group for group in groups if _look_alike(scene.robots[group[0]].system, robot.system)), None):
            group.append(index)
        else:
            groups.append([index])
    return [Pane(scene, tuple(group)) for group in groups]


def _look_alike(one: TransitionSystem, other: TransitionSystem) -> bool:
    """Labels and speeds may differ; but a graph shows its weights, so those may not."""
    arrays = ["place_of", "sources", "targets", "positions"] + ["weights"] * (one.kind == "graph")
    return (
        one.kind == other.kind
        and all(np.array_equal(getattr(one, name), getattr(other, name)) for name in arrays)
        and (one.kind == "grid" or list(one.places) == list(other.places))
    )
