"""Instrument drivers: one module per model, found by the `oatslab.drivers` entry points."""
