# Each antenna is described once, and plans name it. The longest element decides how low a mast may go.
antennas:
  D1: {model: Dipole 1.3 m, serial: SIM-001, element_length: 1.3 m}
  D2: {model: Dipole 1.3 m, serial: SIM-002, element_length: 1.3 m}
  REF: {model: Reference dipole 0.3 m, serial: SIM-003, element_length: 0.3 m}
  L1: {model: LPDA 200-1000 MHz, serial: SIM-004, element_length: 0.8 m}
