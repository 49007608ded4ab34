import math
from dataclasses import replace

import numpy as np
import pytest

from hardware.khepera.calibration import Calibration, calibration_path, load_calibration, save_calibration
from hardware.khepera.setup import calibrate, check
from planner.errors import InputError
from scenarios.khepera.bench import emulated_bench
from scenarios.khepera.emulated import Rig
from sim.khepera import Build
from tests.disks import full_disk
from tests.khepera_rides import kinds, moves_through, ride_from

ODD_ONE = Build(
    firmware=(2, 4),
    wheels=(0.0420, 0.0426),
    wheel_base=0.0916,
    white=(3700.0, 3650.0),
    black=(1500.0, 1900.0),
    floor_sensors_swapped=True,
    wheels_swapped=True,
)


def failures(rig, prepare=lambda robot: None):
    with emulated_bench(rig) as bench:
        prepare(bench.clock)
        return {finding.topic: finding.text for finding in check(*bench) if finding.passed is False}


def calibrated(rig, prepare=lambda robot: None):
    findings = []
    with emulated_bench(rig) as bench:
        prepare(bench.clock)
        return calibrate(*bench, findings.append), findings


@pytest.mark.parametrize("udp", [False, True])
@pytest.mark.parametrize("build", [Build.drawn(1), Build.drawn(2), ODD_ONE])
def test_calibration_finds_the_robots_true_build(build, udp):
    rig = Rig(udp, build=build, real_port=False)
    found, _ = calibrated(rig)
    ticks = [math.pi * wheel / build.ticks_per_turn * (1 - build.slip) for wheel in build.wheels]
    assert found.metres_per_tick == pytest.approx(ticks, rel=0.007)
    assert found.metres_per_tick[0] / found.metres_per_tick[1] == pytest.approx(ticks[0] / ticks[1], abs=0.004)
    assert found.wheel_base == pytest.approx(build.wheel_base, abs=0.0007)
    assert found.floor == pytest.approx(build.white, abs=5) and found.tape == pytest.approx(build.black, abs=150)
    assert (found.wheels_swapped, found.floor_sensors_swapped) == (build.wheels_swapped, build.floor_sensors_swapped)
    assert not failures(replace(rig, calibration=found))


def test_an_odd_robot_fails_the_check_and_drives_only_once_calibrated():
    rig = Rig(udp=True, build=ODD_ONE, real_port=False)
    assert {"wheels", "left levels", "right levels"} <= failures(rig).keys()
    moves = moves_through("P3", "I4", "P2.gate", "P2")
    for calibration, last in ((Calibration(), "lost"), (calibrated(rig)[0], "arrived")):
        with ride_from("P3", udp=True, build=ODD_ONE, calibration=calibration) as ride:
            assert kinds(ride.drive(moves))[-1] == last


def test_the_check_names_what_is_wrong():
    rig = Rig(real_port=False)
    assert not failures(rig)
    assert "10 on the right" in failures(replace(rig, build=Build(floor_sensors_swapped=True)))["floor sensors"]
    assert "stand the robot on the line" in failures(rig, lambda robot: robot.put(0, 1, 0))["floor sensors"]
    assert "clear 20 cm" in failures(rig, lambda robot: robot.obstacles.append((0.25, 0.0)))["ring"]
    assert "left wheel does not turn" in failures(rig, lambda robot: setattr(robot.motors[0], "jammed", True))["wheels"]


def test_a_strip_cut_short_gives_no_calibration():
    found, findings = calibrated(
        Rig(real_port=False), lambda robot: robot.floor.cover(np.array([[0.6, 0], [1, 0]]), 0.1)
    )
    assert found is None and "after 1 of the test strip's 2 bars" in findings[-1].text


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    return save_calibration("/dev/rfcomm0", Calibration(wheel_base=0.09))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_calibration_is_kept_for_its_own_address_and_survives_an_editor(saved, encoding):
    saved.write_bytes(saved.read_text().replace("\n", "\r\n").encode(encoding))
    assert load_calibration("/dev/rfcomm0") == Calibration(wheel_base=0.09)
    assert load_calibration("/dev/rfcomm1") == Calibration()
    assert calibration_path("../../elsewhere").parent == saved.parent


def test_a_calibration_that_cannot_be_written_leaves_only_the_earlier_one(saved):
    with full_disk(), pytest.raises(InputError, match=r"cannot write .*rfcomm0\.json"):
        save_calibration("/dev/rfcomm0", Calibration())
    assert list(saved.parent.iterdir()) == [saved]
    assert load_calibration("/dev/rfcomm0") == Calibration(wheel_base=0.09)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("{", "Invalid JSON"),
        ('{"wheel_base": 88}', "wheel_base"),
        ('{"version": 2}', "version"),
        ('{"tape": [4000, 0]}', "below"),
    ],
)
def test_a_damaged_calibration_is_refused_by_name(saved, text, told):
    saved.write_text(text)
    with pytest.raises(InputError, match=f"rfcomm0.json: .*{told}"):
        load_calibration("/dev/rfcomm0")
