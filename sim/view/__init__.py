"""Everything drawn: pictures, animations and the window, all made from a scene and its log entries."""

import os

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
