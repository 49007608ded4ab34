"""The Khepera III: its two links, and a pilot that drives a taped city. It has run against the emulator only.

channel (bytes) -> driver (protocol, ticks) -> chassis (metres, darkness) -> primitives (closed loop) -> pilot (orders)
"""
