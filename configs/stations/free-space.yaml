# Two masts in a fully anechoic room.
name: Simulated free-space range
devices:
  analyzer: {driver: keysight-pna, address: simulated}
  mast1: {driver: emco-2090, address: simulated, limits: [1 m, 4 m]}
  mast2: {driver: emco-2090, address: simulated, limits: [1 m, 4 m]}
simulation:
  speedup: 200
  scene:
    ground: none
    antennas:
      L1: &lpda {type: lpda, longest: 0.8 m, shortest: 0.1 m, boom: 0.65 m, elements: 16}
      L2: *lpda
      L3: {type: lpda, longest: 0.85 m, shortest: 0.09 m, boom: 0.9 m, elements: 20}
      L4: {type: lpda, longest: 0.9 m, shortest: 0.09 m, boom: 0.6 m, elements: 14}
