import math
import statistics
import struct

import pytest

from planner.maps.taping import TEST_STRIP
from sim.khepera import AsciiFirmware, Build, Floor, K3Server, Robot

PERFECT = Build(firmware=(2, 4), wheels=(0.041, 0.041), slip=0.0, noise=0.0)


def robot_at(x=0.0, y=1.0, build=PERFECT):
    return Robot(Floor(TEST_STRIP, error=0.0), (x, y, 0.0), build)


def speeds_after(request, server=AsciiFirmware):
    robot = robot_at()
    server(robot).answer(request)
    robot.sleep(1.0)
    return [motor.speed for motor in robot.motors]


def test_the_manuals_speed_unit_and_no_watchdog():
    robot = robot_at()
    assert AsciiFirmware(robot).answer(b"D,l14401,l14401\n") == b"d\r\n"
    robot.sleep(10)
    assert robot.x == pytest.approx(1.0, abs=0.005)


def test_quirks_of_the_speed_command():
    assert speeds_after(b"D,l20000,l-9000\r") == [20000, -9000]
    assert speeds_after(b"D,200,200\n") == [0, 0]
    assert speeds_after(b"D,-5000,-5000\n") == [5000, 5000]
    assert speeds_after(b"D,l90000,l1000\n") == [43000, 500]


def test_framing():
    firmware = AsciiFirmware(robot_at())
    assert firmware.answer(b"\r\n") == firmware.answer(b"B") == b""
    assert firmware.answer(b"\nR\n") == b"b,2,4\r\n"  # what was pending is thrown away
    assert firmware.answer(b"Q\n") == firmware.answer(b"V,9\n") == firmware.answer(b"A,3\n") == b"$\r\n"
    assert firmware.answer(b"D,l5\n") == b""
    assert len(firmware.answer(b"N\n").split(b",")) == 13 and len(firmware.answer(b"G,3\n").split(b",")) == 18


def test_positions_and_the_bulk_read():
    robot = robot_at()
    firmware = AsciiFirmware(robot)
    firmware.answer(b"I,l100,l-100\n")
    firmware.answer(b"F,l2000,l-300\n")
    robot.sleep(3)
    assert firmware.answer(b"R\n") == b"r,2000,-300\r\n"
    bulk = firmware.answer(b"X\n")
    assert len(bulk) == 67 and bulk.endswith(b"\n\r") and struct.unpack_from("<2i", bulk, 53) == (2000, -300)


def test_k3driver_puts_right_first_takes_no_newline_and_has_a_watchdog():
    assert speeds_after(b"$K3DRV,REQ,CTRL,3000,9000", K3Server) == [9000, 3000]
    robot = robot_at()
    server = K3Server(robot)
    assert not server.answer(b"$K3DRV,REQ,DATA\n").strip(b"\0")
    server.answer(b"$K3DRV,REQ,CTRL,14401,14401")
    robot.sleep(10)
    assert robot.x == pytest.approx(0.2, abs=0.002)


def test_unequal_wheels_bend_a_straight_run_that_the_counters_cannot_see():
    robot = robot_at(build=Build())
    AsciiFirmware(robot).answer(b"D,l21872,l21872\n")
    robot.sleep(10)
    assert robot.motors[0].counter == robot.motors[1].counter
    assert robot.heading == pytest.approx(-0.068, abs=0.03)


def test_floor_sensors_have_the_measured_levels_and_sides():
    robot, dark, pale = robot_at(build=Build()), [], []
    for step in range(400):
        robot.put(0.4 + step * 0.0009, 0.01, 0.0)  # the right sensor is over the line
        right, left = robot.proximity()[9:]
        dark.append(right)
        pale.append(left)
    assert statistics.mean(dark) == pytest.approx(3169, abs=50) and 80 < statistics.stdev(dark) < 150
    assert statistics.mean(pale) == pytest.approx(3972, abs=1) and 1 < statistics.stdev(pale) < 2


@pytest.mark.parametrize(("gap", "reading"), [(0.018, 2645), (0.0495, 420), (0.1035, 60)])
def test_the_ring_follows_the_measured_curve(gap, reading):
    robot = robot_at(y=0.0)
    quiet = robot.proximity()
    reach, facing = gap + 0.03, math.radians(13)
    robot.obstacles.append((0.067 + reach * math.cos(facing), 0.015 + reach * math.sin(facing)))
    seen = robot.proximity()
    assert seen[3] - quiet[3] + 11 == pytest.approx(reading, abs=1) and seen[8] == quiet[8]


def test_sensors_are_scanned_every_33_ms():
    robot = robot_at()
    firmware, stamps = AsciiFirmware(robot), set()
    for _ in range(10):
        robot.sleep(0.01)
        stamps.add(int(firmware.answer(b"N\n").split(b",")[-1]))
    assert stamps == {0, 33, 66, 99}
