#!/usr/bin/env node
// Prints Lodestar's view of the states in a recording, for other implementations to compare with:
// by slot, the state root and the Merkle branches of `validators` and `finalized_checkpoint`.
import {readFileSync, readdirSync} from "node:fs";
import {join} from "node:path";

const [recording] = process.argv.slice(2);
if (!recording) {
  console.error("Usage: node branches.mjs RECORDING");
  process.exit(2);
}
const truth = JSON.parse(readFileSync(join(recording, "truth.json"), "utf8"));

// Lodestar fixes its preset on first import.
process.env.LODESTAR_PRESET = truth.preset;
const {ssz} = await import("@lodestar/types");
const {hex} = await import("./src/documents.mjs");

function branch(state, field) {
  const {gindex} = state.type.getPathInfo([field]);
  const siblings = [];
  let {node} = state;
  for (const turn of gindex.toString(2).slice(1)) {
    const [next, sibling] = turn === "1" ? [node.right, node.left] : [node.left, node.right];
    siblings.unshift(hex(sibling.root));
    node = next;
  }
  return {gindex: Number(gindex), leaf: hex(node.root), siblings};
}

const states = readdirSync(join(recording, "states")).map((file) => {
  const slot = Number.parseInt(file, 10);
  const {fork} = truth.epochs[Math.floor(slot / truth.slots_per_epoch)];
  const state = ssz[fork].BeaconState.deserializeToViewDU(readFileSync(join(recording, "states", file)));
  const root = hex(state.hashTreeRoot());
  return [slot, {root, validators: branch(state, "validators"), finalized: branch(state, "finalizedCheckpoint")}];
});
console.log(JSON.stringify(Object.fromEntries(states)));
