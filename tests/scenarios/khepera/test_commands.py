"""The commands as a user runs them, and the way to a physical robot: a wall clock, and a port served from outside."""

import json
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager

import pytest

from hardware.khepera.calibration import Calibration, save_calibration
from hardware.khepera.senses import sees_tape
from scenarios.khepera.emulated import Rig
from scenarios.khepera.opening import physical_chassis
from sim.khepera import Floor
from tests.commands import roundsman, roundsman_json
from tests.khepera_rides import city, state_of


@pytest.fixture(autouse=True)
def own_settings(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))


def test_what_calibrate_finds_is_saved_and_used():
    save_calibration("khepera-emulator", Calibration(floor_sensors_swapped=True))
    arguments = ("run", "harbour-town", "--headless", "--laps", 1, "--vehicle", "khepera-emulator")
    assert roundsman_json(*arguments, status=1)["events"]["lost"] == 1
    failed = roundsman("khepera", "check", "khepera-emulator")
    assert failed.returncode == 1 and "FAILED   floor sensors" in failed.stdout
    found = roundsman_json("khepera", "calibrate", "khepera-emulator")
    with open(found["file"]) as file:
        assert json.load(file) == found["calibration"]
    assert found["calibration"]["wheel_base"] == pytest.approx(0.0893, abs=0.0005)
    assert roundsman_json("khepera", "check", "khepera-emulator")["passed"]


def test_a_real_robot_is_not_moved_unasked_and_a_missing_one_is_exit_3(tmp_path):
    assert "--unattended" in roundsman_json("khepera", "check", tmp_path / "absent", status=2)["error"]
    assert "absent" in roundsman_json("khepera", "check", tmp_path / "absent", "--unattended", status=3)["error"]


@contextmanager
def robot_in_real_time():
    taping, rig = city("harbour-town")[1], Rig()
    robot, done = rig.robot_on(Floor(taping), taping.marks[state_of("Depot", "harbour-town")]), threading.Event()

    def serve(port):
        zero = time.monotonic()
        while not done.is_set():
            port.serve(0.005)
            robot.sleep(max(time.monotonic() - zero - robot.now, 0.0))

    with closing(rig.port_of(robot)) as port:
        thread = threading.Thread(target=serve, args=(port,))
        thread.start()
        try:
            yield robot, port.address
        finally:
            done.set()
            thread.join()


ON_ITS_OWN = """
import sys
from scenarios.khepera import open_khepera
from tests.khepera_rides import *
system, start = city("harbour-town")[0], state_of("Depot", "harbour-town")
with open_khepera(system, start, sys.argv[1]) as pilot:
    pilot.send(Order(0.0, OrderKind.DRIVE, moves_along(system, system.edges_from(start))))
    while True:
        pilot.advance(math.inf)
"""
RUN = ("-m", "roundsman", "run", "harbour-town", "--headless")


@pytest.mark.parametrize(
    ("command", "number", "steering"),
    [
        (("-c", ON_ITS_OWN), signal.SIGTERM, "speed"),
        ((*RUN, "--vehicle"), signal.SIGINT, "speed"),
        ((*RUN, "--link", "mqtt", "--vehicle"), signal.SIGTERM, "speed"),
        ((*RUN, "--vehicle"), signal.SIGKILL, "position"),
    ],
)
def test_the_wheels_stop_when_the_process_is_ended(command, number, steering, request):
    with robot_in_real_time() as (robot, address):
        save_calibration(address, Calibration(serial_steering=steering))
        with subprocess.Popen(
            [sys.executable, *command, address], stderr=subprocess.PIPE, text=True, cwd=request.config.rootpath
        ) as process:
            try:
                while robot.motors[0].count < 300 and process.poll() is None:
                    time.sleep(0.02)
                process.send_signal(number)
                told = process.communicate(timeout=60)[1]
            finally:
                process.kill()
    assert robot.motors[0].count >= 300 and "Traceback" not in told, told
    assert ("no watchdog" in told) == (steering == "speed") and "on the bay of Depot" in told
    before = robot.motors[0].count
    robot.sleep(5.0)
    assert robot.motors[0].count - before < 200  # 6 mm


def test_emulate_serves_a_robot_at_the_address_that_it_prints():
    command = [sys.executable, "-m", "roundsman", "khepera", "emulate", "--udp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = process.stdout.readline().strip()
            assert address.startswith("udp://127.0.0.1:")
            with physical_chassis(address, Calibration()) as chassis:
                assert sees_tape(chassis.sense())
        finally:
            process.kill()
