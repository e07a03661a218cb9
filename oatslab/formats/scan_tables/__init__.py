"""Tables of readings: from their rows to scans, and back."""
