"""What the methods over a ground plane share: height scans, their maxima, the ground, phase centers."""
