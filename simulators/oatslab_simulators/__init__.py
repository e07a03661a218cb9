"""Simulated instruments on loopback sockets. Nothing here is shared with the drivers or the analysis."""
