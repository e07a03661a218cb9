"""Network and spectrum analyzers that speak standard SCPI."""
