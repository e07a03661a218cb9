# A two-axis positioner, and a dual-polarized range antenna behind a switch.
name: Simulated chamber
devices:
  analyzer: {driver: keysight-pna, address: simulated}
  switch: {driver: scpi-switch, address: simulated, paths: {theta: 100, phi: 101}}
  turntable: {driver: emco-2090, address: simulated, limits: [0 deg, 360 deg]}
  roll: {driver: emco-2090, address: simulated, limits: [0 deg, 360 deg]}
simulation:
  speedup: 1000
  scene:
    ground: none
    antennas:
      L1: {type: lpda, longest: 0.8 m, shortest: 0.1 m, boom: 0.65 m, elements: 16}
