"""A checked plan: the route, what it costs, and what it was made for."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from planner.execution.log import Planned, Robot, Scene
from planner.logic.formula import Formula, Op
from planner.logic.mission import Mission
from planner.logic.obligations import Invariant, Obligations
from planner.maps.system import TransitionSystem
from planner.route import Route


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """The run is `prefix`, then `cycle` for ever. Times are seconds; on a bare graph, a weight is the time."""

    system: TransitionSystem
    obligations: Obligations
    route: Route
    cost: float  # the longest gap on the cycle
    lap: float  # the time once round
    stretch: tuple[int, ...]  # the edges of that longest gap
    seconds: float = 0.0  # that planning took
    sizes: Mapping[str, int] = field(default_factory=dict)  # of what was searched

    @property
    def mission(self) -> Mission:
        return self.obligations.mission

    @property
    def start(self) -> int:
        return self.route.start(self.system)

    @property
    def prefix(self) -> list[str]:
        return self.places(self.route.prefix)

    @property
    def cycle(self) -> list[str]:
        return self.places(self.route.cycle)

    def places(self, edges: Iterable[int]) -> list[str]:
        """The names of the places that these edges leave from."""
        places = self.system.place_of[self.system.sources[list(edges)]]
        return [self.system.places[place] for place in places.tolist()]

    def planned(self, time: float = 0.0, reason: str = "") -> Planned:
        return Planned(time, (self.route,), self.cost, self.lap, (self.stretch,), reason)

    def scene(self, title: str = "") -> Scene:
        return scene_of(title, self.system, self.obligations)

    def __repr__(self) -> str:
        return f"<Plan: cost {self.cost:g}, lap {self.lap:g}, {len(self.route.prefix)} + {len(self.route.cycle)} moves>"


def significant(seconds: float) -> float:
    """To twelve digits, so that one time summed in two orders is reported as one number."""
    return float(f"{seconds:.12g}")


def scene_of(title: str, system: TransitionSystem, obligations: Obligations) -> Scene:
    alphabet, mission = obligations.alphabet, obligations.mission
    forbidden = alphabet.everything & ~obligations.allowed
    mentioned = 0
    for part in obligations.parts:
        for name in () if isinstance(part, Invariant) else part.formula.names():
            mentioned |= alphabet.letters(Formula(Op.NAME, name=name))
    roles = (obligations.optimize & ~forbidden, mentioned & ~obligations.optimize & ~forbidden, forbidden)
    robot = Robot("", system, *(frozenset(alphabet.states(letters).tolist()) for letters in roles))
    return Scene(title, (robot,), tuple(clause.name for clause in mission.clauses), str(mission.optimize))
