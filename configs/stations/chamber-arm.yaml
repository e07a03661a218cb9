# An arm carries the range antenna over a turntable: the arm sets theta, and stops short of the support.
name: Simulated chamber with an arm
devices:
  analyzer: {driver: keysight-pna, address: simulated}
  switch: {driver: scpi-switch, address: simulated, paths: {theta: 100, phi: 101}}
  arm: {driver: emco-2090, address: simulated, limits: [0 deg, 165 deg]}
  turntable: {driver: emco-2090, address: simulated, limits: [0 deg, 360 deg]}
simulation:
  speedup: 1000
  scene:
    ground: none
    calibrated: [100 MHz, 3 GHz]
    range_gain: 5 dB
    paths:
      theta: {loss: 6 dB, delay: 30 ns}
      phi: {loss: 5 dB, delay: 30.4 ns}
    antennas:
      CAL: {type: dipole, length: 0.16 m, radius: 1.5 mm}
      AUT: {type: lpda, longest: 0.28 m, shortest: 0.08 m, boom: 0.16 m, elements: 8, behind: -8 cm,
            efficiency: 0.8, twist: 35 deg, tilt: 15 deg}
