"""The view's words and numbers."""

import math

from planner.execution.log import Ended, Notice, Planned, Scene, Verdict, Visit
from planner.execution.messages import NOWHERE, Event, EventKind
from sim.view import theme
from sim.view.maps.landmarks import spoken_name
from sim.view.state import News, RunState
from sim.view.theme import Colour

_EVENTS: dict[EventKind, tuple[str, Colour]] = {
    EventKind.ENTER_INTERSECTION: ("Entering intersection", theme.MUTED),
    EventKind.ENTER_ROAD: ("Entering road", theme.MUTED),
    EventKind.PASS_LOT: ("Passing a lot", theme.MUTED),
    EventKind.PARKED: ("Parked", theme.MUTED),
    EventKind.OBSTACLE: ("Obstacle ahead", theme.WARNING),
    EventKind.OBSTACLE_CLEARED: ("Obstacle cleared", theme.MUTED),
    EventKind.LOST: ("Lost", theme.BAD),
    EventKind.FAILED: ("Failed", theme.BAD),
    EventKind.ROAD_CLOSED: ("Road closed", theme.BAD),
    EventKind.ROAD_OPENED: ("Road reopened", theme.GOOD),
    EventKind.PAUSE: ("Paused", theme.MUTED),
    EventKind.RESUME: ("Resumed", theme.MUTED),
    EventKind.LOCATED: ("Located", theme.GOOD),
}
_VERDICTS: dict[Verdict, tuple[str, Colour]] = {
    Verdict.OK: ("Mission held", theme.GOOD),
    Verdict.VIOLATED: ("Mission violated", theme.BAD),
    Verdict.STOPPED: ("Stopped", theme.WARNING),
}


def amount(value: float) -> str:
    """Four figures or so."""
    return f"{value:,.0f}" if 1000 <= value < 1e9 else f"{value:.4g}"


def duration(time: float, scene: Scene) -> str:
    """In seconds; but on a map without lengths, a weight has no unit."""
    return amount(time) + (" s" if scene.robots[0].system.lengths is not None else "")


def clock(time: float, scene: Scene) -> str:
    if scene.robots[0].system.lengths is None or not math.isfinite(time):
        return f"{time:,.1f}" if 1 <= time < 1e4 else amount(time)
    minutes, seconds = divmod(int(time), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}" if minutes >= 60 else f"{minutes}:{seconds:02}"


def event_caption(event: Event, scene: Scene) -> tuple[str, Colour]:
    text, colour = _EVENTS[event.kind]
    if event.state != NOWHERE and event.kind is not EventKind.OBSTACLE:
        place = scene.robots[event.robot].system.name_of(event.state)
        if event.kind is EventKind.PASS_LOT:
            text = f"Passing {place.rstrip('_').removesuffix('.gate')}"
        else:
            text += f" {place}" if event.kind is EventKind.ENTER_INTERSECTION else f" at {place}"
    return (f"{text}: {event.detail}" if event.detail else text), colour


def news_caption(news: News, scene: Scene) -> tuple[str, Colour]:
    match news:
        case Planned():
            cost = f"cost {duration(news.cost, scene)}"
            return (f"New plan, {cost}: {news.reason}" if news.reason else f"Planned, {cost}"), theme.robot_colour(0)
        case Notice():
            return news.text, theme.WARNING
        case Ended():
            return _VERDICTS[news.verdict]
        case Visit():
            robot = scene.robots[news.robot]
            text = f"At {spoken_name(robot.system, news.state)}"
            colour = theme.GOOD if news.state in robot.goals else theme.MUTED
            if news.gap is not None:
                text, colour = f"{text}, after a gap of {duration(news.gap, scene)}", theme.WARNING
        case Event():
            text, colour = event_caption(news, scene)
            if news.kind in (EventKind.ROAD_CLOSED, EventKind.ROAD_OPENED, EventKind.PAUSE, EventKind.RESUME):
                return text, colour
    return (f"{scene.robots[news.robot].name}: {text}" if len(scene.robots) > 1 else text), colour


def status(state: RunState) -> tuple[str, Colour, str]:
    """A word or two on how the run stands, their colour, and the reason if there is one."""
    if state.ended:
        return (*_VERDICTS[state.ended.verdict], state.ended.reason)
    if any(car.failed or car.lost for car in state.cars):
        kinds = (EventKind.LOST, EventKind.FAILED)
        details = [news.detail for news in state.news if isinstance(news, Event) and news.kind in kinds]
        word = "Vehicle failed" if any(car.failed for car in state.cars) else "Vehicle lost"
        return word, theme.BAD, details[-1] if details else ""
    if state.paused:
        return "Vehicle paused", theme.WARNING, ""
    if any(car.blocked for car in state.cars):
        return "Halted by an obstacle", theme.WARNING, ""
    if state.notice:
        return "Waiting", theme.WARNING, state.notice.removeprefix("Waiting: ")
    return ("Driving", theme.GOOD, "") if state.planned else ("Waiting for the vehicle", theme.MUTED, "")
