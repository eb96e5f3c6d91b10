#!/usr/bin/env node
// Prints contracts/solidity/query/Schema.sol from Lodestar's SSZ types. The proofs are built from the
// beacon client's own types, so each side checks the other.
import {execFileSync} from "node:child_process";
import {fileURLToPath} from "node:url";
import {keccak_256 as keccak} from "@noble/hashes/sha3.js";

const KINDS = ["Number", "Vector", "List", "ProgressiveList", "Container", "ProgressiveContainer"];
const ROOTS = {
  FULU_STATE: ["fulu", "BeaconState"],
  FULU_BLOCK: ["fulu", "BeaconBlock"],
  GLOAS_STATE: ["gloas", "BeaconState"],
  GLOAS_BLOCK: ["gloas", "BeaconBlock"],
};

/** A type as plain data: its kind and size, and its item or fields. */
function describe(type) {
  const progressive = type.constructor.name.startsWith("Progressive") ? "Progressive" : "";
  const number = (size) => ({kind: "Number", size});
  if (type.isBasic) return number(8 * type.byteLength);
  if (type.fields) {
    if (type.activeFields?.toBoolArray().includes(false)) throw new Error(`${type.typeName} has inactive fields`);
    const fields = type.fieldsEntries.map(({jsonKey, fieldType}) => [jsonKey, describe(fieldType)]);
    return {kind: `${progressive}Container`, size: fields.length, fields};
  }
  const item = type.elementType ? describe(type.elementType) : number((type.lengthBits ?? type.limitBits) ? 1 : 8);
  if (!type.isList) return {kind: "Vector", size: type.length ?? type.lengthBytes ?? type.lengthBits, item};
  return {kind: `${progressive}List`, size: progressive ? 0 : (type.limit ?? type.limitBytes ?? type.limitBits), item};
}

const hex = (value, bytes) => value.toString(16).padStart(2 * bytes, "0");
const selector = (name) => Buffer.from(keccak(Buffer.from(name))).toString("hex", 0, 4);

/** The rows of both tables. Equal types share a row. */
class Tables {
  types = [];
  fields = [];
  #ids = new Map();

  /** @returns {number} the row of the type, which is given once for each preset */
  add(mainnet, minimal, place) {
    const key = JSON.stringify([mainnet, minimal]);
    if (!this.#ids.has(key)) {
      const link = this.#link(mainnet, minimal, place);
      const row = [hex(KINDS.indexOf(mainnet.kind), 1), hex(link, 2), hex(mainnet.size, 6), hex(minimal.size, 6)];
      const id = this.types.length;
      if (id > 255) throw new Error("a type's row no longer fits in a byte");
      this.types.push(`hex"${row.join("_")}" // ${hex(id, 1)}: ${mainnet.kind}, as in ${place}`);
      this.#ids.set(key, id);
    }
    return this.#ids.get(key);
  }

  #link(mainnet, minimal, place) {
    if (mainnet.item) return this.add(mainnet.item, minimal.item, `${place}[]`);
    if (!mainnet.fields) return 0;
    const names = mainnet.fields.map(([name]) => name);
    if (new Set(names.map(selector)).size < names.length) throw new Error(`two fields of ${place} share a hash`);
    const ids = mainnet.fields.map(([name, type], i) => this.add(type, minimal.fields[i][1], name));
    const first = this.fields.length;
    const heading = (i) => (i === 0 ? ` (${hex(first, 2)}: the fields of ${place})` : "");
    this.fields.push(...names.map((name, i) => `hex"${selector(name)}_${hex(ids[i], 1)}" // ${name}${heading(i)}`));
    return first;
  }
}

function solidity(mainnet, minimal) {
  const tables = new Tables();
  const roots = Object.entries(ROOTS).map(([name, source]) => {
    const id = tables.add(mainnet[name], minimal[name], source.join("."));
    return `    uint256 internal constant ${name} = 0x${hex(id, 1)};`;
  });
  const rows = (lines) => lines.map((line) => `        ${line}\n`).join("");
  return `// SPDX-License-Identifier: MIT
// Written by script/artifacts from Lodestar's SSZ types. Do not edit.
pragma solidity ^0.8.30;

/// @notice The SSZ types of beacon states and blocks. Electra's are Fulu's without the state's last field.
library Schema {
${roots.join("\n")}

    // forgefmt: disable-start
    /// @dev A row is a kind, a link, and a size for the mainnet and for the minimal preset. A number's size is its
    /// bits. A vector or list has its length or limit, and links to its item's type. A container has its number of
    /// fields, and links to the first in \`FIELDS\`.
    bytes internal constant TYPES =
${rows(tables.types)}        hex"";

    /// @dev A row is the first four bytes of the keccak of a field's name, and its row in \`TYPES\`.
    bytes internal constant FIELDS =
${rows(tables.fields)}        hex"";
    // forgefmt: disable-end
}`;
}

// Lodestar fixes its preset on first import, so each preset is described by a process of its own.
const [preset] = process.argv.slice(2);
if (preset) {
  process.env.LODESTAR_PRESET = preset;
  const {ssz} = await import("@lodestar/types");
  const described = Object.entries(ROOTS).map(([name, [fork, type]]) => [name, describe(ssz[fork][type])]);
  console.log(JSON.stringify(Object.fromEntries(described)));
} else {
  const describeIn = (name) => JSON.parse(execFileSync(process.execPath, [fileURLToPath(import.meta.url), name]));
  console.log(solidity(describeIn("mainnet"), describeIn("minimal")));
}
