# The details for `oatslab certificate SESSION.h5 --out FILE.pdf --details certificate.yaml`.
# Every key may be left empty or left out. It then prints as a blank line, to fill in by pen.
# Dates are year-month-day, like 2030-01-31. Put text in quotes if it has ": " or " #" in it.

number:      # of the certificate; an antenna below may have its own
issued:
measured:    # only for an imported or replayed session: a measured one knows its date
site:        # where the measurement was made
paper: A4    # or letter

lab:
  name:
  address:   # for several lines, write | here and indent the lines below it
  logo:      # a PNG or JPEG file, relative to this one

customer:
  name:
  address:
  order:

ambient:     # printed as written, so give the unit
  temperature:   # such as 21 °C ± 2 °C
  humidity:      # such as 45 %
  pressure:      # such as 1013 hPa

# The session's instruments and reference antennas are listed in any case. `role` joins an entry to one of them:
# give the device's role in the station, or the antenna's name.
# A `due` date before the measurement gives a warning, also on the certificate.
equipment:
  - role: analyzer
    name:
    serial:
    certificate:   # the number of its own calibration certificate
    due:
# - {role: attenuator, name: 20 dB attenuator, serial: SERIAL, certificate: NUMBER, due: 2030-01-31}

signatories:
  - role: Calibrated by
    name:
  - role: Approved by
    name:

remarks:     # for every antenna

# By the names in the plan. The model and the serial number come from the antenna file, unless given here.
antennas:
# D1:
#   number:
#   manufacturer:
#   model:
#   serial:
#   received:
#   condition:
#   remarks:
