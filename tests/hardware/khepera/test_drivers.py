import math
from contextlib import contextmanager

import pytest

from hardware.khepera.calibration import Calibration
from hardware.khepera.channels import open_channel
from hardware.khepera.drivers import AsciiDriver, K3Driver
from planner.errors import InputError, LinkError
from scenarios.khepera.bench import emulated_bench
from scenarios.khepera.emulated import Rig
from sim.khepera import Build, Faults
from tests.khepera_rides import kinds, moves_through, ride_from

BY_SPEED = Calibration(serial_steering="speed")
LINKS = {"targets": {}, "speeds": {"calibration": BY_SPEED}, "udp": {"udp": True}}


class Script:
    """A channel and a clock for a robot that gives set replies."""

    now = 0.0

    def __init__(self, *replies):
        self.replies, self.requests = list(replies), []

    def write(self, request):
        self.requests.append(request)

    def read(self, timeout):
        return self.replies.pop(0) if self.replies else b""


SCAN = b"n,1,2,3,4,5,6,7,8,65532,3978,3972"
GREETING = (b"d\n", b"b,2,4\n", b"b,2,4\n", SCAN + b"\n", SCAN + b"\n", b"i\n")


@contextmanager
def connected(**rig):
    with emulated_bench(Rig(**rig)) as (chassis, robot, _):
        yield chassis, robot


def roll(chassis, robot, wheels, seconds):
    """The distance and the turn by the counters."""
    readings = []
    for _ in range(round(seconds * 10)):
        began = robot.now
        chassis.drive(wheels, 0.1)
        robot.sleep(began + 0.09 - robot.now)
        readings.append(chassis.sense())
    return sum(each.distance for each in readings), sum(each.turn for each in readings)


def test_serial_bytes_with_bare_line_feeds_no_timestamp_and_an_unsigned_reading():
    script = Script(*GREETING, SCAN + b"\n", b"r,5,-7\n", b"d\r\n")
    driver = AsciiDriver(script, script)
    driver.connect()
    assert driver.sample() == ([1, 2, 3, 4, 5, 6, 7, 8, 0, 3978, 3972], 5, -7)
    driver.drive(-1000, 2000, 0.1)
    assert script.requests == [
        b"D,l0,l0\n",
        b"B\n",
        b"B\n",
        b"N\n",
        b"N\n",
        b"I,l0,l0\n",
        b"N\n",
        b"R\n",
        b"D,l-6711,l13422\n",
    ]


def test_udp_bytes_put_the_right_wheel_first_and_take_either_reply():
    data = b"$K3DRV,RES,DATA,IR,11,0,1,2,3,4,5,6,7,8,9,10,ENC,2,30,20"
    script = Script(b"$K3DRV,RES,CTRL", b"$K3DRV,RES,INIT", data, b"$K3DRV,CTRL,RES")
    driver = K3Driver(script, script)
    driver.connect()
    assert driver.sample() == (list(range(11)), 20, 30)
    driver.drive(1000, 2000, 0.1)
    assert script.requests[1:] == [b"$K3DRV,REQ,INIT", b"$K3DRV,REQ,DATA", b"$K3DRV,REQ,CTRL,13422,6711"]


@pytest.mark.parametrize(
    "bad", [b"", b"$\r\n", b"r,5\n", b"r,5,7", b"r,\xff,7\n", b"d\n", b"r,905,7\n", b"r,99999999,7\n"]
)
def test_a_bad_reply_is_asked_for_again(bad):
    script = Script(*GREETING, SCAN + b"\n", bad, b"r,5,7\n")
    driver = AsciiDriver(script, script)
    driver.connect()
    assert driver.sample()[1:] == (5, 7)


def test_another_model_is_not_taken_for_a_khepera_iii():
    script = Script(b"d\r\n", *[b"b,5.02,5.01\r\n"] * 9)
    with pytest.raises(LinkError, match=r"no good reply to B .* b'b,5\.02"):
        AsciiDriver(script, script).connect()


