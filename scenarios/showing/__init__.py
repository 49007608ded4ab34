"""Show a plan, a run or a recording. pygame is loaded only when something is drawn."""

from scenarios.showing.files import (
    PICTURE_SIZE,
    Animation,
    check_picture_path,
    check_picture_size,
    picture_png,
    write_picture,
)
from scenarios.showing.unplanned import unplanned_scene
from scenarios.showing.windows import NoWindowError, has_display, watch, watch_recording

__all__ = [
    "PICTURE_SIZE",
    "Animation",
    "NoWindowError",
    "check_picture_path",
    "check_picture_size",
    "has_display",
    "picture_png",
    "unplanned_scene",
    "watch",
    "watch_recording",
    "write_picture",
]
