import math
import pickle

import numpy as np
import pygame
import pytest

from planner.execution.messages import Event, EventKind, Order, OrderKind
from scenarios.loading import load_scenario
from sim.view import captions
from sim.view.state import RunState
from sim.view.traffic import car_pose
from sim.view.window.live import Live
from tests.streets import osm_text
from tests.viewing import Desk, log_of, running, watching

RING = """
map:
  nodes: {a: {}, b: {}, c: {}, d: {}}
  edges:
    - {from: a, to: b, weight: 1}
    - {from: b, to: c, weight: 1}
    - {from: c, to: a, weight: 1}
    - {from: c, to: d, weight: 2}
    - {from: d, to: a, weight: 2}
start: a
formula: GF c
optimize: a
"""


@pytest.fixture
def sources(tmp_path):
    (tmp_path / "ring.yaml").write_text(RING)
    ways = {1: [11, 12, 13], 2: [13, 23, 22, 21, 11], 3: [12, 22]}
    (tmp_path / "town.osm").write_text(osm_text(ways))
    (tmp_path / "town.yaml").write_text("{map: town.osm, start: 12, formula: GF 22, optimize: '12'}")
    return {
        "city": "data-gathering",
        "grid": "warehouse-patrol",
        "graph": tmp_path / "ring.yaml",
        "streets": tmp_path / "town.yaml",
    }


def kinds(log):
    return [entry.kind for entry in log if isinstance(entry, Event | Order)]


@pytest.mark.parametrize("kind", ["city", "grid", "graph", "streets"])
def test_a_click_closes_the_road_under_it_and_another_reopens_it(sources, kind):
    with watching(sources[kind]) as desk:
        state = desk.playback.state
        first = state.planned
        edge = first.routes[0].cycle[-1]
        before = desk.draw()
        desk.click(desk.point_on(edge))
        assert edge in state.closed[0]
        desk.play_until(lambda state: state.planned is not first)
        assert edge not in state.planned.routes[0].cycle
        assert not np.array_equal(before[:900], desk.draw()[:900])

        desk.click(desk.point_on(edge))
        assert state.closed[0] == ()
        desk.play_until(lambda state: state.planned.cost == pytest.approx(first.cost))


def test_a_click_on_the_grass_or_a_drag_over_a_road_closes_nothing():
    log = []
    with watching("data-gathering", log) as desk:
        desk.click((8, 8))
        x, y = desk.point_on(0)
        desk.drag((x, y), (x + 50, y + 20))
        assert desk.point_on(0) == pytest.approx((x + 50, y + 20))
    assert EventKind.ROAD_CLOSED not in kinds(log)


def test_a_right_click_drops_an_obstacle_that_halts_the_car():
    with watching("data-gathering") as desk:
        state = desk.playback.state
        edge = next(state.planned.routes[0].edges())
        desk.click(desk.point_on(edge, 0.9), pygame.BUTTON_RIGHT)
        assert [obstacle.along for obstacle in state.obstacles if obstacle.edge == edge] == [pytest.approx(0.9)]
        desk.play_until(lambda state: state.cars[0].blocked)
        assert captions.status(state)[0] == "Halted by an obstacle"
        desk.play_until(lambda state: not state.cars[0].blocked and not state.obstacles)


def test_a_click_says_where_a_lost_car_stands(tmp_path):
    (tmp_path / "lost.yaml").write_text(RING + "disturbances: {lost: 0.5}")
    with watching(tmp_path / "lost.yaml") as desk:
        state, system = desk.playback.state, desk.pane.ground.system
        desk.play_until(lambda state: state.cars[0].lost)
        assert captions.status(state)[0] == "Vehicle lost"
        desk.click(desk.point(*desk.pane.ground.positions[system.places.find("d")]))
        assert not state.cars[0].lost
        assert system.name_of(state.cars[0].state) == "d"
        desk.play_until(lambda state: state.laps >= 2)


def test_space_holds_a_simulation_and_a_step_goes_to_the_next_event():
    log = []
    with watching("data-gathering", log) as desk:
        desk.viewer.press("space")
        desk.playback.play(5.0)
        assert desk.playback.time == 0
        while not desk.playback.state.cars[0].sensed:
            desk.viewer.press(".")
        assert desk.playback.paused
        sensors = {EventKind.ENTER_ROAD, EventKind.ENTER_INTERSECTION, EventKind.PASS_LOT, EventKind.PARKED}
        assert len([kind for kind in kinds(log) if isinstance(kind, EventKind) and kind in sensors]) == 1
    assert OrderKind.PAUSE not in kinds(log)


def test_space_orders_a_real_vehicle_to_stop_while_its_clock_runs_on():
    log = []
    with running("data-gathering") as run:
        run.real_time = True
        desk = Desk(Live(run, 50.0, log.extend))
        live = desk.playback
        live.play(2.0)
        desk.viewer.press("f")
        assert (live.speed, live.time) == (1, pytest.approx(2, abs=0.1))
        desk.viewer.press("space")
        stood = car_pose(desk.pane, live.state.cars[0], live.time)
        live.play(3.0)
        assert live.paused
        assert live.time > 5
        assert car_pose(desk.pane, live.state.cars[0], live.time) == stood
        desk.viewer.press("space")
        live.play(1.0)
        assert car_pose(desk.pane, live.state.cars[0], live.time) != stood
    orders = [entry.kind for entry in log if isinstance(entry, Order) and entry.kind is not OrderKind.DRIVE]
    assert orders == [OrderKind.PAUSE, OrderKind.RESUME]


def test_the_car_glides_at_the_citys_speed_with_no_jumps():
    with watching("data-gathering") as desk:
        live, poses = desk.playback, []
        live.speed = 1.0
        for _ in range(1500):
            live.play(0.25)
            poses.append((live.time, *car_pose(desk.pane, live.state.cars[0], live.time)))
    seconds, east, north, turns = np.diff(poses, axis=0).T
    assert np.hypot(east, north) == pytest.approx(0.042 * seconds, rel=0.02)
    assert max(abs(math.remainder(turn, math.tau)) for turn in turns) < 0.25


def test_zooming_keeps_the_spot_under_the_pointer_and_0_undoes_it():
    with watching("data-gathering") as desk:
        desk.viewer.press("space")
        whole, camera, spot = desk.draw(), desk.pane.camera, desk.point_on(3)
        desk.send(pygame.MOUSEWHEEL, y=3, pos=spot)
        assert desk.pane.camera.scale > 1.5 * camera.scale
        assert desk.point_on(3) == pytest.approx(spot)
        desk.send(pygame.WINDOWLEAVE)
        assert not np.array_equal(desk.draw(), whole)
        desk.viewer.press("0")
        assert np.array_equal(desk.draw(), whole)


def test_the_state_does_not_grow_with_the_run():
    scene, entries = log_of("data-gathering", laps=60)
    state, sizes = RunState(scene), []
    for half in (entries[: len(entries) // 2], entries[len(entries) // 2 :]):
        for entry in half:
            state.read(entry)
        sizes.append(len(pickle.dumps(state)))
    assert sizes[1] - sizes[0] < 1000
    assert (state.laps, state.worst) == (60, pytest.approx(load_scenario("data-gathering").plan("fast").cost))
