"""A whole frame: the maps, their legend, and the panel beside them."""

import math

from pygame import FRect

from planner.execution.log import Planned, Scene
from sim.view import legend, panel, theme
from sim.view.camera import Point
from sim.view.paint import figures
from sim.view.paint.sheet import Sheet
from sim.view.pane import Pane, panes_of
from sim.view.state import RunState
from sim.view.summary import summary_of
from sim.view.traffic import bubble, draw_car, draw_traffic, starting_pose


class Stage:
    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.panes = panes_of(scene)
        self.scroll = 0  # the first clause listed
        self._role_keys = legend.role_keys(scene, self.panes)

    def pane_at(self, point: Point) -> Pane | None:
        return next((pane for pane in self.panes if pane.rect.collidepoint(point)), None)

    def draw_run(
        self, sheet: Sheet, rect: FRect, state: RunState, time: float, speed: float, deadline: float = math.inf
    ) -> None:
        """The run at `time`. After `deadline` on the performance counter, the map is left to sharpen later."""
        side = self._draw_maps(sheet, rect, state, deadline)
        for pane in self.panes:
            with sheet.within(pane.rect):
                draw_traffic(sheet, pane, state, time, speed)
                self._draw_margins(sheet, pane)
        with sheet.within(side):
            self.scroll = panel.draw_run_panel(sheet, side, state, time, self.scroll)

    def draw_plan(self, sheet: Sheet, planned: Planned | None, note: str) -> None:
        """The plan, with each car at its start."""
        state = RunState(self.scene)
        if planned:
            state.read(planned)
        side = self._draw_maps(sheet, sheet.rect, state, math.inf)
        for pane in self.panes:
            with sheet.within(pane.rect):
                for robot, route in enumerate(planned.routes if planned else ()):
                    if robot in pane.robots:
                        draw_car(sheet, pane, starting_pose(pane, next(route.edges())), theme.robot_colour(robot))
                self._draw_margins(sheet, pane)
        panel.draw_plan_panel(sheet, side, self.scene, planned and summary_of(self.scene, planned), note)

    def _draw_maps(self, sheet: Sheet, rect: FRect, state: RunState, deadline: float) -> FRect:
        """Draw the still maps and the legend, and give what is left for the panel."""
        width = round(rect.width - min(panel.WIDTH, 0.4 * rect.width))
        keys = legend.route_keys(self.scene, state.planned) + self._role_keys
        if any(state.closed.values()) or any(robot.system.closed for robot in self.scene.robots):
            keys.append((figures.no_entry, theme.BAD, "closed"))
        rows = legend.rows_of(keys, width)[:3]
        strip = FRect(0, 0, width, 14 + len(rows) * legend.ROW).move_to(bottomleft=rect.bottomleft)
        self._share_out(FRect(rect.left, rect.top, width, rect.height - strip.height))
        if len(self.panes) > 1:
            sheet.fill(rect, theme.RULE)
        for pane in self.panes:
            with sheet.within(pane.rect):
                pane.draw(sheet, state, deadline)
        legend.draw_legend(sheet, strip, rows)
        return FRect(strip.right, rect.top, rect.width - width, rect.height)

    def _share_out(self, rect: FRect) -> None:
        """Put the panes in the number of columns that shows the first map largest."""
        count, (low, high) = len(self.panes), self.panes[0].ground.bounds
        across, up = high - low + self.panes[0].ground.spacing
        columns = max(
            range(1, count + 1), key=lambda n: min(rect.width / n / across, rect.height / -(-count // n) / up)
        )
        width, height = (rect.width + 2) / columns, (rect.height + 2) / -(-count // columns)
        for index, pane in enumerate(self.panes):
            row, column = divmod(index, columns)
            pane.rect = FRect(rect.left + column * width, rect.top + row * height, width - 2, height - 2)

    def _draw_margins(self, sheet: Sheet, pane: Pane) -> None:
        legend.draw_margins(sheet, pane)
        if len(self.panes) > 1:
            names = ", ".join(self.scene.robots[robot].name for robot in pane.robots)
            bubble(sheet, f"Map of {names}", *pane.rect.topleft, theme.MUTED, pane.rect)
