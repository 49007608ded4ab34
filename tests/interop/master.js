// The library's master. Arguments: the vehicle's serial number, then each order update as a JSON list of node ids.
// It pauses and resumes the vehicle, drives the updates one after another, and prints the nodes that were passed.
const { MasterController } = require("vda-5050-lib");

const [serialNumber, ...updates] = process.argv.slice(2);
const vehicle = { manufacturer: "test", serialNumber };
const master = new MasterController(require("./connect"), {});
const passed = new Map();

function act(actionType) {
  const instantActions = [{ actionType, actionId: master.createUuid(), blockingType: "HARD" }];
  return new Promise((resolve, reject) => {
    master.initiateInstantActions(vehicle, { instantActions }, {
      onActionStateChanged: (action, _error, _sent, _id, state) => action.actionStatus === "FINISHED" && resolve(state),
      onActionError: reject,
    });
  });
}

function drive(ids, orderUpdateId, first) {
  const nodes = ids.map((nodeId, index) => ({ nodeId, sequenceId: first + 2 * index, released: true, actions: [] }));
  const edges = nodes.slice(1).map((end, index) => ({
    edgeId: `way-${end.sequenceId}`,
    sequenceId: end.sequenceId - 1,
    startNodeId: ids[index],
    endNodeId: end.nodeId,
    released: true,
    actions: [],
  }));
  return new Promise((resolve, reject) => {
    master.assignOrder(vehicle, { orderId: "patrol", orderUpdateId, nodes, edges }, {
      onNodeTraversed: (node) => passed.set(node.sequenceId, node.nodeId),
      onOrderProcessed: (error) => (error ? reject(error) : resolve()),
    });
  });
}

async function main() {
  await master.start();
  const paused = [(await act("startPause")).paused, (await act("stopPause")).paused];
  let first = 0;
  for (const [index, update] of updates.entries()) {
    const ids = JSON.parse(update);
    await drive(ids, index, first);
    first += 2 * (ids.length - 1);
  }
  console.log(JSON.stringify({ paused, passed: [...passed.values()] }));
  await master.stop();
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
