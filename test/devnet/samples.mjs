#!/usr/bin/env node
// Writes a state and a signed block of each fork with every field filled with seeded noise, as SSZ
// and as JSON, and prints Lodestar's roots. They cover the types that no devnet chain contains.
import {createHash} from "node:crypto";
import {writeFileSync} from "node:fs";
import {join} from "node:path";
import {BitArray} from "@chainsafe/ssz";

const [preset, out] = process.argv.slice(2);
if (!out) {
  console.error("Usage: node samples.mjs minimal|mainnet DIR");
  process.exit(2);
}

// Lodestar fixes its preset on first import.
process.env.LODESTAR_PRESET = preset;
const {SLOTS_PER_EPOCH} = await import("@lodestar/params");
const {ssz} = await import("@lodestar/types");
const {hex} = await import("./src/documents.mjs");

let draws = 0;
const noise = (outputLength) => createHash("shake128", {outputLength}).update(String(draws++)).digest();
const below = (bound) => noise(4).readUInt32LE() % bound;

function sample(type) {
  if (type.fields) return Object.fromEntries(Object.entries(type.fields).map(([name, field]) => [name, sample(field)]));
  const blank = type.defaultValue();
  const lengthUpTo = (most) => 1 + below(Math.min(most, type.limit ?? type.limitBytes ?? type.limitBits ?? most));
  if (typeof blank === "boolean") return below(2) === 1;
  if (typeof blank === "number") return below(type.byteLength === 1 ? 8 : 2 ** 32);
  if (typeof blank === "bigint") return BigInt(hex(noise(type.byteLength)));
  if (blank instanceof Uint8Array) return noise(blank.length || lengthUpTo(100));
  if (blank instanceof BitArray) {
    return BitArray.fromBoolArray(Array.from(noise(blank.bitLen || lengthUpTo(2000)), (byte) => byte > 127));
  }
  return Array.from({length: blank.length || lengthUpTo(30)}, () => sample(type.elementType));
}

function write(name, type, value) {
  writeFileSync(join(out, `${name}.ssz`), type.serialize(value));
  writeFileSync(join(out, `${name}.json`), JSON.stringify(type.toJson(value)));
}

const [genesisTime, genesisValidatorsRoot, secondsPerSlot] = [1_700_000_000, noise(32), 12];
const forks = ["electra", "fulu", "gloas"].map((name, epoch) => {
  const {BeaconState, BeaconBlock, SignedBeaconBlock} = ssz[name];
  const [slot, version] = [epoch * SLOTS_PER_EPOCH, noise(4)];

  // Only what ties a value to its network and fork is not noise.
  const state = {...sample(BeaconState), genesisTime, genesisValidatorsRoot, slot};
  Object.assign(state.fork, {currentVersion: version, epoch});
  state.latestBlockHeader.slot = slot;
  const block = sample(SignedBeaconBlock);
  block.message.slot = slot;
  const {executionPayload} = block.message.body;
  if (executionPayload) executionPayload.timestamp = genesisTime + slot * secondsPerSlot;

  write(`${name}-state`, BeaconState, state);
  write(`${name}-block`, SignedBeaconBlock, block);
  const roots = {state: hex(BeaconState.hashTreeRoot(state)), block: hex(BeaconBlock.hashTreeRoot(block.message))};
  return {name, epoch, version: hex(version), roots};
});

console.log(
  JSON.stringify({
    name: "samples",
    preset,
    genesis_time: genesisTime,
    genesis_validators_root: hex(genesisValidatorsRoot),
    seconds_per_slot: secondsPerSlot,
    forks,
  })
);
