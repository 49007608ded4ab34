# Read four sensors among the racks of a warehouse, upload after each, and keep out of the forklifts' yard.
map: {file: warehouse.map, cell: 1 m, speed: 1.2 m/s}
start: "3,23"
labels:
  freezer: "6,2"
  boiler: "37,6"
  chemicals: "9,14"
  packing: "38,24"
  gather: ["6,2", "37,6", "9,14", "38,24"]
  upload: ["15,9", "28,18"]
  yard: {rectangle: [[14, 17], [26, 23]]}
clauses:
  keep reading the freezer: GF freezer
  keep reading the boiler: GF boiler
  keep reading the chemicals: GF chemicals
  keep reading the packing line: GF packing
  upload after each gather: G(gather -> X(!gather U upload))
  gather between uploads: G(upload -> X(!upload U gather))
  keep out of the yard: G !yard
optimize: upload
