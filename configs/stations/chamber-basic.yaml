# A turntable alone. The operator rolls the antenna, and turns the single-polarized range antenna.
name: Simulated chamber with a turntable
devices:
  analyzer: {driver: keysight-pna, address: simulated}
  turntable: {driver: emco-2090, address: simulated, limits: [0 deg, 360 deg]}
  roll: {driver: manual}
simulation:
  speedup: 1000
  scene:
    ground: none
    range_gain: 7 dB
    antennas:
      CAL: {type: dipole, length: 0.16 m, radius: 1.5 mm}
      AUT: {type: lpda, longest: 0.28 m, shortest: 0.08 m, boom: 0.16 m, elements: 8, behind: -8 cm,
            efficiency: 0.8, twist: 35 deg, tilt: 15 deg}
