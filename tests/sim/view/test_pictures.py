from dataclasses import replace

import networkx as nx
import numpy as np
import pygame
import pytest

from planner.execution.log import ClauseState, Planned, Robot, Scene, Visit
from planner.logic.mission import MissionText
from planner.maps.graph import system_from_edges, system_from_networkx
from planner.maps.grid import system_from_grid
from planner.planning import plan
from planner.route import Route
from scenarios.format.mapfiles import read_map
from scenarios.loading import load_scenario
from sim.view import theme
from sim.view.maps.arranging import arranged, distances_between
from sim.view.maps.ground import Ground
from sim.view.maps.routes import stretch_mask
from sim.view.paint import text
from sim.view.paint.sheet import Sheet
from sim.view.picture import image_of, picture
from sim.view.stage import Stage
from sim.view.summary import summary_of
from sim.view.window.recorded import Recorded
from tests.viewing import Desk, share_of

SIZE = (1280, 800)
MAP = (0, 0, 940, 740)
NONE = frozenset()


@pytest.fixture(scope="module")
def city():
    return load_scenario("data-gathering").plan("fast")


def planned_on(system, formula, optimize, start=0):
    return plan(system, np.array([start]), MissionText((("mission", formula),), optimize))


def drawn(scene, planned):
    """The picture, and a function from a robot's edge and a fraction of it to the box of pixels there."""
    surface, stage = pygame.Surface(SIZE, 0, 32), Stage(scene)
    stage.draw_plan(Sheet(surface), planned, "")

    def box(edge, along, reach=7, robot=0):
        pane = next(pane for pane in stage.panes if robot in pane.robots)
        x, y = map(round, pane.camera.to_sheet(*pane.ground.pose_on(edge, along)[:2], pane.rect))
        return x - reach, y - reach, x + reach + 1, y + reach + 1

    return image_of(surface), box


def test_the_route_lies_on_its_own_edges_and_the_stretch_is_marked(city):
    image, box = drawn(city.scene(), city.planned())
    system, cycle = city.system, city.route.cycle
    for edge in range(len(system.sources)):
        if system.lengths[edge] < 0.8:  # its middle is too near to other edges
            continue
        expected = tuple(system.targets[edge] in system.targets[list(edges)] for edges in (city.stretch, cycle))
        marked = share_of(image, theme.STRETCH, box(edge, 0.75)) > 0
        plain = share_of(image, theme.robot_colour(0), box(edge, 0.75)) > 0
        assert (marked, marked or plain) == expected, edge


def test_of_two_passes_along_the_same_edges_only_the_stretchs_is_marked():
    assert stretch_mask((1, 2, 3, 1, 2, 4), (2, 4, 1)).tolist() == [1, 0, 0, 0, 1, 1]


def test_the_ways_there_and_back_lie_side_by_side():
    corridor = planned_on(system_from_grid(np.ones((1, 12), dtype=bool)), 'GF "11,0"', '"0,0"')
    image, box = drawn(corridor.scene(), corridor.planned()._replace(stretches=((),)))
    left, top, _, bottom = box(corridor.route.cycle[5], 0.5, reach=12)
    column = np.asarray(image, dtype=int)[top:bottom, left + 12]
    on_route = np.abs(column - theme.robot_colour(0)).max(axis=1) < 30
    assert np.count_nonzero(np.diff(on_route.astype(int)) == 1) == 2


def test_the_summary_adds_up_to_the_plan(city):
    summary = summary_of(city.scene(), city.planned())
    lengths = [gap.length for gap in summary.gaps]
    assert (max(lengths), sum(lengths)) == pytest.approx((city.cost, city.lap))
    assert summary.stops[0].split(" → ") == [place for place in city.cycle if len(place) == 2 and place[0] == "P"]


def test_each_robot_on_a_shared_map_has_its_colour(city):
    other = load_scenario("data-gathering", formula="GF P5").plan("fast")
    robots = tuple(replace(each.scene().robots[0], name=name) for name, each in (("r1", city), ("r2", other)))
    scene = replace(city.scene(), robots=robots)
    image, _ = drawn(scene, Planned(0, (city.route, other.route), 1, 1, ((), ())))
    assert len(Stage(scene).panes) == 1
    assert all(share_of(image, theme.robot_colour(robot), MAP) > 0.002 for robot in (0, 1))


def test_robots_on_different_maps_get_a_pane_each(city):
    other = planned_on(system_from_networkx(nx.cycle_graph(5, nx.DiGraph)), "true", '"0"')
    scene = replace(city.scene(), robots=(*city.scene().robots, *other.scene().robots))
    image, box = drawn(scene, Planned(0, (city.route, other.route), 1, 1, ((), ())))
    there = box(other.route.cycle[2], 0.5, robot=1)
    assert len(Stage(scene).panes) == 2
    assert share_of(image, theme.robot_colour(1), there) > 0 == share_of(image, theme.robot_colour(0), there)


