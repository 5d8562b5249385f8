// Generates the files and the figures that docs/guides/battery-life.md shows.

import { writeFileSync } from "node:fs";
import { sum } from "../../../host/common/sum.js";
import { formatAmps, formatLife } from "../../../host/common/units.js";
import type { Result } from "../../../host/index.js";
import { type GeneratedFile, readText } from "../generator.js";
import { downclock } from "../product.js";
import { consoleBlock } from "./commands.js";
import { codeBlock, markdownTable, page } from "./page.js";

const FOLDER = "examples/logger";
const WITH_ALL = "run logger.dts --overlay mcu.overlay --overlay parts.overlay";
const TASKS = "--workload tasks.yaml";

const fileBlock = (name: string, language: string): string => codeBlock(readText(`${FOLDER}/${name}`), language);

export function loggerPage(project: string): GeneratedFile {
  const cwd = `${project}/${FOLDER}`;
  const transcript = (words: string, select: (stdout: string) => string): string =>
    consoleBlock(words, select(downclock(words, cwd).stdout));
  return page("docs/guides/battery-life.md", {
    "tasks.yaml": fileBlock("tasks.yaml", "yaml"),
    "parts.overlay": fileBlock("parts.overlay", "dts"),
    readings: transcript("run logger.dts --workload logger --battery 2000mAh", readingsIn),
    "mcu.overlay": fileBlock("mcu.overlay", "dts"),
    run: transcript(`${WITH_ALL} ${TASKS}`, (stdout) => stdout),
    changes: tableOfChanges(cwd),
  });
}

function readingsIn(stdout: string): string {
  const [rows] = /^battery .*\n(?:(?:measure)? .*\n)+/m.exec(stdout) ?? [];
  if (!rows?.includes("measure"))
    throw new Error("the logger without its microcontroller's currents needs no readings");
  return `…\n${rows}…`;
}

function tableOfChanges(cwd: string): string {
  writeFileSync(`${cwd}/no-request.yaml`, readText(`${FOLDER}/tasks.yaml`).replace('"cpu-latency 300us", ', ""));
  const run = (options: string): Result => JSON.parse(downclock(`${WITH_ALL} --json ${options}`, cwd).stdout);
  const [asItIs, withoutRequest] = [run(TASKS), run("--workload no-request.yaml")];
  const [sampledOften, racing] = [
    run(`${TASKS} --set interval=10ms`),
    run(`${TASKS} --policy performance --os zephyr`),
  ];
  checkClaims(asItIs, withoutRequest, sampledOften, racing);
  const rows: [string, Result][] = [
    ["None", asItIs],
    ["`sample` does not hold `cpu-latency 300us`", withoutRequest],
    ["`--set interval=10ms`", sampledOften],
    ["`--policy performance --os zephyr`", racing],
  ];
  return markdownTable(
    ["Change", "Mean current", "Life", "Deadlines missed"],
    rows.map(([change, result]) => [
      change,
      formatAmps(result.battery?.meanAmps ?? Number.NaN),
      formatLife(hoursOf(result)),
      result.deadlines.missed,
    ]),
  );
}

const hoursOf = ({ battery }: Result): number => battery?.hours ?? Number.NaN;

/** Throws if the runs no longer show what the page's own text says. */
function checkClaims(asItIs: Result, withoutRequest: Result, sampledOften: Result, racing: Result): void {
  const { breakdown, totalJoules } = asItIs.energy;
  const deviceJoules = sum(breakdown, ({ kind, joules }) => (kind === "device" ? joules : 0));
  const claims = {
    "the devices take most of the energy": deviceJoules > totalJoules / 2,
    "dropping the request saves almost nothing": hoursOf(withoutRequest) < 1.02 * hoursOf(asItIs),
    "dropping the request makes samples late": withoutRequest.deadlines.missed > 0 && asItIs.deadlines.missed === 0,
    "a short interval costs more than it saves": hoursOf(sampledOften) < hoursOf(asItIs),
    "the top speed is best": hoursOf(racing) > hoursOf(asItIs),
  };
  for (const [claim, isTrue] of Object.entries(claims)) {
    if (!isTrue) throw new Error(`docs/guides/battery-life.md says that ${claim}, but that is no longer so`);
  }
}
