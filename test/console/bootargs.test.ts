import { describe, expect, test } from "vitest";
import { runCli } from "../support/cli.js";
import { genericBoard, LINUX_STATES, open } from "./support.js";

const PARAMETER = "pm_qos_resume_latency_us";
const BOARD = { ...LINUX_STATES, cpus: 16 };
const LETTERS = { POLL: "p", WFI: "w", nap: "n", sleep: "s" };

/** One letter for each CPU's usual state, and the warnings. */
async function outcomeOf(opened: ReturnType<typeof open>) {
  const { simulation, stretch } = await opened;
  return {
    states: stretch("500ms")
      .mostly.map((name) => LETTERS[name] ?? "?")
      .join(""),
    warnings: simulation.notes.filter(({ severity }) => severity === "warning").map(({ message }) => message),
  };
}

describe.each([
  ["the option", (bootargs: string) => outcomeOf(open(genericBoard(BOARD), { bootargs }))],
  ["/chosen", (bootargs: string) => outcomeOf(open(genericBoard({ ...BOARD, bootargs })))],
])("through %s", (_, boot) => {
  test.each([
    ["0:0,1-15:20", "pnnnnnnnnnnnnnnn"],
    ["0-3:0,4-7:20", "ppppnnnnssssssss"],
    ["2-5:19,4-7:20", "sswwwwnnssssssss"],
    ["0:0x14,1:024,2:023,N:0", "nnwssssssssssssp"],
  ])("%s gives %s", async (value, states) => {
    expect(await boot(`${PARAMETER}=${value}`)).toEqual({ states, warnings: [] });
  });

  test.each([
    ["1", /not a range and one value/],
    ["1:n/a", /whole number/],
    ["1:-5", /0 or more/],
    ["1:20us", /whole number/],
    ["1:2147483648", /whole number/],
    ["3-1:0", /not a range of CPUs/],
    ["16:0", /beyond CPU 15/],
    ["0:500", /earlier entry covers it/],
  ])("the entry %s is skipped with a warning, and applies to no CPU", async (entry, reason) => {
    const { states, warnings } = await boot(`${PARAMETER}=0:0,${entry},1:20`);
    expect(states).toBe("pnssssssssssssss");
    expect(warnings).toEqual([expect.stringMatching(reason)]);
    expect(warnings[0]).toContain(`"${entry}" is skipped`);
  });

  test("idle=poll makes every CPU poll, and overrides the parameter", async () => {
    expect(await boot(`${PARAMETER}=0:20 idle=poll`)).toEqual({
      states: "p".repeat(16),
      warnings: [expect.stringContaining("cannot be used with idle=poll")],
    });
  });

  test("a misspelt parameter name gives a warning", async () => {
    expect(await boot("pm_qos_resume_latency=0:0")).toEqual({
      states: "s".repeat(16),
      warnings: [expect.stringContaining("is ignored")],
    });
  });
});

test("--bootargs replaces /chosen, and unrelated parameters give no warning", async () => {
  const board = genericBoard({ ...BOARD, bootargs: `console=ttyO2,115200 ${PARAMETER}=0:0 rootwait` });
  expect(await outcomeOf(open(board))).toEqual({ states: "psssssssssssssss", warnings: [] });
  expect((await outcomeOf(open(board, { bootargs: `${PARAMETER}=1:20` }))).states).toBe("snssssssssssssss");
});

test("--bootargs warns on stderr, and why attributes the limit to the board", async () => {
  const bootargs = `${PARAMETER}=0:x,0:300`;
  const { status, stdout, stderr } = await runCli(["shell", "beagleboard", "--bootargs", bootargs, "-c", "why cpu0"]);
  expect(status).toBe(0);
  expect(stderr).toContain('"0:x" is skipped');
  expect(stdout).toContain("no deeper than C2\n  held by the board: cpu0 within 300 µs\n  without it: C5");
});