def test_a_grid_of_a_million_cells_has_its_walls_where_the_file_has_them():
    free = np.ones((1000, 1000), dtype=bool)
    free[:300, :300] = False
    image = picture(Scene("", (Robot("", system_from_grid(free), NONE, NONE, NONE),), (), ""), None, SIZE)
    assert share_of(image, theme.WALL, (150, 60, 300, 200)) == 1
    assert share_of(image, theme.WHITE, (150, 500, 750, 700)) == 1


def test_a_street_map_carries_its_credit_and_other_maps_do_not(shared):
    streets = read_map(shared / "maps" / "nyc_graph.graphml").system
    corner = (760, 744, 940, 760)
    shares = []
    for system in (streets, replace(streets, kind="graph")):
        image = picture(Scene("", (Robot("", system, NONE, NONE, NONE),), (), ""), None, SIZE)
        shares.append(float((np.asarray(image.crop(corner).convert("L")) < 110).mean()))
    assert shares[0] > 0.03 and shares[1] == 0


@pytest.mark.parametrize(
    "graph",
    [nx.empty_graph(7), nx.path_graph(2), nx.star_graph(12), nx.complete_graph(8), nx.grid_2d_graph(25, 25)],
    ids=["no edges", "pair", "star", "clique", "mesh"],
)
def test_a_graph_without_positions_is_laid_out_with_its_states_apart(graph):
    system = system_from_networkx(nx.disjoint_union(graph, nx.cycle_graph(3)))
    positions = arranged(system)
    assert (distances_between(positions) + np.eye(system.size)).min() > 0.05
    assert np.hypot(*(positions[system.sources] - positions[system.targets]).T).max() < 3
    assert np.array_equal(positions, arranged(system))


def test_twin_edges_and_loops_each_get_their_own_curve():
    edges = [("a", "b", 1), ("a", "b", 2), ("b", "a", 1), ("a", "a", 1), ("a", "a", 2), ("a", "c", 1)]
    ground = Ground(system_from_edges("abc", edges, positions=[(0, 0), (1, 0), (2, 0)]))
    middles = np.array([ground.pose_on(edge, 0.5)[:2] for edge in range(6)])
    assert (distances_between(np.vstack([middles, ground.positions])) + np.eye(9)).min() > 0.05


@pytest.mark.parametrize("positions", [None, [(0, 0)], [(1e12, -1e12)]])
def test_a_vehicle_that_stays_put_is_drawn(positions):
    system = system_from_edges(["here"], [("here", "here", 5)], positions=positions)
    scene = Scene("", (Robot("", system, frozenset({0}), NONE, NONE),), (), "here")
    image = picture(scene, Planned(0, (Route((), (0,)),), 5, 5, ((0,),)), SIZE)
    assert share_of(image, theme.robot_colour(0), MAP) > 0 < share_of(image, theme.WARNING, MAP)


def test_of_200_clauses_a_broken_one_shows_and_the_rest_can_be_scrolled_to(city):
    scene = replace(city.scene(), clauses=tuple(f"patrouille {'très ' * 40}longue {n}" for n in range(200)))
    states = (*[ClauseState.HOLDING] * 150, ClauseState.BROKEN, *[ClauseState.HOLDING] * 48, ClauseState.OWED)
    desk = Desk(Recorded(scene, [city.planned(), Visit(0, 0, 0, None, False, states)], True, None))

    def shown():
        desk.draw()
        return [share_of(image_of(desk.surface), c, (950, 320, 980, 740)) > 0 for c in (theme.BAD, theme.WARNING)]

    assert shown() == [True, False]
    desk.send(pygame.MOUSEWHEEL, y=-100, pos=(1100, 400))
    assert shown() == [False, True]


@pytest.mark.parametrize("name", ["Küche", "склад", "αποθήκη", "倉庫", "مستودع", "a\0b\nc", "\ud800", "🚗", "\u200b"])
def test_any_text_leaves_ink(name):
    assert pygame.surfarray.array_alpha(text.lettering(name, 20, theme.INK, False)).max() > 150


def test_without_the_machines_fonts_names_can_still_be_told_apart(monkeypatch):
    monkeypatch.setattr(text, "_machine_fonts", tuple)
    monkeypatch.setattr(text, "_font_with", text._font_with.__wrapped__)
    assert text.legible("склад 倉 □◇a ∧ b") == "склад ‹5009› GFa & b"


def test_long_text_is_cut_to_its_room_and_keeps_its_ends():
    short = text.shortened(f"visit {'x' * 5000} 17", 13, 150)
    assert short.startswith("visit") and short.endswith("17") and text.width_of(short, 13) <= 150
    lines = text.wrapped("word " * 500, 13, 150, 3)
    assert len(lines) == 3 and all(text.width_of(line, 13) <= 150 for line in lines)
