"""SFERA (UIC IRS 90940): journeys read from its messages, and the messages that a cab sends."""
