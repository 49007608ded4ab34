// The library's virtual vehicle. Arguments: its serial number, x, y, and its speed in metres per second.
const { AgvController, VirtualAgvAdapter } = require("vda-5050-lib");

const [serialNumber, x, y, speed] = process.argv.slice(2);
const vehicle = new AgvController(
  { manufacturer: "test", serialNumber },
  require("./connect"),
  { agvAdapterType: VirtualAgvAdapter, publishVisualizationInterval: 20 },
  {
    initialPosition: { mapId: "local", x: Number(x), y: Number(y), theta: 0, lastNodeId: "0" },
    vehicleSpeed: Number(speed),
    tickRate: 100,
  },
);
vehicle.start().then(() => console.log("started"));
