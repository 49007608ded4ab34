import math
from itertools import pairwise

import numpy as np
import pytest

from planner.execution.messages import Event, EventKind, Move, Obstruction, Order, OrderKind, Pose
from planner.maps.city import City, Lot, Road, system_from_city
from planner.maps.graph import system_from_edges
from planner.maps.grid import system_from_grid
from planner.maps.primitives import Primitive
from sim.world import LaggingLink, Obstacle, RandomObstacles, Span, Trouble, World

# a -> b -> c -> a at 10 s each, with a side road b -> d -> a. Edges: 0 ab, 1 bc, 2 bd, 3 ca, 4 da.
RING = system_from_edges("abcd", [("a", "b", 10), ("b", "c", 10), ("b", "d", 10), ("c", "a", 10), ("d", "a", 10)])
LAP = [0, 1, 3]
CITY = system_from_city(
    City(
        {"W": (0, 0), "E": (2, 0)},
        {
            "main": Road("W", "E"),
            "high": Road("W", "E", ((0, 1), (2, 1))),
            "low": Road("W", "E", ((0, -1), (2, -1))),
        },
        {"P": Lot("main", 1.0)},
    )
)
TO_LOT = int(CITY.edges_between("W", "P.gate")[0])


def moves(system, edges, first=1, dwell=0.0):
    return tuple(
        Move(
            step,
            edge,
            int(system.sources[edge]),
            int(system.targets[edge]),
            tuple(leg.primitive for leg in system.legs_of(edge)),
            dwell,
        )
        for step, edge in enumerate(edges, start=first)
    )


def driving(system, edges, seed=0, dwell=0.0, **trouble):
    world = World([system], [system.sources[edges[0]]], Trouble(**trouble), seed)
    assert story(world, 0.0) == [(0.0, "ready")]
    world.send(Order(0.0, OrderKind.DRIVE, moves(system, edges, dwell=dwell)))
    return world


def reports(world, until=math.inf):
    found = world.advance(until)
    while world.now < until:
        found += world.advance(until)
    return found


def events(world, until=math.inf):
    return [report for report in reports(world, until) if isinstance(report, Event)]


def story(world, until=math.inf):
    return [(round(event.time, 6), event.kind) for event in events(world, until)]


def test_a_car_takes_each_edge_in_its_weight_and_then_nothing_more_happens():
    world = driving(RING, LAP)
    assert [(each.time, each.step, each.state, each.edge) for each in events(world)] == [
        (10, 1, 1, 0),
        (20, 2, 2, 1),
        (30, 3, 0, 3),
    ]
    assert world.now == math.inf


def test_the_clock_stops_at_an_event_or_exactly_at_the_time_asked():
    world = driving(RING, LAP)
    world.advance(0.1)
    world.advance(0.3)
    assert world.now == 0.3
    world.advance(25.0)
    assert world.now == 10.0


def test_a_city_raises_the_papers_sensor_events_in_order():
    park, leave = int(CITY.edges_between("P.gate", "P")[0]), int(CITY.edges_between("P", "E")[0])
    found = events(driving(CITY, [TO_LOT, park, leave]))
    kinds = ["enter_road", "pass_lot", "arrived", "parked", "arrived", "enter_intersection", "arrived"]
    assert [event.kind for event in found] == kinds
    assert found[0].time == pytest.approx(CITY.weights[TO_LOT] * CITY.legs[TO_LOT][0].end)
    assert found[-1].time == pytest.approx(CITY.weights[[TO_LOT, park, leave]].sum())


def test_a_wrong_primitive_leads_somewhere_wrong():
    start = int(CITY.sources[TO_LOT])
    (other,) = (edge for edge in CITY.edges_from(start) if edge != TO_LOT)
    meant, onward = moves(CITY, [TO_LOT, int(CITY.edges_between("P.gate", "P")[0])])
    world = World([CITY], [start])
    events(world, 0.0)
    world.send(Order(0.0, OrderKind.DRIVE, (meant._replace(primitives=moves(CITY, [other])[0].primitives), onward)))
    arrived, ready = events(world)[-2:]
    assert (arrived.kind, arrived.edge, CITY.name_of(arrived.state)) == ("arrived", other, "E")
    assert (ready.kind, ready.step, ready.state) == ("ready", 1, arrived.state)


