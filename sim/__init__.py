"""The simulated world, the Khepera emulator and the view."""
