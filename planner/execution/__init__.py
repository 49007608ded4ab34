"""The executor, its monitor, and the messages that they exchange with a vehicle."""
