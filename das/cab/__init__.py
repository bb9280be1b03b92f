"""Everything that touches the cab computer: ports, clock, black box and watchdog."""
