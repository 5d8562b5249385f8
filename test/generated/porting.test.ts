import { cpSync } from "node:fs";
import { expect, test } from "vitest";
import { RULES } from "../../host/board/rules.js";
import { downclock } from "../support/cli.js";
import { expectGenerated, markdownTable } from "../support/docs.js";
import { root } from "../support/environment.js";
import { scratchFolder } from "../support/files.js";

const MEASURED = "examples/mcu.dts --overlay examples/mcu-measured.overlay";

/** These commands write files, so they run beside a copy of the examples. */
function folderWithExamples() {
  const cwd = scratchFolder();
  cpSync(`${root}/examples`, `${cwd}/examples`, { recursive: true });
  return cwd;
}

/** Each command, and what it prints on the given streams. */
function transcript(cwd: string, ...commands: [words: string, ...streams: ("stdout" | "stderr")[]][]) {
  const parts = commands.map(([words, ...streams]) => {
    const outcome = downclock(words, { cwd });
    expect(outcome, words).toMatchObject({ status: 0 });
    return `$ npx downclock ${words}\n${streams.map((stream) => outcome[stream]).join("")}`.trimEnd();
  });
  return `\`\`\`console\n${parts.join("\n")}\n\`\`\``;
}

function beforeAndAfter(cwd: string) {
  const runs = {
    "Before: 50, 20, 0 every second": "",
    "The same, with `--set interval=10ms`": " --set interval=10ms",
    "After: `tuned.overlay`": " --overlay tuned.overlay",
  };
  const results = Object.entries(runs).map(([name, words]) => [
    name,
    downclock(`run ${MEASURED} -w examples/sensor.yaml --json${words}`, { cwd }).json(),
  ]);
  const amps = results.map(([, { energy }]) => energy.meanAmps);
  expect(amps.at(-1)).toBe(Math.min(...amps));
  return markdownTable(
    ["Thresholds", "Mean current", "Transitions", "Deadlines missed"],
    results.map(([name, { energy, domains, deadlines }]) => [
      name,
      `${(energy.meanAmps * 1000).toFixed(2)} mA`,
      domains[0].transitions,
      `${deadlines.missed} of ${deadlines.total}`,
    ]),
  );
}

test("docs/porting.md shows what its commands print", () => {
  const cwd = folderWithExamples();
  const ported = "examples/vendor-board.dts --overlay pstates.overlay";
  return expectGenerated("docs/porting.md", {
    "linux-port": transcript(cwd, ["port examples/vendor-board.dts -o pstates.overlay", "stdout", "stderr"]),
    "linux-run": transcript(cwd, [`check ${ported}`], [`run ${ported} --workload ramp`, "stdout"]),
    "mcu-bare": transcript(cwd, ["run examples/mcu.dts --workload examples/sensor.yaml", "stderr"]),
    "mcu-port": transcript(cwd, [`port ${MEASURED} --recompute -o tuned.overlay`, "stdout"]),
    "mcu-table": beforeAndAfter(cwd),
    "mcu-zephyr": transcript(cwd, [`port ${MEASURED} --recompute --format zephyr`, "stdout"]),
  });
});

test("docs/check.md has every rule", () =>
  expectGenerated("docs/check.md", {
    example: transcript(root, [`check ${MEASURED}`, "stdout"]),
    rules: markdownTable(
      ["Rule", "What must hold"],
      Object.entries(RULES).map(([rule, summary]) => [`\`${rule}\``, summary]),
    ),
  }));
