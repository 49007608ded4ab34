"""VDA 5050 over MQTT: a master that is a `Vehicle`, and a server that puts any `Vehicle` on a broker."""
