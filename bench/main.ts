// Times are reported as ratios of two things measured in this one run, and no figure has a pass mark.
// `npm run bench -- NAME…` runs only those groups.

import { availableParallelism, cpus } from "node:os";
import { againstBaseline } from "./baseline.js";
import { buildTimes } from "./build.js";
import { check } from "./check.js";
import { devicetree } from "./devicetree.js";
import { gap } from "./gap/index.js";
import { loggerDay } from "./logger.js";
import { manyCpus } from "./many-cpus.js";
import { compileFloor, type Figure } from "./measure.js";
import { month } from "./month.js";
import { compileTimes, decisionCosts } from "./policies.js";
import { reports } from "./reports.js";
import { againstQemu, manyTasks } from "./schedulers.js";
import { periodCosts, scaling, startUp } from "./simulation.js";
import { traces } from "./traces.js";

const GROUPS: Record<string, () => Promise<Figure[]>> = {
  period: () => periodCosts(compileFloor()),
  "start-up": startUp,
  scaling,
  cpus: () => manyCpus(compileFloor()),
  baseline: againstBaseline,
  tasks: manyTasks,
  qemu: againstQemu,
  devicetree,
  check,
  traces,
  reports,
  decision: () => decisionCosts(compileFloor()),
  compile: compileTimes,
  build: buildTimes,
  gap,
  month,
  logger: loggerDay,
};

function formatFigure({ name, value, unit, detail }: Figure): string {
  return `${name.padEnd(60)} ${value.toPrecision(3).padStart(6)} ${unit}${detail ? `  (${detail})` : ""}`;
}

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(GROUPS);
console.log(`Processor: ${cpus()[0]?.model.trim()}, ${availableParallelism()} cores`);
console.log(`Node ${process.versions.node} on ${process.platform} ${process.arch}\n`);
for (const name of chosen) {
  try {
    const group = GROUPS[name];
    if (!group) throw new Error(`there is no such group; use ${Object.keys(GROUPS).join(", ")}`);
    for (const figure of await group()) console.log(formatFigure(figure));
  } catch (error) {
    console.error(`${name}: ${(error as Error).message}`);
    process.exitCode = 1;
  }
}
