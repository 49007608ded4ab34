"""What moves on a map: cars, what they sense, and obstacles."""

import math

import numpy as np
from pygame import FRect

from planner.execution.messages import NOWHERE
from planner.maps.geometry import length_of, points_at
from sim.view import captions, theme
from sim.view.camera import Point
from sim.view.paint import figures
from sim.view.paint.sheet import CENTRE, Sheet
from sim.view.paint.text import shortened, width_of
from sim.view.pane import Pane
from sim.view.state import Car, RunState
from sim.view.theme import Colour

_RIPPLE = 0.6  # seconds, as the viewer feels them
_CAPTION = 1.0


def car_pose(pane: Pane, car: Car, time: float) -> tuple[float, float, float] | None:
    """x, y and heading on the map, or None until the log has said where the car is."""
    pose, ground = car.pose, pane.ground
    if pose is None or (pose.edge == NOWHERE and ground.system.positions is None):
        return None if car.state == NOWHERE else ground.pose_at(car.state)
    if pose.edge == NOWHERE:
        return pose.x, pose.y, pose.heading
    along = min(max(pose.along + pose.rate * max(time - pose.time, 0.0), 0.0), 1.0)
    x, y, heading = ground.pose_on(pose.edge, along)
    if ground.system.city:
        return x, y, heading
    if car.trail:
        # Other maps have sharp corners. The car rounds them by pointing away from where its tail has been.
        line, _ = ground.path_of(np.array([*car.trail, pose.edge]))
        driven = length_of(line) - (1 - along) * length_of(ground.shape_of(pose.edge))
        tail = 0.6 * pane.art.car_length(pane.camera.scale) / pane.camera.scale
        east, north = [x, y] - points_at(line, np.array([driven - tail]))[0]
        heading = math.atan2(north, east) if east or north else heading
    aside = 0.0 if ground.system.kind != "streets" or not ground.to_scale else -1.6 if ground.system.left_hand else 1.6
    return x + aside * math.sin(heading), y - aside * math.cos(heading), heading


def starting_pose(pane: Pane, edge: int) -> tuple[float, float, float]:
    """At the start of an edge; in a diagram a little way along it, so as not to hide the state's name."""
    clearance = 1.3 * pane.art.car_length(pane.camera.scale) / pane.camera.scale if pane.ground.is_diagram else 0.0
    return pane.ground.pose_on(edge, min(clearance / (length_of(pane.ground.shape_of(edge)) or 1.0), 0.5))


def draw_car(sheet: Sheet, pane: Pane, pose: tuple[float, float, float], colour: Colour) -> Point:
    x, y = pane.camera.to_sheet(pose[0], pose[1], pane.rect)
    length = pane.art.car_length(pane.camera.scale)
    sheet.figure(figures.car(x, y, pose[2], length, colour), x, y, 0.75 * length)
    return x, y


def draw_traffic(sheet: Sheet, pane: Pane, state: RunState, time: float, speed: float) -> None:
    """`speed` is the run's seconds per second of the viewer's, which sets how long a sensor event shows."""
    for obstacle in state.obstacles:
        if obstacle.robot in pane.robots:
            x, y, _ = pane.ground.pose_on(obstacle.edge, obstacle.along)
            sheet.icon(figures.cone, *pane.camera.to_sheet(x, y, pane.rect), theme.WARNING)
    length = pane.art.car_length(pane.camera.scale)
    for robot in pane.robots:
        car = state.cars[robot]
        if (pose := car_pose(pane, car, time)) is None:
            continue
        x, y = pane.camera.to_sheet(pose[0], pose[1], pane.rect)
        age = max(time - car.sensed.time, 0.0) / speed if car.sensed and not state.ended else math.inf
        if age < _RIPPLE:
            radius = min(length, 70) * (0.6 + 0.5 * age / _RIPPLE)
            colour = theme.WARNING if car.blocked else theme.WHITE
            sheet.figure(figures.ring(x, y, radius, colour, 1 - age / _RIPPLE), x, y, radius + 1)
        draw_car(sheet, pane, pose, theme.FAINT if car.lost or car.failed else theme.robot_colour(robot))
        if caption := _caption(state, robot, age):
            bubble(sheet, caption[0], x, y - 0.55 * length - 15, caption[1], pane.rect)


def _caption(state: RunState, robot: int, age: float) -> tuple[str, Colour] | None:
    car, scene = state.cars[robot], state.scene
    if car.lost or car.failed:
        return "Lost" if car.lost else "Failed", theme.BAD
    name, in_team = scene.robots[robot].name, len(scene.robots) > 1
    if car.idle and not state.ended:
        return f"{name} waits", theme.robot_colour(robot)
    if car.sensed and (car.blocked or age < _CAPTION):
        return captions.event_caption(car.sensed, scene)[0], theme.WARNING if car.blocked else theme.INK
    return (name, theme.robot_colour(robot)) if in_team else None


def bubble(sheet: Sheet, text: str, x: float, y: float, colour: Colour, bounds: FRect) -> None:
    """White words on a plate around a point, kept within bounds unless the point is far outside them."""
    if bounds.inflate(80, 80).collidepoint(x, y):
        text = shortened(text, 12.5, bounds.width - 40)
        plate = FRect(0, 0, width_of(text, 12.5) + 18, 23).move_to(center=(x, y)).clamp(bounds.inflate(-8, -8))
        sheet.box(plate, colour, 7)
        sheet.text(text, plate.centerx, plate.centery, 12.5, theme.WHITE, align=CENTRE)
