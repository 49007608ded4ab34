"""The executor's end: VDA 5050 vehicles on a broker, as one `Vehicle`."""

from hardware.mqtt.master.link import LinkFaults, Remote
from hardware.mqtt.master.master import Master, open_master

__all__ = ["LinkFaults", "Master", "Remote", "open_master"]
