// Takes the chain's execution blocks from an anvil, so that there is real state behind each block hash.
import {demand} from "./options.mjs";

const bytes = (hex) => Uint8Array.from(Buffer.from(hex.slice(2), "hex"));

/** @typedef {import("@lodestar/types").ExecutionPayload} Payload */

export class Anvil {
  #url;

  /** @param {string} url of an anvil that mines only on request */
  constructor(url) {
    demand(URL.canParse(url) && /^https?:/.test(url), "--execution-url must be like http://127.0.0.1:8545");
    this.#url = url;
  }

  /** Makes the genesis payload stand for anvil's latest block. @param {Payload} payload */
  async adoptHead(payload) {
    demand(!(await this.#request("anvil_getAutomine")), "start anvil with --no-mining: the devnet mines its blocks");
    const block = await this.#head();
    demand(Number(block.timestamp) <= payload.timestamp, "anvil's clock is past genesis; start it with --timestamp 1");
    carry(payload, block);
  }

  /** Mines a block at the payload's time, and makes the payload stand for it. @param {Payload} payload */
  async mine(payload) {
    await this.#request("evm_mine", {timestamp: payload.timestamp});
    const block = await this.#head();
    const follows = Buffer.compare(bytes(block.parentHash), payload.parentHash) === 0;
    demand(follows && Number(block.timestamp) === payload.timestamp, "something else is mining on that anvil");
    carry(payload, block);
  }

  #head() {
    return this.#request("eth_getBlockByNumber", "latest", false);
  }

  async #request(method, ...params) {
    const body = JSON.stringify({jsonrpc: "2.0", id: 1, method, params});
    const headers = {"Content-Type": "application/json"};
    const {result, error} = await fetch(this.#url, {method: "POST", headers, body})
      .then((response) => response.json())
      .catch(() => demand(false, "no anvil answers at --execution-url"));
    demand(!error, `anvil refused ${method}: ${JSON.stringify(error?.message)}`);
    return result;
  }
}

/** The state transition checks a payload's parent, time, randomness and withdrawals, so those stay. */
function carry(payload, block) {
  Object.assign(payload, {
    blockHash: bytes(block.hash),
    blockNumber: Number(block.number),
    stateRoot: bytes(block.stateRoot),
    receiptsRoot: bytes(block.receiptsRoot),
    logsBloom: bytes(block.logsBloom),
    gasUsed: Number(block.gasUsed),
  });
}
