"""How a user names a Khepera: by a device, by a URL, or as the emulator."""

from planner.errors import InputError
from scenarios.links.options import EMULATOR, UDP_EMULATOR


def is_emulated(address: str) -> bool:
    return address in (EMULATOR, UDP_EMULATOR)


def check_address(address: str) -> None:
    """Refuse what is surely a slip, and would otherwise be reported as a missing device."""
    if not address or (address.startswith("khepera") and not is_emulated(address)):
        raise InputError(
            f"{address!r} names no robot; expected a device such as /dev/rfcomm0, a URL such as udp://HOST, "
            f"{EMULATOR} or {UDP_EMULATOR}"
        )
