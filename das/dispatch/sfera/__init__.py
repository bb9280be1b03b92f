"""The cab's end of a SFERA session, over MQTT."""
