# A tabletop city with the paper's counts: four four-way intersections and five lots, hence 26 states.
# The layout is Roundsman's own, so its distances are not the paper's.
units: cm
speed: 0.042 m/s
lane_width: 16
intersections:
  I1: [170, 230]
  I2: [320, 230]
  I3: [170, 90]
  I4: [320, 90]
roads:
  north: {from: I1, to: I2}
  south: {from: I3, to: I4}
  I1-I3: {from: I1, to: I3}
  I4-I2: {from: I4, to: I2}
  crescent: {from: I1, to: I3, via: [[90, 230], [90, 90]]}
  ring: {from: I1, to: I3, via: [[170, 300], [20, 300], [20, 20], [170, 20]]}
  north-loop: {from: I2, to: I2, via: [[320, 300], [460, 300], [460, 230]]}
  south-loop: {from: I4, to: I4, via: [[460, 90], [460, 20], [320, 20]]}
lots:
  P1: [-5, 160]
  P2: [245, 255]
  P3: [245, 65]
  P4: [145, 160]
  P5: [390, 325]
