// Turns the measurements that script/bench left in a folder into Markdown.
import { readFileSync, readdirSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join } from "node:path";

const folder = process.argv[2];

/** @type {(name: string) => Record<string, any>} */
const read = (name) => JSON.parse(readFileSync(join(folder, name), "utf8"));

/** @type {(value: number, digits?: number) => string} */
const number = (value, digits = 0) =>
  value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });

/** @type {(head: string[], rows: string[][]) => void} */
function table(head, rows) {
  for (const row of [head, head.map(() => "---:"), ...rows]) console.log(`| ${row.join(" | ")} |`);
  console.log();
}

const baseline = read("baseline.json");
const baselineRate = baseline.node_hashes / baseline.seconds;
const tallies = readdirSync(folder)
  .filter((name) => name.startsWith("tally-"))
  .map(read)
  .sort((a, b) => a.node_hashes - b.node_hashes);

console.log(`${cpus()[0].model.trim()}, ${availableParallelism()} cores, arithmetic path ${tallies[0].arithmetic}.`);
console.log(
  `Baseline: ${baseline.node_hashes} node hashes, ${number(baseline.constraints)} constraints,`,
  `${number(baseline.seconds, 2)} s, ${number(baselineRate, 2)} hashes a second.`,
);
console.log(`The wrap has ${number(tallies[0].constraints)} constraints.\n`);

table(
  ["Attesters", "Registry", "Node hashes", "Phase 1 (s)", "Phase 2 (s)", "Phase 1 × baseline", "Both × baseline", "Peak MiB", "Gas"],
  tallies.map((run) => [
    number(run.attesters),
    number(run.registry),
    number(run.node_hashes),
    number(run.phase1_seconds, 2),
    number(run.phase2_seconds, 2),
    number(run.node_hashes / run.phase1_seconds / baselineRate),
    number(run.node_hashes / (run.phase1_seconds + run.phase2_seconds) / baselineRate),
    number(run.peak_rss_bytes / 2 ** 20),
    number(run.gas),
  ]),
);

for (const [i, large] of tallies.slice(1).entries()) {
  const small = tallies[i];
  const growth = (large.peak_rss_bytes - small.peak_rss_bytes) / (large.node_hashes - small.node_hashes);
  console.log(
    `From ${number(small.node_hashes)} to ${number(large.node_hashes)} node hashes`,
    `(${number(large.node_hashes / small.node_hashes, 1)} times as many), phase 1 takes`,
    `${number(large.phase1_seconds / small.phase1_seconds, 1)} times as long and peak memory grows by`,
    `${number(growth / 1024)} KiB for each.`,
  );
}
console.log();

const registry = read("registry.json");
table(
  ["Records", "Changes", "Node hashes", "Proofs", "Phase 1 (s)", "Phase 2 (s)", "Gas"],
  [
    [
      ...[registry.registry, registry.changes, registry.node_hashes, registry.proofs].map((count) => number(count)),
      number(registry.phase1_seconds, 2),
      number(registry.phase2_seconds, 2),
      number(registry.gas),
    ],
  ],
);
