"""Plans: their schema, and the pure steps from a plan to a checked itinerary. No hardware is touched."""
