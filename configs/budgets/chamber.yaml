# An uncertainty budget for an anechoic chamber: oatslab analyze METHOD SESSION --uncertainty --budget FILE
#
# Every value here is an EXAMPLE, and is marked as one wherever it is printed. Put in what you have measured
# or what your certificates state, then remove that term's `example: true`. site.yaml explains the keys.
name: Example budget of a chamber

# Port 1 feeds the antenna under test, and the reference antenna in its place.
ports: {return_loss1: 20 dB, return_loss2: 20 dB, example: true}

terms:
  - source: Reference antenna
    acts_on: reference
    value: 0.5 dB
    distribution: normal
    k: 2
    example: true

  # A shared error of level would cancel against the range calibration. These do not.
  - source: Analyzer linearity
    acts_on: level
    value: 0.05 dB
    distribution: rectangular
    shared: false
    example: true

  - source: Connectors, cable flexing and rotary joints
    acts_on: level
    value: 0.05 dB
    distribution: normal
    k: 1
    shared: false
    example: true

  # Ripple averages out over the sphere, so it counts for less in a total than at the peak.
  - source: Ripple in the quiet zone
    acts_on: result
    quantities: [gain_dbi, af_db_per_m]
    value:
      - {from: 200 MHz, to: 1 GHz, value: 0.5 dB}
      - {from: 1 GHz, to: 18 GHz, value: 0.3 dB}
    distribution: rectangular
    example: true

  - source: Ripple in the quiet zone
    acts_on: result
    quantities: [efficiency_db, trp_dbm]
    value: 0.2 dB
    distribution: rectangular
    example: true

  # A phase center x from the axis of a range R long moves the peak by 8.7 x/R dB.
  - source: Phase center off the axis, alignment and angular step
    acts_on: result
    methods: [pattern]
    quantities: [gain_dbi]
    value: 0.3 dB
    distribution: rectangular
    example: true

  - source: Receiver's absolute level
    acts_on: result
    quantities: [trp_dbm]
    value: 0.4 dB
    distribution: rectangular
    example: true

  - source: Separation
    acts_on: separation
    value: 5 mm
    distribution: rectangular
    shared: false
    example: true

  - source: Height of each antenna
    acts_on: height
    value: 5 mm
    distribution: rectangular
    shared: false
    example: true

  # These stand in only when the session cannot show the effect itself.
  - source: Mismatch
    acts_on: level
    unless_measured: mismatch
    value: 0.2 dB
    distribution: u-shaped
    shared: false
    example: true

  - source: Drift
    acts_on: level
    unless_measured: drift
    value: 0.05 dB
    distribution: rectangular
    shared: false
    example: true

  - source: Noise
    acts_on: level
    unless_measured: noise
    value: 0.02 dB
    distribution: normal
    k: 1
    shared: false
    example: true
