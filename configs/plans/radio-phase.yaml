# A transmitter's pattern with its phase, as a ratio of the analyzer's receivers. Station: chamber.yaml.
# Port 1 takes a reference antenna that is fixed to the positioner, and so turns with the radio.
# The carrier must lie within the IF bandwidth.
name: Phase pattern of a radio
antenna_file: ../antennas.yaml
antennas: [RADIO]
separation: 5 m
polarization: both
sweep: {frequencies: [850 MHz, 900 MHz], if_bandwidth: 10 kHz}
scans:
  - {kind: reference, antennas: [CAL]}
  - {kind: conical, step: 22.5 deg, measure: ratio}
analysis: pattern
