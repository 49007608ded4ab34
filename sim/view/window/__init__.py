"""The window: its keys and clicks, and the two things that it can play, a run and a recording."""
