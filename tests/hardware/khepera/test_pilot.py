import math
from dataclasses import replace

import numpy as np
import pytest

from planner.execution.messages import Obstruction, OrderKind, Pose
from planner.maps.geometry import pose_along
from planner.maps.primitives import Primitive
from planner.maps.taping import TAPE_WIDTH, MarkKind
from sim.khepera import Build, Faults, Floor, K3Server
from sim.world.trouble import Obstacle, RandomObstacles, Span, Trouble
from tests.khepera_rides import city, kinds, moves_along, moves_through, ride_from, state_of

TO_P2 = ("P3", "I4", "P2.gate", "P2")


def floor_with(state, **changes):
    """The floor with one bar changed, or left out."""
    taping = city()[1]
    marks = [*taping.marks[:state], *taping.marks[state + 1 :]]
    return Floor(replace(taping, marks=(*marks, replace(taping.marks[state], **changes)) if changes else tuple(marks)))


def test_primitives_give_the_papers_events_in_order():
    moves = moves_through(*TO_P2)
    with ride_from("P3") as ride:
        events = ride.drive(moves)
        assert kinds(events) == [
            "enter_intersection",
            "arrived",
            "enter_road",
            "pass_lot",
            "arrived",
            "parked",
            "arrived",
        ]
        arrivals = [(event.step, event.state, event.edge) for event in events if event.kind == "arrived"]
        assert arrivals == [(move.step, move.target, move.edge) for move in moves]
        assert events[-1].time == pytest.approx(sum(ride.system.weights[move.edge] for move in moves), rel=0.05)
        assert ride.stands_still() and ride.distance_to(moves[-1].target) < 0.015


@pytest.mark.parametrize("name", ["data-gathering", "harbour-town"])
def test_every_edge_can_be_driven_from_a_cold_start(name):
    system, floor = city(name)[0], Floor(city(name)[1])
    for edge in range(len(system.sources)):
        with ride_from(int(system.sources[edge]), name=name, floor=floor, seed=edge, build=Build.drawn(edge)) as ride:
            events = ride.drive(moves_along(system, [edge]))
            assert events[-1].kind == "arrived", (edge, events[-1].detail)
            assert ride.distance_to(system.targets[edge]) < 0.025


def test_poses_are_the_pilots_own_estimate_and_close_to_the_truth():
    with ride_from("P3") as ride:
        ride.drive(moves_through(*TO_P2), seconds=15)
        ride.order(OrderKind.PAUSE)
        ride.run(1)
        poses = [report for report in ride.reports if isinstance(report, Pose)]
        assert 0 < math.dist(poses[-1][1:3], (ride.robot.x, ride.robot.y)) < 0.015
        assert poses[-1].rate == 0 < poses[-2].rate
        for pose in poses[1:]:
            assert math.dist(pose[1:3], pose_along(ride.system.shapes[pose.edge], pose.along)[:2]) < 0.015


def test_primitives_choose_the_way_and_not_the_edges_number():
    first, left = moves_through("P3", "I4", "P2.gate")
    straight = left._replace(primitives=(Primitive.GO_STRAIGHT, Primitive.FOLLOW_ROAD))
    with ride_from("P3") as ride:
        events = ride.drive([first, straight, *moves_through("P2.gate", "P2", first_step=3)])
        assert kinds(events)[-2:] == ["arrived", "ready"]
        assert ride.system.name_of(events[-1].state) == "I4" and ride.distance_to(events[-1].state) < 0.015


def test_primitives_that_lead_nowhere_are_refused():
    with ride_from("P3") as ride:
        (event,) = ride.drive([moves_through("P3", "I4")[0]._replace(primitives=(Primitive.TURN_LEFT,))])
        assert (event.kind, event.detail) == ("lost", "there is no way to drive turn_left from P3")


def test_a_teams_wait_part_way_along_an_edge_is_refused():
    with ride_from("P3") as ride:
        assert kinds(ride.drive([moves_through("P3", "I4")[0]._replace(end=0.5)])) == ["failed"]
        assert ride.distance_to(state_of("P3")) < 0.01


def test_it_dwells_before_a_move_and_time_stood_counts_after_a_cancel():
    move = moves_through("P2.gate", "P2")[0]._replace(dwell=20.0)
    with ride_from("P2.gate") as ride:
        assert not ride.drive([move], seconds=15) and ride.stands_still()
        ride.order(OrderKind.CANCEL)
        assert kinds(ride.run(1)) == ["ready"]
        assert ride.drive([move])[-1].time == pytest.approx(20 + ride.system.weights[move.edge], abs=0.6)


def test_an_order_sent_twice_is_driven_once():
    moves = moves_through("P2.gate", "P2", "I2")
    with ride_from("P2.gate") as ride:
        ride.drive(moves[:1], seconds=1)
        assert [event.step for event in ride.drive(moves) if event.kind in ("arrived", "ready")] == [1, 2]


