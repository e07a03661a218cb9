"""Two rays with a pattern and a phase center, fitted to height scans, after Chen and Foegelle."""
