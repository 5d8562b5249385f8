// Generates the files and the output that docs/guides/linux-board.md shows.

import { writeFileSync } from "node:fs";
import type { Result } from "../../../host/index.js";
import { type GeneratedFile, readText } from "../generator.js";
import { downclock } from "../product.js";
import { consoleBlock } from "./commands.js";
import { codeBlock, page } from "./page.js";

const PAGE = "docs/guides/linux-board.md";
const BOARD = "examples/vendor-board.dts";
const UNDERVOLT = "examples/undervolt.overlay";
const TYPO = "&{/opp-table-0/opp-1200000000} { opp-microvolt = <850000>; };\n";

/** Cuts the output of `check` after the line that counts the findings. */
function withoutSkippedRules(output: string): string {
  return output.replace(/^skipped .*/ms, "…");
}

/** Keeps the charts and the totals of `run`. The first guide explains its tables. */
function withoutTables(output: string): string {
  return output.replace(/^time at each frequency.*?^(?=system )/ms, "…\n\n");
}

export function linuxBoardPage(cwd: string): GeneratedFile {
  writeFileSync(`${cwd}/typo.overlay`, TYPO);
  const show = (words: string, shorten?: (stdout: string) => string): string => {
    const { stdout, stderr } = downclock(words, cwd);
    return consoleBlock(words, shorten ? shorten(stdout) : stdout + stderr);
  };
  const checkTypo = `check ${BOARD} --overlay typo.overlay`;
  return page(PAGE, {
    check: show(`check ${BOARD}`),
    port: show(`port ${BOARD} -o pstates.overlay`),
    run: show(`run ${BOARD} --overlay pstates.overlay --workload ramp`, withoutTables),
    "undervolt.overlay": codeBlock(readText(UNDERVOLT), "dts"),
    "typo.overlay": codeBlock(TYPO, "dts"),
    "check typo": consoleBlock(`${checkTypo} # exits 1`, withoutSkippedRules(downclock(checkTypo, cwd, 1).stdout)),
    "check undervolt": show(`check ${BOARD} --overlay ${UNDERVOLT}`, withoutSkippedRules),
    diff: beforeAndAfter(cwd),
    back: show(`port ${BOARD} --overlay ${UNDERVOLT} --format linux -o opp.dtso`),
  });
}

function beforeAndAfter(cwd: string): string {
  const lines: string[] = [];
  const save = (board: string, file: string): Result => {
    const words = `run ${board} --policy schedutil --workload ramp --json`;
    const { stdout } = downclock(words, cwd);
    writeFileSync(`${cwd}/${file}`, stdout);
    lines.push(`$ npx downclock ${words} > ${file}`);
    return JSON.parse(stdout);
  };
  const before = save(BOARD, "before.json");
  const after = save(`${BOARD} --overlay ${UNDERVOLT}`, "after.json");
  if (after.energy.totalJoules >= before.energy.totalJoules || after.deadlines.missed > 0) {
    throw new Error(`${PAGE} says that the undervolt saves energy and misses no deadline, but that is no longer so`);
  }
  const diff = "diff before.json after.json";
  return codeBlock([...lines, `$ npx downclock ${diff}`, downclock(diff, cwd).stdout].join("\n"), "console");
}