@pytest.mark.parametrize(
    ("link", "firmware"), [("targets", (2, 4)), ("speeds", (2, 4)), ("targets", (3, 1)), ("udp", (3, 1))]
)
def test_metres_are_true_on_either_firmware_through_a_real_port(link, firmware):
    with connected(build=Build(firmware), **LINKS[link]) as (chassis, robot):
        x, heading = robot.x, robot.heading
        distance, turn = roll(chassis, robot, (0.045, 0.055), 2)
        assert distance == pytest.approx(0.1, rel=0.1) and distance == pytest.approx(robot.x - x, rel=0.03)
        assert turn == pytest.approx(0.226, rel=0.1) and robot.heading - heading == pytest.approx(turn, abs=0.02)


@pytest.mark.parametrize("link", ["speeds", "udp"])
def test_counters_wrap(link):
    with connected(real_port=False, **LINKS[link]) as (chassis, robot):
        robot.motors[0].overwrite(2**31 - 500)
        robot.motors[1].overwrite(-(2**31) + 500)
        robot.sleep(2e5)  # long enough to have driven so far
        chassis.sense()
        distance, turn = roll(chassis, robot, (0.04, -0.04), 1)
        assert robot.motors[0].counter < 0 < robot.motors[1].counter
        assert abs(distance) < 0.001 and turn == pytest.approx(-0.85, abs=0.06)


def test_position_targets_stay_within_seven_digits_and_lose_no_distance():
    with connected(real_port=False) as (chassis, robot):
        for motor in robot.motors:
            motor.overwrite(8_999_000)
        robot.sleep(1e3)
        chassis.sense()
        x = robot.x
        distance, _ = roll(chassis, robot, (0.05, 0.05), 2)
        assert 0 < robot.motors[0].counter < 4000
        assert distance == pytest.approx(robot.x - x, abs=0.002) and distance == pytest.approx(0.1, abs=0.005)


@pytest.mark.parametrize(("link", "least", "most"), [("targets", 0, 0.005), ("udp", 0.07, 0.09), ("speeds", 0.4, 1)])
def test_how_far_it_rolls_once_the_link_is_cut(link, least, most):
    faults = Faults()
    with ride_from("P3.gate", faults=faults, **LINKS[link]) as ride:
        ride.drive(moves_through("P3.gate", "I4"), seconds=3)
        faults.lost, x = 1.0, ride.robot.x
        (event,) = ride.run()
        assert event.kind == "failed" and "silent" in event.detail
        ride.robot.sleep(10)
        assert least <= ride.robot.x - x <= most


def test_a_robot_that_restarts_is_given_up():
    with ride_from("P3.gate", udp=True) as ride:
        ride.drive(moves_through("P3.gate", "I4"), seconds=5)
        ride.robot.motors[0].overwrite(0)
        assert "may have restarted" in ride.run()[-1].detail and ride.stands_still()


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_the_wheels_stop_when_the_caller_raises(error):
    with pytest.raises(error), ride_from("P3.gate", calibration=BY_SPEED) as ride:
        ride.drive(moves_through("P3.gate", "I4"), seconds=3)
        assert ride.robot.motors[0].rate > 1000
        raise error
    assert ride.stands_still()


@pytest.mark.parametrize("udp", [False, True])
def test_a_bad_link_through_a_real_port(udp):
    with ride_from("P2.gate", udp=udp, real_port=True, faults=Faults(lost=0.03, garbled=0.1)) as ride:
        assert kinds(ride.drive(moves_through("P2.gate", "P2"))) == ["parked", "arrived"]
        assert math.isinf(ride.vehicle.now)


def test_addresses_that_lead_nowhere(tmp_path):
    with pytest.raises(LinkError, match="No such file"):
        open_channel(str(tmp_path / "rfcomm0"))
    for address in ("udp://", "udp://127.0.0.1:port", "pigeon://loft"):
        with pytest.raises(InputError, match="not a robot's address"):
            open_channel(address)
