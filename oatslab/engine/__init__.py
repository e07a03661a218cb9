"""From steps to stored readings: motion, safety, prompts and events."""
