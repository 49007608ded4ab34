"""Each disturbance from the scenario file to the verdict, on both links."""

from functools import partial

import pytest

from planner.errors import InputError
from planner.execution.log import Planned
from scenarios.disturbing import check_disturbances, closures_of, unheeded
from scenarios.links import LinkOptions
from scenarios.loading import load_scenario
from scenarios.running import driving, run
from tests.runs import BY_BRIDGE, BY_FORD, gaps_in, logged_run, valley


@pytest.fixture(params=["direct", "mqtt"])
def disturbed(request, tmp_path):
    def drive(disturbances, laps=3, seed=0, ahead=None, **keys):
        path = valley(tmp_path, disturbances=disturbances, **keys)
        return logged_run(path, link=request.param, laps=laps, seed=seed, ahead=ahead)

    return drive


def test_undisturbed_the_measured_cost_is_the_planned_one_dwell_included(disturbed):
    result, _ = disturbed({}, dwell={"g": 3, "u": 4})
    assert (result.verdict, result.laps, result.visited) == ("ok", 3, [*BY_BRIDGE * 3, "home"])
    assert result.measured_cost == result.planned_cost == 47


@pytest.mark.parametrize("name", ["data-gathering", "data-gathering-restricted"])
def test_the_papers_missions_cost_what_was_planned(name):
    scenario = load_scenario(name)
    plan = scenario.plan("fast")
    result = run(scenario, plan, laps=4)
    assert result.visited == plan.prefix + 4 * plan.cycle + plan.cycle[:1]
    assert result.measured_cost == pytest.approx(plan.cost, rel=1e-9)
    assert {"enter_intersection", "enter_road", "pass_lot", "parked"} <= set(result.events)


def test_speed_that_varies_keeps_gaps_within_its_range(disturbed):
    result, log = disturbed({"speed": [0.8, 1.25]}, laps=6)
    assert result.verdict == "ok"
    assert len(set(gaps_in(log))) == 5 and all(32 <= gap <= 50 for gap in gaps_in(log))


def test_time_parked_adds_to_the_gap_but_not_to_the_plan(disturbed):
    result, _ = disturbed({"parked": "5 to 8 s"}, dwell={"g": 3})
    assert result.planned_cost == 43 and 48 <= result.measured_cost <= 51


def test_a_set_obstacle_holds_the_car_until_it_clears(disturbed):
    result, _ = disturbed({"obstacles": {"road": "g->bridge", "at": 45, "lasts": 30, "along": "65%"}})
    assert (result.verdict, result.events["obstacle"], result.replans) == ("ok", 1, 0)
    assert result.measured_cost == pytest.approx(60, abs=0.01)


def test_an_obstacle_that_outstays_its_limit_is_driven_round(disturbed):
    result, _ = disturbed({"obstacles": {"road": "g->bridge"}}, obstacle_limit=15)
    assert result.verdict == "ok" and result.replans >= 1
    assert result.visited[:4] == BY_FORD and "bridge" not in result.visited


def test_an_obstacle_that_stays_for_ever_ends_a_run_without_a_limit(disturbed):
    result, _ = disturbed({"obstacles": {"road": "g->bridge"}})
    assert (result.verdict, result.visited) == ("stopped", ["home", "g"])
    assert "obstacle" in result.reason


def test_random_obstacles_depend_on_the_seed_alone(disturbed):
    noisy = partial(disturbed, {"random_obstacles": {"every": 20, "lasts": [5, 10]}})
    (first, _), (again, _), (other, _) = noisy(seed=1), noisy(seed=1), noisy(seed=2)
    assert first == again and first.measured_cost != other.measured_cost
    assert first.verdict == "ok" and first.events["obstacle"] > 0 and first.measured_cost > 40


def test_a_road_that_closes_and_reopens_is_left_and_taken_up_again(disturbed):
    result, log = disturbed({"closures": {"road": "g->bridge", "at": 35, "lasts": 60}}, laps=4)
    assert result.verdict == "ok"
    assert result.visited[:12] == BY_BRIDGE + BY_FORD + BY_BRIDGE
    assert [entry.cost for entry in log if isinstance(entry, Planned)] == [40, 60, 40]


@pytest.mark.parametrize("ahead", [1, 2, 12])
def test_an_upload_stays_owed_when_the_road_closes_between_gather_and_upload(disturbed, ahead):
    # From the bridge the way home is shortest, but it would lead to a second gather before the upload.
    closures = [{"road": "g->bridge", "at": 15}, {"road": "bridge->u", "at": 15}]
    result, _ = disturbed({"closures": closures}, ahead=ahead)
    assert result.verdict == "ok"
    assert result.visited[:9] == ["home", "g", "bridge", "ford", "u", *BY_FORD]


def test_the_car_waits_while_the_only_way_is_closed_and_then_goes_on(disturbed):
    result, _ = disturbed({"closures": {"road": "u->home", "at": 25, "lasts": 100}})
    assert (result.verdict, result.visited[:8]) == ("ok", BY_BRIDGE * 2)
    assert result.measured_cost == pytest.approx(135, abs=0.01)


def test_a_road_that_keeps_closing_puts_off_no_visit_for_ever():
    # Were each new plan to join its cycle at the nearest point, P5 would be left out for as long as this goes on.
    closures = [{"road": "south", "at": at, "lasts": 300} for at in range(300, 12_000, 600)]
    result = run(load_scenario("data-gathering", disturbances={"closures": closures}), laps=3)
    assert result.verdict == "ok" and result.visited.count("P5") >= 3 and result.duration < 6_000


