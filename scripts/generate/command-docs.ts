// Generates the examples in the docs that show what a command prints.

import { RULES } from "../../host/board/rules.js";
import type { Result } from "../../host/index.js";
import { besideExamples, consoleBlock } from "./docs/commands.js";
import { linuxBoardPage } from "./docs/linux-board.js";
import { loggerPage } from "./docs/logger.js";
import { codeBlock, markdownTable, page, ruleTable } from "./docs/page.js";
import type { GeneratedFile } from "./generator.js";
import { downclock, type Output } from "./product.js";

const MEASURED_MCU = "examples/mcu.dts --overlay examples/mcu-measured.overlay";
const NAVIGATOR = "beagleboard --workload examples/navigator.yaml";
const MAX_COLUMNS = 80;

/** Shows a command, followed by what it prints on `stream`. */
function transcript(cwd: string, words: string, stream: keyof Output): string {
  return consoleBlock(words, downclock(words, cwd)[stream]);
}

function beforeAndAfterPorting(cwd: string): string {
  const optionsByLabel = {
    "Before: 50, 20, 0 every second": "",
    "The same, with `--set interval=10ms`": " --set interval=10ms",
    "After: `tuned.overlay`": " --overlay tuned.overlay",
  };
  const runs = Object.entries(optionsByLabel).map(([label, options]) => {
    const { stdout } = downclock(`run ${MEASURED_MCU} -w examples/sensor.yaml --json${options}`, cwd);
    const result: Result = JSON.parse(stdout);
    return { label, result, amps: result.energy.meanAmps ?? Number.NaN };
  });
  if (runs.at(-1)?.amps !== Math.min(...runs.map(({ amps }) => amps))) {
    throw new Error("docs/reference/porting.md says that tuned.overlay draws the least current, but it no longer does");
  }
  return markdownTable(
    ["Thresholds", "Mean current", "Transitions", "Deadlines missed"],
    runs.map(({ label, amps, result: { domains, deadlines } }) => [
      label,
      `${(amps * 1000).toFixed(2)} mA`,
      domains[0]?.transitions ?? 0,
      `${deadlines.missed} of ${deadlines.total}`,
    ]),
  );
}

function portingPage(cwd: string): GeneratedFile {
  return page("docs/reference/porting.md", {
    "mcu-bare": transcript(cwd, "run examples/mcu.dts --workload examples/sensor.yaml", "stderr"),
    "mcu-port": transcript(cwd, `port ${MEASURED_MCU} --recompute -o tuned.overlay`, "stdout"),
    "mcu-table": beforeAndAfterPorting(cwd),
    "mcu-zephyr": transcript(cwd, `port ${MEASURED_MCU} --overlay tuned.overlay --format zephyr`, "stdout"),
  });
}

function comparePage(): GeneratedFile {
  const { stdout } = downclock(`compare ${NAVIGATOR}`);
  const tooWide = stdout.split("\n").find((line) => line.length > MAX_COLUMNS);
  if (tooWide) throw new Error(`compare prints a line of more than ${MAX_COLUMNS} columns: ${tooWide}`);
  return page("docs/reference/compare.md", { navigator: codeBlock(stdout) });
}

function tunePage(cwd: string): GeneratedFile {
  const { stdout } = downclock(`tune ${NAVIGATOR} -o tuned.overlay`, cwd);
  return page("docs/reference/tune.md", { navigator: codeBlock(stdout) });
}

export function generate(): GeneratedFile[] {
  return [
    page("docs/guides/first-run.md", { run: transcript(".", `run ${NAVIGATOR}`, "stdout") }),
    page("docs/reference/check.md", {
      example: transcript(".", `check ${MEASURED_MCU}`, "stdout"),
      rules: ruleTable(Object.entries(RULES).map(([name, summary]) => ({ name, summary }))),
    }),
    comparePage(),
    besideExamples(tunePage),
    besideExamples(portingPage),
    besideExamples(linuxBoardPage),
    besideExamples(loggerPage),
  ];
}
