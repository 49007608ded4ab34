import math
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.checker import judge
from planner.errors import NoPlanError
from planner.execution.executor import Executor, Settings
from planner.execution.log import ClauseState, Notice, Planned, Visit
from planner.execution.messages import Event, EventKind, Order, OrderKind
from planner.logic.mission import MissionText
from planner.planning import plan
from scenarios.loading import load_scenario
from tests.tiny import graph, maps, missions, planned


class Car:
    """The least that obeys orders: it makes one move when told to."""

    def __init__(self, made, **settings):
        self.executor, self.system = Executor(made, Settings(**settings)), made.system
        self.time, self.step, self.states, self.moves, self.log = 0.0, 0, [made.start], [], []
        self.tell(EventKind.READY, step=0, state=made.start)

    def tell(self, kind, **fields):
        for entry in self.executor.handle(Event(self.time, kind, **fields)):
            self.log.append(entry)
            if isinstance(entry, Order) and entry.kind is OrderKind.DRIVE:
                self.moves += entry.moves
            elif isinstance(entry, Order) and entry.kind is OrderKind.CANCEL:
                self.moves = []
                self.tell(EventKind.READY, step=self.step, state=self.states[-1])

    def drive(self, moves=1, report=True):
        while self.moves and moves:
            move, moves = self.moves.pop(0), moves - 1
            assert (move.step, move.source) == (self.step + 1, self.states[-1])
            self.time, self.step = self.time + self.system.weights[move.edge], move.step
            self.states.append(move.target)
            if report:
                self.tell(EventKind.ARRIVED, step=move.step, state=move.target, edge=move.edge)

    def drive_to(self, place):
        while self.moves and self.places[-1] != place:
            self.drive()

    @property
    def places(self):
        return [self.system.name_of(state) for state in self.states]

    def logged(self, kind):
        return [entry for entry in self.log if isinstance(entry, kind)]


TWO_UPLOADS = graph("s g, g u1, u1 s, g u2 5, u2 s, s h, h u1", gather="g h", upload="u1 u2")
GATHERING = "GF g & G(gather -> X(!gather U upload))"


@pytest.mark.parametrize("ahead", [1, 4, 100])
def test_an_undisturbed_run_is_the_plan(ahead):
    made = planned(graph("s u 7, u x 50, x a, a b 2, b c 3, c a 4", up="u a b"), "true", "up")
    car = Car(made, laps=3, ahead=ahead)
    car.drive(-1)
    outcome = car.executor.outcome()
    assert outcome.visited == car.places == made.prefix + 3 * made.cycle + made.cycle[:1]
    assert (outcome.verdict, outcome.laps, outcome.measured_cost, outcome.prefix_gap) == ("ok", 3, 7, 51)


def test_unreported_and_doubled_arrivals_change_nothing():
    made = load_scenario("data-gathering").plan()
    plain, patchy = Car(made, laps=2), Car(made, laps=2)
    plain.drive(-1)
    while patchy.moves:
        patchy.drive(min(2, len(patchy.moves) - 1), report=False)
        patchy.drive()
        patchy.tell(EventKind.ARRIVED, step=patchy.step, state=patchy.states[-1])
    assert patchy.executor.outcome().visited == plain.places
    assert patchy.executor.outcome().measured_cost == pytest.approx(made.cost)


def test_clause_states_follow_the_word():
    car = Car(planned(TWO_UPLOADS, "F g & G(g -> (!h U upload)) & G !u2 & GF g", "upload"))
    car.drive(2)
    owed, holding, done = ClauseState.OWED, ClauseState.HOLDING, ClauseState.DONE
    assert [visit.clauses for visit in car.logged(Visit)] == [
        (owed, holding, holding, owed, owed),
        (done, owed, holding, holding, owed),
        (done, holding, holding, holding, holding),
    ]


def test_an_upload_that_is_owed_stays_owed():
    car = Car(planned(graph("s g, g u, u s, g h, h u, g v 9, v s", gather="g h", upload="u v"), GATHERING, "upload"))
    car.drive_to("g")
    car.tell(EventKind.ROAD_CLOSED, detail="g->u")
    car.drive(2)
    assert car.places == ["s", "g", "v", "s"]


def test_a_goal_that_is_done_stays_done():
    car = Car(planned(graph("s once, once s, s a, a s, s b 3, b s"), "F once & GF(a | b)", "s"), laps=2)
    car.drive_to("a")
    for road in ("s->once", "s->a"):
        car.tell(EventKind.ROAD_CLOSED, detail=road)
    car.drive(-1)
    assert (car.executor.outcome().verdict, car.places.count("once"), car.executor.plan.cost) == ("ok", 1, 4)


