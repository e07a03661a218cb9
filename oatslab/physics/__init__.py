"""Pure functions on arrays. Time convention e^{+jωt}."""
