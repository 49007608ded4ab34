"""The team's executor, fed events by hand."""

import pytest

from planner.execution.executor import Settings
from planner.execution.log import Notice, Visit
from planner.execution.messages import Event, EventKind, Order, OrderKind
from planner.teams.executor import TeamExecutor
from scenarios.loading import load_scenario
from tests.teams import two_rings

R1, R2 = 0, 1


@pytest.fixture(scope="module")
def plan():
    """Both meet at 0 and at 2. On either ring, place n is state n, and edge n leaves it."""
    return load_scenario(two_rings([2, 3, 2, 3], [4, 1, 4, 1], formula="G(p2 <-> q2)", optimize="p2 & q2")).plan()


def ready(executor, robot, state=0):
    return executor.handle(Event(0.0, EventKind.READY, 0, state, robot=robot))


def arrive(executor, robot, step, time, state=None):
    return executor.handle(Event(time, EventKind.ARRIVED, step, step % 4 if state is None else state, robot=robot))


def orders(entries):
    """The robot of each, and the steps that it is given or else the kind."""
    return [(e.robot, [move.step for move in e.moves] or e.kind) for e in entries if isinstance(e, Order)]


def visits(entries):
    return [(entry.robot, entry.state, entry.time) for entry in entries if isinstance(entry, Visit)]


@pytest.fixture
def executor(plan):
    begun = TeamExecutor(plan, Settings(laps=2))
    ready(begun, R1)
    ready(begun, R2)
    return begun


def test_nobody_sets_off_until_all_are_ready_and_then_only_to_the_next_meeting(plan):
    executor = TeamExecutor(plan)
    assert orders(ready(executor, R2)) == []
    assert orders(ready(executor, R1)) == [(R1, [1, 2]), (R2, [1, 2])]


def test_a_lone_arrival_is_a_letter_and_a_meeting_is_one_when_the_last_comes(executor):
    assert visits(arrive(executor, R1, 1, 2.0)) == [(R1, 1, 2.0)]
    assert arrive(executor, R1, 2, 5.0) == []
    assert visits(arrive(executor, R2, 1, 6.0)) == [(R2, 1, 6.0)]
    entries = arrive(executor, R2, 2, 7.5)
    assert visits(entries) == [(R1, 2, 7.5), (R2, 2, 7.5)]
    assert [robot for robot, _ in orders(entries)] == [R1, R2]
    assert [robot["waited"] for robot in executor.outcome().robots] == [2.5, 0]
    assert executor.ended is None


def test_a_missed_arrival_is_made_up_and_a_repeated_one_ignored(executor):
    assert visits(arrive(executor, R1, 2, 10.0)) == [(R1, 1, 4.0)]
    assert arrive(executor, R1, 2, 11.0) == arrive(executor, R1, 1, 11.0) == []


def test_a_vehicle_that_restarts_gets_its_moves_again(executor):
    arrive(executor, R1, 1, 2.0)
    assert orders(executor.handle(Event(3.0, EventKind.READY, 1, 1, robot=R1))) == [(R1, [2])]


def test_a_robot_away_from_its_start_stops_the_run(plan):
    executor = TeamExecutor(plan)
    ready(executor, R2, state=3)
    assert executor.ended.reason.startswith("r2 is at q3, not at its start, q0")


@pytest.mark.parametrize(("state", "verdict"), [(3, "stopped"), (2, "violated")])
def test_a_robot_off_its_route_is_judged_by_where_it_turns_up(executor, state, verdict):
    assert (R2, OrderKind.CANCEL) in orders(arrive(executor, R1, 1, 2.0, state))
    assert executor.ended.verdict == verdict


@pytest.mark.parametrize("kind", [EventKind.LOST, EventKind.FAILED])
def test_the_loss_of_one_cancels_the_orders_of_all(executor, kind):
    entries = executor.handle(Event(1.0, kind, detail="no answer", robot=R2))
    assert orders(entries) == [(R1, OrderKind.CANCEL), (R2, OrderKind.CANCEL)]
    assert executor.ended.verdict == "stopped"
    assert executor.ended.reason.startswith("r2 ")
    assert "no answer" in executor.ended.reason
    assert arrive(executor, R1, 1, 2.0) == []


def road(executor, kind, name, time=1.0):
    return executor.handle(Event(time, kind, detail=name))


def test_a_robot_that_holds_a_move_on_a_closed_road_is_paused_until_it_opens(executor):
    entries = road(executor, EventKind.ROAD_CLOSED, "p1->p2")
    assert orders(entries) == [(R1, OrderKind.PAUSE)]
    assert Notice(1.0, "Waiting: p1->p2 is closed on the route of r1") in entries
    assert orders(executor.handle(Event(2.0, EventKind.PAUSE))) == [(R2, OrderKind.PAUSE)]
    assert orders(executor.handle(Event(3.0, EventKind.RESUME))) == [(R2, OrderKind.RESUME)]
    assert orders(road(executor, EventKind.ROAD_OPENED, "p1->p2", 4.0)) == [(R1, OrderKind.RESUME)]
    assert not executor.waiting


def test_a_road_that_opens_does_not_end_the_users_pause(executor):
    road(executor, EventKind.ROAD_CLOSED, "p1->p2")
    executor.handle(Event(2.0, EventKind.PAUSE))
    assert orders(road(executor, EventKind.ROAD_OPENED, "p1->p2", 3.0)) == []
    assert orders(executor.handle(Event(4.0, EventKind.RESUME))) == [(R1, OrderKind.RESUME), (R2, OrderKind.RESUME)]


def test_a_robot_ends_the_closed_edge_that_it_is_on_and_is_given_no_other(executor):
    assert (
        orders(road(executor, EventKind.ROAD_CLOSED, "p0->p1") + road(executor, EventKind.ROAD_CLOSED, "p2->p3")) == []
    )
    arrive(executor, R1, 2, 5.0)
    assert [robot for robot, _ in orders(arrive(executor, R2, 2, 5.0))] == [R2]
    assert executor.waiting
    assert orders(road(executor, EventKind.ROAD_OPENED, "p2->p3", 9.0)) == [(R1, [3, 4])]
