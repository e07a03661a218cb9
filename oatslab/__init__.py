"""Antenna calibration and pattern measurement."""
