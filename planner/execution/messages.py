"""What passes between the executor and a vehicle: orders out, events and poses in.

Times are seconds on the vehicle's clock since the run began. `robot` is a team member's index, and 0 for one alone.
"""

from enum import StrEnum
from typing import NamedTuple

from planner.maps.primitives import Primitive

NOWHERE = -1  # in place of a state, an edge or a step that a message does not give


class Move(NamedTuple):
    """One edge to drive: stand for `dwell` seconds, then run the primitives."""

    step: int  # counts the moves of the run from 1; the steps of dropped moves are given out again
    edge: int
    source: int
    target: int
    primitives: tuple[Primitive, ...]
    dwell: float = 0.0
    # A team's robot may wait at an extra node part-way along an edge. Its moves then drive only between these
    # fractions of the edge's length, and one that ends short has the edge's source as its `target`.
    begin: float = 0.0
    end: float = 1.0


class OrderKind(StrEnum):
    DRIVE = "drive"  # add `moves` to those held, skipping any whose step is not the next; halt when none is left
    CANCEL = "cancel"  # drop the moves not begun; end the present one, or back out of it if blocked; report READY
    PAUSE = "pause"  # stop now, even part-way along an edge, and keep the moves
    RESUME = "resume"
    LOCATE = "locate"  # a person says that the vehicle stands at `state`; it drops its moves and reports READY


class Order(NamedTuple):
    time: float
    kind: OrderKind
    moves: tuple[Move, ...] = ()
    state: int = NOWHERE
    robot: int = 0


class EventKind(StrEnum):
    # The paper's five sensor events. One that ends an edge comes just before that edge's ARRIVED.
    ENTER_INTERSECTION = "enter_intersection"
    ENTER_ROAD = "enter_road"
    PASS_LOT = "pass_lot"
    PARKED = "parked"
    OBSTACLE = "obstacle"  # halted on `edge` until OBSTACLE_CLEARED

    # From the vehicle or its link.
    OBSTACLE_CLEARED = "obstacle_cleared"
    ARRIVED = "arrived"  # move `step` ended at `state`, by way of `edge` where that is known
    READY = "ready"  # at `state` after `step` moves, with none held: at first, after CANCEL or LOCATE, or off route
    LOST = "lost"  # stopped and unsure where it is, for the reason in `detail`, until LOCATE
    FAILED = "failed"  # cannot go on (silent, refused an order, broken); `detail` says why

    # From the scenario, the user or the run's clock.
    ROAD_CLOSED = "road_closed"  # `detail` names the road
    ROAD_OPENED = "road_opened"
    PAUSE = "pause"
    RESUME = "resume"
    LOCATED = "located"  # the user says that the vehicle stands at `state`
    TICK = "tick"  # time has reached the executor's `deadline`
    STOP = "stop"  # end the run now, for the reason in `detail`; without one, the user has simply seen enough


SENSOR_EVENTS = (
    EventKind.ENTER_INTERSECTION,
    EventKind.ENTER_ROAD,
    EventKind.PASS_LOT,
    EventKind.PARKED,
    EventKind.OBSTACLE,
)


class Event(NamedTuple):
    time: float
    kind: EventKind
    step: int = NOWHERE
    state: int = NOWHERE
    edge: int = NOWHERE
    detail: str = ""
    robot: int = 0


class Pose(NamedTuple):
    """Where a vehicle is, for the view and the recording. The executor never sees one.

    A vehicle that knows its edge says so, and is then drawn gliding on at `rate` until its next pose.
    """

    time: float
    x: float
    y: float
    heading: float
    edge: int = NOWHERE
    along: float = 0.0  # fraction of the edge's length
    rate: float = 0.0  # fraction per second
    robot: int = 0


class Obstruction(NamedTuple):
    """An obstacle that a simulated world put down or took away, for the view and the recording."""

    time: float
    edge: int
    along: float  # fraction of the edge's length
    present: bool
    robot: int = 0  # whose map `edge` is on


Report = Event | Pose | Obstruction
