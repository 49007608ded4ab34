"""A short form of benchmarks/khepera.py, and the emulated robot under the real executor."""

from dataclasses import replace

import pytest

from benchmarks.khepera import SCENARIOS, Judge, drive, passes, rig_for
from planner.errors import InputError
from planner.maps.city import system_from_city
from scenarios.khepera import open_khepera
from scenarios.loading import load_scenario
from tests.commands import roundsman_json
from tests.khepera_rides import PROVING_GROUND


@pytest.mark.parametrize(("seed", "name"), list(enumerate(SCENARIOS)))
def test_two_laps_with_no_wrong_turn_and_gaps_as_planned(seed, name):
    result = drive(load_scenario(name).plan("fast"), 2, rig_for(seed, real_port=False))
    assert passes(result, 2), result


def test_the_judge_sees_a_wrong_turn():
    plan = load_scenario("harbour-town").plan("fast")
    judge = Judge(plan)
    x, y = plan.system.positions[plan.start]
    judge.look(x, y)
    assert judge.wrong_turns == 0
    judge.look(x, y + 0.5)
    judge.arrive(x, y)
    judge.arrive(x, y)
    assert judge.wrong_turns == 2


def test_it_backs_out_of_a_blocked_road_and_the_mission_goes_on_by_another(tmp_path):
    blocked = "\nobstacle_limit: 5\ndisturbances: {obstacles: {road: fish-lane}}\n"
    (tmp_path / "town.yaml").write_text(load_scenario("harbour-town").text + blocked)
    result = roundsman_json(
        "run", tmp_path / "town.yaml", "--headless", "--laps", 1, "--vehicle", "khepera-emulator:udp"
    )
    assert result["verdict"] == "ok" and result["laps"] == 1
    assert result["events"]["obstacle"] >= 1 and result["events"]["ready"] >= 2


def test_what_cannot_be_driven_is_refused_before_any_link_is_opened(tmp_path):
    with pytest.raises(InputError, match=r"`speed` is 0\.3 m/s"):
        open_khepera(system_from_city(replace(PROVING_GROUND, speed=0.3)), 0, str(tmp_path / "absent")).__enter__()
    with pytest.raises(InputError, match="names no robot"):
        open_khepera(system_from_city(PROVING_GROUND), 0, "khepera-emulater").__enter__()
