"""Whether a robot is fit to drive with the calibration that it has."""

from collections.abc import Callable, Iterator

from hardware.khepera.chassis import Chassis
from hardware.khepera.clock import Clock
from hardware.khepera.setup.exercises import Attendant, Exercises, Failed, Finding, Side

_RING_SIDES: dict[Side, tuple[int, ...]] = {"front": (3, 4), "left": (1,), "right": (6,), "back": (8,)}
_QUIET_RING, _HAND = 200, 400  # readings
_LOW_BATTERY = 20  # per cent
_SLOW_SAMPLE = 0.07  # seconds; with the order that follows, a longer one overruns the pilot's tick
_CALIBRATE = "run `roundsman khepera calibrate`"


def check(chassis: Chassis, clock: Clock, attendant: Attendant) -> Iterator[Finding]:
    """Findings, each as soon as it is made. The robot stands on the test strip, and moves only on the spot."""
    yield from introduce(chassis, clock)
    exercises = Exercises(chassis, clock)
    parts: dict[str, Callable[[Exercises, Attendant], Iterator[Finding]]] = {
        "wheels": _wheels,
        "floor sensors": _floor,
        "ring": _ring,
    }
    for topic, part in parts.items():
        try:
            yield from part(exercises, attendant)
        except Failed as failure:
            yield Finding(topic, False, str(failure))


def introduce(chassis: Chassis, clock: Clock) -> Iterator[Finding]:
    """What can be learned without moving."""
    driver, began = chassis.driver, clock.now
    for _ in range(20):
        chassis.sense()
    seconds = (clock.now - began) / 20
    text = f"{driver.protocol}; {seconds * 1000:.0f} ms per reading, {driver.repeats} requests repeated"
    yield Finding("link", seconds < _SLOW_SAMPLE, text if seconds < _SLOW_SAMPLE else f"{text}: too slow to keep time")
    tick = f"{sum(chassis.calibration.ticks_for(driver.firmware)) * 500:.4f} mm per tick"
    if driver.firmware:
        yield Finding("firmware", True, "{}.{}; {}".format(*driver.firmware, tick))
    elif chassis.calibration.metres_per_tick:
        yield Finding("firmware", None, f"this link does not tell; {tick}, as calibrated")
    else:
        yield Finding("firmware", None, "this link does not tell; taken to be 3.0 or later until calibrated")
    charge = driver.battery()
    if charge is None:
        yield Finding("battery", None, "this link does not tell")
    else:
        yield Finding("battery", charge >= _LOW_BATTERY, f"{charge}%{'' if charge >= _LOW_BATTERY else ': charge it'}")


def _wheels(exercises: Exercises, attendant: Attendant) -> Iterator[Finding]:
    agrees = exercises.left_wheel_turns_it_right(attendant)
    texts = {
        True: "the left wheel is on the left, and its counter follows it",
        False: f"left and right are swapped; {_CALIBRATE}",
        None: "the counters follow the wheels; nobody was asked which is left",
    }
    yield Finding("wheels", agrees, texts[agrees])


def _floor(exercises: Exercises, _: Attendant) -> Iterator[Finding]:
    known, both = exercises.chassis.calibration, exercises.look_at_line()
    agrees = (both[0].sensor == 9) == known.floor_sensors_swapped
    text = f"{both[0].sensor} is on the left and {both[1].sensor} on the right"
    yield Finding("floor sensors", agrees, text if agrees else f"{text}, not as expected; {_CALIBRATE}")
    for name, seen, floor, tape in zip(("left", "right"), both, known.floor, known.tape, strict=True):
        near = abs(seen.floor - floor) < 0.08 * (floor - tape) and abs(seen.tape - tape) < 0.3 * (floor - tape)
        text = f"floor {seen.floor:.0f}, tape {seen.tape:.0f}"
        yield Finding(f"{name} levels", near, text if near else f"{text}, not {floor:.0f} and {tape:.0f}; {_CALIBRATE}")


def _ring(exercises: Exercises, attendant: Attendant) -> Iterator[Finding]:
    quiet = exercises.ring()
    if max(quiet) > _QUIET_RING:
        raise Failed(
            f"sensor {quiet.index(max(quiet))} reads {max(quiet):.0f}; clear 20 cm round the robot, and shade it"
        )
    for side, expected in _RING_SIDES.items():
        if not attendant.hold_hand(side):
            yield Finding("ring", None, f"at most {max(quiet):.0f} with nothing near; not tried with a hand")
            return
        ring = exercises.ring()
        loudest = ring.index(max(ring))
        # A hand is wide, so a neighbour may be the loudest.
        agrees = max(ring[index] for index in expected) > max(_HAND, max(ring) / 2)
        text = f"sensor {loudest} reads {max(ring):.0f}"
        wanted = f"; expected over {_HAND} on {' or '.join(map(str, expected))}"
        yield Finding(f"ring, {side}", agrees, text if agrees else text + wanted)
    attendant.hold_hand(None)
