"""Controllers of rotary axes alone."""
