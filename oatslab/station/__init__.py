"""A station: what is wired up, and what stands in for it in a simulation."""
