# A turntable in a room with bare walls, which echo.
name: Simulated room with echoes
devices:
  analyzer: {driver: keysight-pna, address: simulated}
  turntable: {driver: emco-2090, address: simulated, limits: [0 deg, 360 deg]}
simulation:
  speedup: 1000
  scene:
    ground: none
    calibrated: [100 MHz, 3 GHz]
    echoes:
      - {delay: 18 ns, level: -10 dB, angle: 60 deg}
      - {delay: 30 ns, level: -14 dB, angle: 180 deg}
    antennas:
      CAL: {type: dipole, length: 0.16 m, radius: 1.5 mm}
      AUT: {type: lpda, longest: 0.28 m, shortest: 0.08 m, boom: 0.16 m, elements: 8, behind: -8 cm,
            efficiency: 0.8, twist: 35 deg, tilt: 15 deg}