def test_pause_stops_at_once_and_resume_goes_on():
    with ride_from("P3") as ride:
        ride.drive(moves_through(*TO_P2), seconds=5)
        ride.order(OrderKind.PAUSE)
        assert ride.stands_still() and not ride.run()
        ride.order(OrderKind.RESUME)
        assert kinds(ride.run()).count("arrived") == 3


def test_cancel_ends_the_present_move_and_drops_the_rest():
    moves = moves_through(*TO_P2)
    with ride_from("P3") as ride:
        ride.drive(moves, seconds=5)
        ride.order(OrderKind.CANCEL)
        events = ride.drive(moves[1:])
        assert kinds(events) == ["enter_intersection", "arrived", "ready"]
        assert (events[-1].step, events[-1].state) == (1, moves[0].target) and ride.stands_still()


def test_it_halts_short_of_an_obstacle_and_goes_on_when_that_is_gone():
    (move,) = moves_through("P3.gate", "I4")
    trouble = Trouble(obstacles=(Obstacle(1.0, ((move.edge, 0.7),), Span(30.0, 30.0)),))
    with ride_from("P3.gate", trouble=trouble) as ride:
        events = ride.drive([move])
        assert kinds(events) == ["obstacle", "obstacle_cleared", "enter_intersection", "arrived"]
        assert 31 < events[1].time < 32 and 0.03 < ride.robot.least_clearance < 0.1
        assert [report.present for report in ride.reports if isinstance(report, Obstruction)] == [True, False]


def test_random_obstacles_are_never_touched():
    trouble = Trouble(random_obstacles=(RandomObstacles(15.0, Span(10.0, 25.0)),))
    moves = moves_through(*TO_P2, "I2", "P5.gate", "P5", "I2", "I1", "I3", "P3.gate", "P3")
    with ride_from("P3", trouble=trouble) as ride:
        seen = kinds(ride.drive(moves))
        assert seen.count("arrived") == len(moves) and seen.count("obstacle") > 3
        assert ride.robot.least_clearance > 0.005


def test_an_obstacle_in_the_other_lane_does_not_halt_it():
    with ride_from("P3.gate") as ride:
        ride.robot.obstacles.append((2.6, 0.98))
        assert "obstacle" not in kinds(ride.drive(moves_through("P3.gate", "I4")))


@pytest.mark.parametrize("udp", [False, True])
@pytest.mark.parametrize(
    ("places", "along"),
    [
        (("P3", "I4", "P2.gate"), 0.5),  # in a turn
        (("P2", "I2", "P5.gate"), 0.8),  # past two bends
        (("P3", "I4", "P2.gate", "P2"), 0.99),  # in the bay
        (("P2.gate", "P2", "I2"), 0.9),  # back into a bay
    ],
)
def test_cancel_before_an_obstacle_backs_out_and_it_can_drive_on(places, along, udp):
    *before, blocked = moves_through(*places)
    with ride_from(places[0], udp=udp) as ride:
        ride.drive(before)
        ride.vehicle.drop_obstacle(blocked.edge, along, math.inf)
        assert ride.drive([blocked])[-1].kind == "obstacle"
        ride.order(OrderKind.CANCEL)
        assert [event[1:4] for event in ride.run()] == [("ready", len(before), blocked.source)]
        assert ride.distance_to(blocked.source) < 0.015 and ride.robot.least_clearance > 0.02
        ride.robot.obstacles.clear()
        assert ride.drive([blocked])[-1].kind == "arrived" and ride.distance_to(blocked.target) < 0.015


def test_blocked_both_ways_it_gives_up_without_touching():
    (move,) = moves_through("P1.gate", "I3")
    with ride_from("P1.gate") as ride:
        ride.vehicle.drop_obstacle(move.edge, 0.25, math.inf)
        ride.drive([move])
        ride.vehicle.drop_obstacle(move.edge, 0.08, math.inf)
        ride.order(OrderKind.CANCEL)
        assert "blocked both ahead and behind" in ride.run()[-1].detail
        assert ride.stands_still() and ride.robot.least_clearance > 0.01


def torn_floor():
    floor = Floor(city()[1])
    floor.cover(np.array([[2.45, 0.82], [2.6, 0.82]]), 0.04)
    return floor


def floor_with_stray_bar(depth):
    floor = Floor(city()[1])
    floor.lay(np.array([[2.6, 0.78], [2.6, 0.86]]), depth)
    return floor


@pytest.mark.parametrize(
    ("make_floor", "reason"),
    [
        (lambda state: floor_with(state), "stop line of I4 is not within 5 cm"),
        (lambda state: floor_with(state, x=2.96 + 0.08), "crossed a bar 87 cm from P3.gate"),
        (lambda state: floor_with(state, x=2.96 - 0.08), "crossed a bar 71 cm from P3.gate"),
        (lambda state: floor_with(state, kind=MarkKind.GATE), "but a stop line is 38 mm"),
        (lambda _: floor_with_stray_bar(0.2), "the floor is dark"),
        (lambda _: floor_with_stray_bar(2 * TAPE_WIDTH), "but the map puts the stop line of I4 at 79 cm"),
        (lambda _: torn_floor(), "there is no tape"),
    ],
)
def test_a_floor_that_disagrees_with_the_map_stops_it_with_no_arrival(make_floor, reason):
    moves = moves_through("P3.gate", "I4", "P2.gate")
    with ride_from("P3.gate", floor=make_floor(moves[0].target)) as ride:
        (event,) = ride.drive(moves)
        assert event.kind == "lost" and reason in event.detail
        assert ride.stands_still()


