# Two cars share the paper's mission and the road: each uploads after it gathers, and neither gets in the other's way.
map: tabletop-city.yaml
robots:
  - {name: r1, start: I1}
  - {name: r2, start: I4}
labels:
  gather: [P1, P4, P5]
  upload: [P2, P3]
clauses:
  keep gathering at P1: GF P1
  keep gathering at P4: GF P4
  keep gathering at P5: GF P5
  r1 gathers and uploads by turns: {alternate: [r1.gather, r1.upload]}
  r2 gathers and uploads by turns: {alternate: [r2.gather, r2.upload]}
optimize: upload
keep_apart: true
resolution: 12 s  # coarse, so that it plans quickly; with 3 s the cost is 2% less
