"""How a user names a Khepera."""

from planner.errors import InputError

EMULATOR = "khepera-emulator"
UDP_EMULATOR = "khepera-emulator:udp"


def is_khepera(vehicle: str) -> bool:
    return vehicle.partition(":")[0] in ("khepera", EMULATOR)


def is_emulated(vehicle: str) -> bool:
    return vehicle.partition(":")[0] == EMULATOR


def bare_address(vehicle: str) -> str:
    """The device, URL or emulator, without the `khepera:` that `--vehicle` needs before a real robot's."""
    address = "" if vehicle == "khepera" else vehicle.removeprefix("khepera:")
    if not address or (is_emulated(address) and address not in (EMULATOR, UDP_EMULATOR)):
        raise InputError(
            f"{vehicle!r} names no robot; expected khepera:DEVICE (such as khepera:/dev/rfcomm0), "
            f"khepera:udp://HOST, {EMULATOR} or {UDP_EMULATOR}"
        )
    return address