def test_a_closure_off_the_route_disturbs_nothing_and_an_opening_brings_the_best_back():
    car = Car(planned(TWO_UPLOADS, GATHERING, "upload"))
    for kind, road in [("closed", "s->h"), ("closed", "g->u1"), ("opened", "g->u1")]:
        car.tell(EventKind(f"road_{kind}"), detail=road)
    assert [entry.cost for entry in car.logged(Planned)] == [3, 7, 3]


def test_with_no_plan_the_car_waits_says_why_and_goes_on():
    car = Car(planned(TWO_UPLOADS, GATHERING, "upload"), laps=2)
    car.tell(EventKind.ROAD_CLOSED, detail="s->g")
    assert car.executor.waiting
    assert not car.moves
    assert "g cannot be reached from s (closed: s->g)" in car.logged(Notice)[0].text
    car.tell(EventKind.ROAD_OPENED, detail="s->g")
    car.drive(-1)
    assert car.executor.outcome().verdict == "ok"


def test_a_broken_clause_is_named_with_place_and_time():
    car = Car(planned(TWO_UPLOADS, "GF g & G !h", "upload"))
    car.time = 1.5
    car.tell(EventKind.ARRIVED, step=1, state=TWO_UPLOADS.places.find("h"))
    assert car.executor.ended[1:] == ("violated", "`G !h` was broken at h, at 1.5 s")
    assert not car.moves


def test_an_obstacle_that_never_goes_is_given_up_in_the_end():
    car = Car(planned(graph("s a, a s"), "true", "a"), obstacle_limit=10)
    for _ in range(30):
        if car.moves:
            car.tell(EventKind.OBSTACLE, edge=0)
        if car.executor.deadline < math.inf:
            car.time = car.executor.deadline
            car.tell(EventKind.TICK)
    assert (car.executor.waiting, car.executor.deadline) == (True, math.inf)
    assert 1 < car.executor.outcome().events["obstacle"] < 10


def test_a_lost_car_goes_on_from_where_it_is_said_to_be():
    car = Car(planned(TWO_UPLOADS, GATHERING, "upload"))
    car.tell(EventKind.LOST, detail="no tape")
    car.moves, here = [], TWO_UPLOADS.places.find("u2")
    car.tell(EventKind.LOCATED, state=here)
    assert car.logged(Order)[-1][1:4] == (OrderKind.LOCATE, (), here)
    car.states.append(here)
    car.tell(EventKind.READY, step=0, state=here)
    car.drive(2)
    assert car.executor.outcome().visited == ["s", "u2", "s", "g"]


def follow_closures(made, script):
    """Drive and toggle roads; after each step, the past and the plan in force must together meet the mission."""
    car, system, closed = Car(made), made.system, {}
    for moves, pick in script:
        car.drive(moves)
        road = system.road_of(pick % len(system.sources))
        if closed.pop(road, None) is None:
            closed[road] = system.edges_of_road(road).tolist()
        before = len(car.logged(Planned))
        car.tell(EventKind.ROAD_CLOSED if road in closed else EventKind.ROAD_OPENED, detail=road)
        assert car.executor.ended is None
        now, route = system.with_closed(sum(closed.values(), [])), car.executor.plan.route  # noqa: RUF017
        if not car.executor.waiting:
            assert now.closed.isdisjoint(move.edge for move in car.moves)
        if len(car.logged(Planned)) > before:
            verdict = judge(now, np.array(car.states[-1:]), made.mission, route, past=car.states[:-1])
            assert (verdict.faults, verdict.broken) == ((), ())
            assert [move.edge for move in car.moves] == list(islice(route.edges(), len(car.moves)))
            yield car, now


SCRIPTS = st.lists(st.tuples(st.integers(0, 7), st.integers(0, 62)), min_size=3, max_size=10)


@settings(max_examples=80)
@given(maps(most=6), missions, SCRIPTS)
def test_under_random_closures_the_past_and_the_plan_meet_the_mission(system, formula, script):
    try:
        made = planned(system, formula, "a")
    except NoPlanError:
        return
    assert all(car.executor.plan.cost >= made.cost - 1e-9 for car, _ in follow_closures(made, script))


@settings(max_examples=15)
@given(SCRIPTS)
def test_each_new_plan_in_the_city_is_optimal_by_the_papers_method(script):
    scenario = load_scenario("data-gathering")
    for car, now in follow_closures(scenario.plan(), script):
        last = next((place for place in reversed(car.places) if place[0] == "P" and "." not in place), None)
        owed = {None: "true", "P2": "X(!upload U gather)", "P3": "X(!upload U gather)"}.get(last, "X(!gather U upload)")
        rest = MissionText((*scenario.mission.clauses, ("owed", owed)), "upload")
        assert car.executor.plan.cost == pytest.approx(plan(now, np.array(car.states[-1:]), rest, "paper").cost)
