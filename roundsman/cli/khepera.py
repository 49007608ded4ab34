"""`roundsman khepera`: first contact with a Khepera III, and its emulator on a port of its own."""

import sys
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from planner.errors import InputError
from roundsman.cli import shared

if TYPE_CHECKING:
    from hardware.khepera.setup import Finding

app = typer.Typer(name="khepera", help="Check, calibrate or emulate a Khepera III.")

Address = Annotated[
    str, typer.Argument(help="A serial device or pyserial URL, udp://HOST, khepera-emulator or khepera-emulator:udp.")
]
Unattended = Annotated[
    bool, typer.Option("--unattended", help="Ask nothing: the robot already stands on the test strip, and may move.")
]

_STRIP = """Make a test strip: on a pale floor, lay 1 m of 19 mm black tape against a straight edge, and cross it with
two 8 cm bars whose middles are 35 cm and 85 cm from its start. Stand the robot astride the line with its wheels 12 cm
from the start, facing the bars, with 20 cm clear all round."""
_VERDICTS = {True: "ok", False: "FAILED", None: "unknown"}


class _Person:
    """The user as the robot's attendant. Questions go to standard error, so `--json` stays clean."""

    def __init__(self, present: bool) -> None:
        self._present = present

    def watch(self) -> None:
        self._wait("Get ready to see which way the robot turns.")

    def saw_right_turn(self) -> bool | None:
        question = "Did it turn to its own right (clockwise, from above)?"
        return typer.confirm(question, default=None, err=True) if self._present else None

    def hold_hand(self, side: str | None) -> bool:
        if side:
            self._wait(f"Hold a hand 2 cm from the robot's {side}.")
        return self._present

    def _wait(self, request: str) -> None:
        if self._present:
            shared.say(f"{request} Then press Enter.")
            if not sys.stdin.readline():
                raise typer.Abort


def _attend(address: str, unattended: bool) -> _Person:
    from scenarios.khepera import is_emulated

    present = not unattended and not is_emulated(address)
    if present:
        if not sys.stdin.isatty():
            raise InputError("the robot will move, and there is no terminal on which to ask; give --unattended")
        shared.say(_STRIP)
    return _Person(present)


class _Report:
    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self._findings: list[Finding] = []

    def tell(self, finding: "Finding") -> None:
        self._findings.append(finding)
        if not self._as_json:
            print(f"{_VERDICTS[finding.passed]:8} {finding.topic:14} {finding.text}", flush=True)

    def end(self, **more: object) -> None:
        passed = all(finding.passed is not False for finding in self._findings)
        if self._as_json:
            shared.print_json({"passed": passed, "findings": [each._asdict() for each in self._findings], **more})
        raise typer.Exit(0 if passed else 1)


@app.command(
    "check", epilog="Examples:\n\nroundsman khepera check /dev/rfcomm0\n\nroundsman khepera check khepera-emulator"
)
def check(address: Address, unattended: Unattended = False, as_json: shared.Json = False) -> None:
    """Try the link, firmware, battery, wheels and sensors. The robot turns on the spot, on a test strip."""
    from hardware.khepera import setup
    from hardware.khepera.calibration import load_calibration
    from scenarios.khepera.addresses import check_address
    from scenarios.khepera.bench import open_bench

    check_address(address)
    report = _Report(as_json)
    with open_bench(address, load_calibration(address), _attend(address, unattended)) as bench:
        for finding in setup.check(*bench):
            report.tell(finding)
    report.end()


@app.command(
    "calibrate",
    epilog="Examples:\n\nroundsman khepera calibrate /dev/rfcomm0\n\nroundsman khepera calibrate khepera-emulator",
)
def calibrate(
    address: Address,
    serial_steering: Annotated[
        Literal["position", "speed"] | None,
        typer.Option(
            help="On a serial link, position targets (the default) stop the robot if the link is cut. "
            "Speed commands are smoother, but it then drives on."
        ),
    ] = None,
    unattended: Unattended = False,
    as_json: shared.Json = False,
) -> None:
    """Measure tape, floor and wheels on a test strip. What is found is saved for every run at this address."""
    from hardware.khepera import setup
    from hardware.khepera.calibration import Calibration, load_calibration, save_calibration
    from scenarios.khepera.addresses import check_address
    from scenarios.khepera.bench import open_bench

    check_address(address)
    report = _Report(as_json)
    try:
        before = load_calibration(address)
    except InputError:  # this command is how a damaged file is mended
        before = Calibration()
    chosen = Calibration(
        serial_steering=serial_steering or before.serial_steering, wheels_swapped=before.wheels_swapped
    )
    with open_bench(address, chosen, _attend(address, unattended)) as bench:
        found = setup.calibrate(*bench, report.tell)
    path = save_calibration(address, found) if found else None
    if not as_json:
        print(f"Saved in {path}" if path else "Nothing was saved.")
    report.end(calibration=found and found.model_dump(), file=path and str(path))


@app.command(
    "emulate", epilog="Examples:\n\nroundsman khepera emulate\n\nroundsman khepera emulate data-gathering --udp"
)
def emulate(
    source: Annotated[str | None, typer.Argument(help="A scenario with a city; without one, the test strip.")] = None,
    udp: Annotated[bool, typer.Option("--udp", help="Speak k3driver's protocol on a loopback socket.")] = False,
    seed: Annotated[int, typer.Option(help="For the noise.")] = 0,
) -> None:
    """Run the emulator in real time until Ctrl-C. It prints its address, to be used as a real robot's is."""
    from scenarios.khepera import bench
    from scenarios.khepera.emulated import Rig
    from scenarios.khepera.opening import drivable_taping

    city = None
    if source:
        scenario = shared.load(source)
        if len(scenario.robots) > 1:
            raise InputError(f"the emulator is one robot, and {source} has a team of {len(scenario.robots)}")
        taping, start = drivable_taping(scenario.system), scenario.starts[0]
        if len(scenario.starts) > 1:  # an intersection, at which the plan picks the approach
            start = shared.plan(scenario).planned(0.0).routes[0].start(scenario.system)
        city = taping, taping.marks[start]
    bench.emulate(city, Rig(udp=udp, seed=seed), lambda address: print(address, flush=True))