def test_a_primitive_with_no_road_leaves_the_car_lost_until_it_is_located():
    world = World([CITY], [CITY.sources[TO_LOT]])
    events(world, 0.0)
    world.send(Order(0.0, OrderKind.DRIVE, (moves(CITY, [TO_LOT])[0]._replace(primitives=(Primitive.PARK,)),)))
    (lost,) = events(world)
    assert (lost.kind, lost.detail) == ("lost", "there is no way to drive park from W")
    world.send(Order(0.0, OrderKind.DRIVE, moves(CITY, [TO_LOT])))
    assert events(world) == []
    world.send(Order(0.0, OrderKind.LOCATE, state=3))
    assert [(event.kind, event.state) for event in events(world)] == [("ready", 3)]


def test_a_car_that_loses_track_stops_where_it_is():
    found = reports(driving(RING, LAP, lost=((14.0, 0),)))
    assert [report.kind for report in found if isinstance(report, Event)] == ["arrived", "lost"]
    assert (found[-1].edge, found[-1].along, found[-1].rate) == (1, pytest.approx(0.4), 0.0)


def test_moves_that_are_sent_twice_are_made_once():
    world = driving(RING, LAP[:2])
    events(world, 15.0)
    world.send(Order(15.0, OrderKind.DRIVE, moves(RING, LAP)))
    assert story(world) == [(20, "arrived"), (30, "arrived")]


def test_a_pause_holds_the_car_part_way():
    world = driving(RING, [0])
    events(world, 4.0)
    world.send(Order(4.0, OrderKind.PAUSE))
    assert story(world, 50.0) == []
    world.send(Order(50.0, OrderKind.RESUME))
    assert story(world) == [(56, "arrived")]


@pytest.mark.parametrize(("time", "expected"), [(4.0, [(10, "arrived"), (10, "ready")]), (10.0, [(10, "ready")])])
def test_a_cancel_ends_the_present_move_and_begins_no_other(time, expected):
    world = driving(RING, LAP)
    events(world, time)
    world.send(Order(time, OrderKind.CANCEL))
    assert story(world) == expected


def test_a_dwell_is_not_served_twice_after_a_cancel():
    world = driving(RING, [0], dwell=6.0)
    events(world, 4.0)
    world.send(Order(4.0, OrderKind.CANCEL))
    assert story(world, 4.0) == [(4, "ready")]
    world.send(Order(4.0, OrderKind.DRIVE, moves(RING, [0], dwell=6.0)))
    assert story(world) == [(16, "arrived")]


def test_an_obstacle_halts_the_car_short_of_it_until_it_clears():
    world = driving(RING, [0], obstacles=(Obstacle(1.0, ((0, 0.65),), Span(19, 19)),))
    assert story(world) == [(5, "obstacle"), (20, "obstacle_cleared"), (25, "arrived")]


def test_an_obstacle_behind_the_car_is_no_matter():
    assert story(driving(RING, [0], obstacles=(Obstacle(7.0, ((0, 0.5),)),))) == [(10, "arrived")]


def test_a_blocked_car_backs_out_on_cancel():
    world = driving(RING, LAP, obstacles=(Obstacle(0.0, ((1, 0.55),)),))
    assert story(world, 30.0) == [(10, "arrived"), (14, "obstacle")]
    world.send(Order(30.0, OrderKind.CANCEL))
    (ready,) = events(world)
    assert (ready.time, ready.kind, ready.step, ready.state) == (pytest.approx(34), "ready", 1, 1)


def test_an_obstacle_blocks_every_edge_that_shares_its_lane():
    first, second = map(int, CITY.edges_between("W", "P.gate"))
    assert story(driving(CITY, [second], obstacles=(Obstacle(0.0, ((first, 0.9),)),)))[-1][1] == "obstacle"


