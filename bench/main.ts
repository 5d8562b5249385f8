// Every figure is a ratio of two things measured in this one run. `npm run bench -- NAME…` runs only those groups.

import { cpus } from "node:os";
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

function formatFigure({ name, value, unit, limit, minimum, detail }: Figure): string {
  const verdict = limit === undefined ? [] : [`${value <= limit ? "within" : "OVER"} ${limit}`];
  if (minimum !== undefined) verdict.push(`${value >= minimum ? "at least" : "UNDER"} ${minimum}`);
  const remarks = [...verdict, ...(detail ? [detail] : [])].join("; ");
  return `${name.padEnd(60)} ${value.toPrecision(3).padStart(6)} ${unit}${remarks && `  (${remarks})`}`;
}

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(GROUPS);
console.log(`Node ${process.versions.node}, ${cpus().length} × ${cpus()[0]?.model}\n`);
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