def test_a_bar_laid_a_little_off_plan_is_accepted_where_it_lies():
    (move,) = moves_through("P3.gate", "I4")
    with ride_from("P3.gate", floor=floor_with(move.target, x=2.96 - 0.03)) as ride:
        assert ride.drive([move])[-1].kind == "arrived" and ride.robot.x == pytest.approx(2.93, abs=0.012)


def test_it_is_not_parked_without_the_bays_bar():
    with ride_from("P2.gate", floor=floor_with(state_of("P2"))) as ride:
        (event,) = ride.drive(moves_through("P2.gate", "P2"))
        assert event.kind == "lost" and "bay of P2" in event.detail


def test_set_down_at_another_place_than_it_is_told_it_reports_no_arrival():
    with ride_from("P3.gate") as ride:
        elsewhere = city()[1].marks[state_of("P1.gate")]
        ride.robot.put(elsewhere.x, elsewhere.y, elsewhere.heading)
        assert kinds(ride.drive(moves_through("P3.gate", "I4"))) == ["lost"]


def test_carried_off_it_is_lost_and_heeds_only_locate():
    with ride_from("P3.gate", trouble=Trouble(lost=((5.0, 0),))) as ride:
        assert kinds(ride.drive(moves_through("P3.gate", "I4"))) == ["lost"]
        ride.order(OrderKind.CANCEL)
        assert not ride.drive(moves_through("P3.gate", "I4")) and ride.stands_still()
        ride.order(OrderKind.LOCATE, state=state_of("P2.gate"))
        assert kinds(ride.drive(moves_through("P2.gate", "P2"))) == ["ready", "parked", "arrived"]


def test_pushed_aside_it_sweeps_for_the_line_and_goes_on():
    (move,) = moves_through("P3.gate", "I4")
    with ride_from("P3.gate") as ride:
        ride.drive([move], seconds=4)
        ride.robot.y -= 0.04
        assert ride.run()[-1].kind == "arrived" and ride.distance_to(move.target) < 0.015
        assert ride.vehicle.pilot.primitives.sweeps == 1


@pytest.mark.parametrize("udp", [False, True])
def test_a_jammed_wheel_stops_it(udp):
    with ride_from("P3.gate", udp=udp) as ride:
        ride.drive(moves_through("P3.gate", "I4"), seconds=3)
        ride.robot.motors[1].jammed = True
        assert ride.run()[-1].detail == "its right wheel does not turn" and ride.stands_still()


@pytest.mark.parametrize("udp", [False, True])
def test_lost_and_garbled_messages_do_not_lead_it_astray(udp):
    moves = moves_through(*TO_P2, "I2", "P5.gate", "P5")
    with ride_from("P3", udp=udp, faults=Faults(latency=0.02, lost=0.02, garbled=0.05)) as ride:
        seen = kinds(ride.drive(moves))
        assert seen.count("arrived") == len(moves) and ride.distance_to(moves[-1].target) < 0.02


@pytest.mark.parametrize("spot", [0.002, 0.010])
def test_it_does_not_depend_on_the_sensors_undocumented_spot(spot):
    moves = moves_through(*TO_P2, "I2", "P5.gate", "P5")
    with ride_from("P3", floor=Floor(city()[1], spot=spot, error=0.006)) as ride:
        assert kinds(ride.drive(moves)).count("arrived") == len(moves)


@pytest.mark.parametrize("why", ["route ends", "paused", "lost"])
def test_a_speed_command_that_arrives_after_the_stop_does_not_drive_it_away(why):
    """Datagrams can overtake each other, and the polls of a standing robot keep its watchdog quiet."""
    with ride_from("P3.gate", udp=True, floor=torn_floor() if why == "lost" else None) as ride:
        ride.drive(moves_through("P3.gate", "I4"), seconds=3 if why == "paused" else math.inf)
        if why == "paused":
            ride.order(OrderKind.PAUSE)
        ride.run(0.01)
        stopped_at = ride.robot.x, ride.robot.y
        K3Server(ride.robot).answer(b"$K3DRV,REQ,CTRL,9000,9000")
        ride.run(30)
        assert math.dist(stopped_at, (ride.robot.x, ride.robot.y)) < 0.015


def test_the_battery_is_read_again_as_time_passes(monkeypatch):
    with ride_from("P3") as ride:
        monkeypatch.setattr("sim.khepera.protocols._BATTERY", ("41",) * 6)
        assert ride.vehicle.charge == 82
        ride.run(65)
        assert ride.vehicle.charge == 41