def test_endless_random_obstacles_do_not_keep_an_idle_world_going():
    world = driving(RING, LAP * 20, random_obstacles=(RandomObstacles(15.0, Span(5, 20), (0, 1, 3)),))
    kinds = [event.kind for event in events(world)]
    assert kinds.count("arrived") == 60
    assert kinds.count("obstacle") == kinds.count("obstacle_cleared") > 5


def test_speed_stays_in_its_range_and_depends_on_the_seed_alone():
    def times(seed):
        return [event.time for event in events(driving(RING, LAP * 50, seed, speed=Span(0.8, 1.25)))]

    taken = [later - earlier for earlier, later in pairwise(times(1))]
    assert 8 <= min(taken) < 8.5 and 12 < max(taken) <= 12.5
    assert times(1) == times(1) != times(2)


def test_the_last_arrival_is_never_missed():
    assert [(each.step, each.time) for each in events(driving(RING, LAP, missed_events=1.0))] == [(3, 30)]


def test_a_wrong_turn_avoids_roads_that_the_map_rules_out():
    assert [event.state for event in events(driving(RING, LAP, wrong_turns=1.0))] == [1, 3, 3]
    assert [event.state for event in events(driving(RING.with_closed([2]), LAP, wrong_turns=1.0))] == [1, 2, 0]


def test_poses_tell_where_the_car_is_at_any_time():
    world = driving(CITY, [TO_LOT], obstacles=(Obstacle(0.0, ((TO_LOT, 0.9),), Span(60, 60)),))
    found = reports(world)
    poses = [report for report in found if isinstance(report, Pose)]
    assert [pose.rate > 0 for pose in poses] == [True, False, True, False]
    for pose, later in pairwise(poses):
        assert pose.along + pose.rate * (later.time - pose.time) == pytest.approx(later.along)
    assert poses[-1][1:3] == pytest.approx(tuple(CITY.positions[CITY.targets[TO_LOT]]))
    assert [report.present for report in found if isinstance(report, Obstruction)] == [False]


def test_poses_can_be_switched_off():
    world = World([RING], [0], poses=False)
    world.send(Order(0.0, OrderKind.DRIVE, moves(RING, LAP)))
    assert {type(report) for report in reports(world)} == {Event}


def test_a_large_map_is_not_looked_at_beyond_what_is_driven():
    grid = system_from_grid(np.ones((300, 300), dtype=bool))
    world = driving(grid, [int(grid.edges_between("5,5", "6,5")[0])])
    assert story(world) == [(1, "arrived")]
    assert world.cars[0].ways.along.cache_info().currsize <= 2


def test_cars_drive_at_once_and_report_a_shared_instant_together():
    world = World([RING, RING], [0, 2])
    events(world, 0.0)
    world.send(Order(0.0, OrderKind.DRIVE, moves(RING, [0]), robot=0))
    world.send(Order(0.0, OrderKind.DRIVE, moves(RING, [3]), robot=1))
    arrivals = [report for report in world.advance(math.inf) if isinstance(report, Event)]
    assert [(event.time, event.robot, event.state) for event in arrivals] == [(10, 0, 1), (10, 1, 0)]


def test_a_lagging_link_delays_both_ways_and_keeps_order_and_true_times():
    link = LaggingLink(World([RING], [0]), Span(2.0, 2.0), loss=0.0)
    assert events(link, 1.9) == []
    assert story(link, 2.0) == [(0, "ready")]
    link.send(Order(2.0, OrderKind.DRIVE, moves(RING, LAP)))
    assert story(link) == [(14, "arrived"), (24, "arrived"), (34, "arrived")]

    lossy = LaggingLink(World([RING], [0]), Span(0.0, 30.0), loss=0.5)
    events(lossy)
    for move in moves(RING, LAP * 10):
        lossy.send(Order(0.0, OrderKind.DRIVE, (move,)))
    assert [event.step for event in events(lossy) if event.kind is EventKind.ARRIVED] == list(range(1, 31))
