// How the node behaves at the moment: what it has seen of the chain, and how it fails. Tests change
// this while it runs, with POST /devnet/conditions?name=value.
import {ApiError} from "./routes.mjs";

/** @typedef {import("./chain.mjs").Chain} Chain */

export class Conditions {
  /** The last slot that has happened, if that is earlier than the chain's tip. */
  slot = Infinity;
  /** How far each request for the head's header moves `slot`. */
  slotsPerPoll = 0;
  /** How many slots the node is behind. */
  lag = 0;
  /** The share of requests that fail. */
  faults = 0;
  /** These three are 0 or 1. The last answers for an empty slot with the block before it. */
  syncing = 0;
  optimistic = 0;
  previousBlock = 0;

  /** @param {import("./options.mjs").Options} options */
  constructor({faults, slotsPerPoll, startSlot}) {
    Object.assign(this, {faults, slotsPerPoll, slot: slotsPerPoll > 0 ? startSlot : Infinity});
  }

  /** @param {URLSearchParams} query */
  change(query) {
    for (const [name, text] of query) {
      if (!Object.hasOwn(this, name) || !(Number(text) >= 0)) {
        throw new ApiError(400, `Set ${Object.keys(this).join(", ")} to numbers from 0`);
      }
      this[name] = Number(text);
    }
  }

  /**
   * The chain as the node shows it to one request.
   * @param {Chain} chain
   * @param {URL} url
   * @returns {Chain & {conditions: Conditions}}
   */
  view(chain, url) {
    const isTruth = url.pathname === "/devnet/truth";
    const last = isTruth ? Infinity : Math.max(0, Math.min(this.slot, chain.tip.slot) - this.lag);
    if (url.pathname === "/eth/v1/beacon/headers/head") this.slot += this.slotsPerPoll;
    return Object.assign(Object.create(chain), {slots: chain.slots.slice(0, last + 1), conditions: this});
  }
}
