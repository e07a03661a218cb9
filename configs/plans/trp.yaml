# A transmitter's total radiated power, on a receiver in zero span. Station: chamber.yaml.
# Calibrate the analyzer at the reference antenna's connector and at the end of the range antenna's cable.
# The reference scan then finds the loss of just the path that the receiver listens through.
name: TRP of a radio
antenna_file: ../antennas.yaml
antennas: [RADIO]
separation: 5 m
polarization: both
sweep:
  frequencies: [850 MHz, 900 MHz]
  resolution_bandwidth: 1 MHz  # wider than the signal
  dwell: 20 ms                 # a whole number of its frames
scans:
  - {kind: reference, antennas: [CAL]}
  - {kind: conical, step: 22.5 deg, measure: power}  # rms; or peak-power
analysis: {method: pattern, cable_loss: 0 dB}  # no cable is left out of the reference scan
