// The library's client options, from the environment that the tests set.
const fs = require("fs");

module.exports = {
  interfaceName: "uagv",
  vdaVersion: "2.0.0",
  transport: {
    brokerUrl: process.env.BROKER,
    username: process.env.BROKER_USER,
    password: process.env.ROUNDSMAN_MQTT_PASSWORD,
    tlsOptions: { ca: fs.readFileSync(process.env.BROKER_CA) },
  },
};
