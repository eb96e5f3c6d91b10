import assert from "node:assert/strict";
import {execFileSync} from "node:child_process";
import {readFileSync} from "node:fs";
import {test} from "node:test";
import {fileURLToPath} from "node:url";

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));

test("the Solidity schema is what Lodestar's types give", () => {
  const written = execFileSync(process.execPath, [path("../schema.mjs")], {encoding: "utf8"});
  const committed = readFileSync(path("../../../contracts/solidity/query/Schema.sol"), "utf8");
  assert.ok(written === committed, "Schema.sol is stale: run script/artifacts");
});