def test_missed_events_leave_no_hole_in_the_word(disturbed):
    result, _ = disturbed({"missed_events": "40%"}, laps=5)
    assert (result.verdict, result.visited) == ("ok", [*BY_BRIDGE * 5, "home"])


def test_wrong_turns_are_noticed_and_planned_round(disturbed):
    result, _ = disturbed({"wrong_turns": 0.4}, laps=6, formula="GF g")
    assert result.verdict == "ok" and result.replans > 0 and "ford" in result.visited


def test_a_wrong_turn_that_breaks_the_mission_names_the_clause_the_place_and_the_time(disturbed):
    result, _ = disturbed({"wrong_turns": 1}, formula="GF g & G !ford")
    assert (result.verdict, result.visited) == ("violated", ["home", "g", "ford"])
    assert all(words in result.reason for words in ("!ford", " ford", "30"))


def test_a_lost_car_ends_a_run_that_nobody_attends(disturbed):
    result, _ = disturbed({"lost": 15})
    assert (result.verdict, result.visited) == ("stopped", ["home", "g"])
    assert "lost" in result.reason


def test_places_passed_unreported_before_the_car_is_lost_are_still_visited(disturbed):
    result, _ = disturbed({"lost": 25, "missed_events": 1})
    assert (result.verdict, result.visited) == ("stopped", ["home", "g", "bridge"])


def test_link_delay_costs_time_only_when_too_little_is_released(disturbed):
    (short, _), (long, _) = (disturbed({"link": {"delay": 1}}, ahead=ahead) for ahead in (1, 4))
    assert short.visited == long.visited == [*BY_BRIDGE * 3, "home"]
    assert short.measured_cost >= 47.99 and long.measured_cost == pytest.approx(40, abs=0.01)


def test_link_loss_skips_no_move_and_doubles_none(disturbed):
    result, _ = disturbed({"link": {"loss": 0.3}}, ahead=1)
    assert (result.verdict, result.visited) == ("ok", [*BY_BRIDGE * 3, "home"])
    assert result.measured_cost > 40


@pytest.mark.parametrize(
    ("disturbances", "words"),
    [
        ({"wrong_turns": 1}, "new plans in one lap"),
        ({"random_obstacles": {"every": 1, "lasts": 30, "roads": "g->bridge"}}, "obstacles without reaching"),
    ],
)
def test_a_run_that_would_never_finish_a_lap_gives_up(tmp_path, monkeypatch, disturbances, words):
    monkeypatch.setattr(driving, "_MOST_PLANS", 10)
    monkeypatch.setattr(driving, "_MOST_OBSTACLES", 1000)
    result = run(valley(tmp_path, disturbances=disturbances, formula="GF bridge"))
    assert (result.verdict, result.laps) == ("stopped", 0) and words in result.reason


def test_disturbances_that_a_vehicle_cannot_have_are_named():
    noisy = load_scenario("data-gathering-noisy")
    assert unheeded(noisy, LinkOptions()) == ""
    assert unheeded(noisy, LinkOptions(vehicle="khepera-emulator")).endswith(": speed, parked.")
    assert unheeded(noisy, LinkOptions(vehicle="/dev/rfcomm0")).endswith(": speed, parked, random_obstacles.")
    assert unheeded(load_scenario("road-closure"), LinkOptions(vehicle="/dev/rfcomm0")) == ""


def test_overlapping_closures_of_a_road_become_one(tmp_path):
    closures = [{"road": "g->ford", "at": at, "lasts": 10} for at in (0, 5, 15, 40)]
    events = closures_of(load_scenario(str(valley(tmp_path, disturbances={"closures": closures}))), 0)
    assert [(event.time, event.kind) for event in events] == [
        (0, "road_closed"),
        (25, "road_opened"),
        (40, "road_closed"),
        (50, "road_opened"),
    ]


@pytest.mark.parametrize(
    ("disturbances", "words"),
    [
        ({"closures": [{"road": "g->brigde"}]}, "closures.*did you mean bridge"),
        ({"obstacles": [{"road": "u->g"}]}, "obstacles.*no edge leads"),
        ({"obstacles": [{"road": "g->ford", "robot": "r2"}]}, "no robot is called 'r2'"),
        ({"random_obstacles": {"every": 5, "lasts": 1, "roads": "main"}}, "no road is called 'main'"),
        ({"random_obstacles": {"every": 1e-9, "lasts": 1}}, "too many obstacles"),
        ({"speed": [1.1, 0.9]}, "speed.*lower end"),
        ({"speed": 0}, "speed"),
        ({"speed": [1, 2, 3]}, "speed.*3 values"),
        ({"parked": "soon"}, "parked.*expected a number"),
        ({"parked": 5}, "parked.*no parking lots"),
        ({"wrong_turns": 5}, "wrong_turns"),
        ({"link": {"loss": 1}}, "loss"),
        ({"closure": []}, "closures"),
    ],
)
def test_a_faulty_disturbance_is_refused_with_its_key(tmp_path, disturbances, words):
    with pytest.raises(InputError, match=words):
        check_disturbances(load_scenario(str(valley(tmp_path, disturbances=disturbances))))
