"""The MQTT bridge and the Khepera III driver."""
