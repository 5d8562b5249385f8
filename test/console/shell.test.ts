import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { describe, expect, onTestFinished, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { commandsOf } from "../../host/console/console.js";
import { CLI, runCli } from "../support/cli.js";
import { refusal, scratchFile } from "../support/files.js";
import { boot, MS } from "../support/machine.js";
import { open } from "./support.js";

const SHELL = [CLI, "shell", "beagleboard"];
const piped = (input: string) => spawnSync(process.execPath, SHELL, { input, encoding: "utf8" });

describe("the shell", () => {
  test("runs a piped script up to exit", () => {
    const { status, stdout, stderr } = piped(
      "# a comment\r\n\nqos add x dss 50us\r\nqos list\nexit # done\nnonsense\n",
    );
    expect([status, stdout, stderr]).toEqual([0, "request  target  value\nx        dss     50 µs\n", ""]);
  });

  test("stops a script at its first error, with the line number and status 2", () => {
    const { status, stdout, stderr } = piped("qos list\n\nqos ad x\nqos list");
    expect([status, stdout]).toEqual([2, "no requests\n"]);
    expect(stderr).toMatch(/no command "qos ad"\n.*stdin:3:1.*did you mean add/s);
  });

  test.each([
    ["exit", 0],
    ["nonsense", 2],
  ])("ends at %s though the pipe stays open", async (line, status) => {
    const child = spawn(process.execPath, SHELL);
    onTestFinished(() => void child.kill());
    child.stdin.write(`${line}\n`);
    expect((await once(child, "exit"))[0]).toBe(status);
  });

  test("help lists all commands, and help COMMAND gives details", async () => {
    const { type } = await open();
    const lines = type("help").split("\n");
    expect(lines.filter((line) => !line.startsWith(" "))).toHaveLength(commandsOf(SOCS).length);
    expect(lines.filter((line) => line.length > 80)).toEqual([]);
    expect(type("help pstates config")).toMatch(/^pstates config .*--max-freq \[FREQUENCY\]/s);
    expect(type("help sensor").match(/^sensor .*/gm)).toEqual(["sensor break", "sensor mend"]);
    expect(refusal(() => type("help laod")).remedy).toMatch(/did you mean load/);
  });

  test("has status 1 after a violation, whatever follows it", async () => {
    const lines = ["mw CM_CLKSEL1_PLL_MPU 0", "md PM_PWSTST_DSS", "run 1s"];
    const { status, stdout, stderr } = await runCli(["shell", "beagleboard", ...lines.flatMap((line) => ["-c", line])]);
    expect(status).toBe(1);
    expect(stdout).toMatch(/^violation: .*dividers-in-bypass.*DSS_PRM\.PM_PWSTST_DSS/s);
    expect(stderr).toContain("a violation has stopped the board");
  });
});

describe("actions", () => {
  const workloadOf = (...actions: [at: string, command: string][]) =>
    `duration: 4s\nactions:\n${actions.map(([at, command]) => `  - { at: ${at}, do: "${command}" }\n`).join("")}`;
  const HOLD = workloadOf(["3s", "qos remove x"], ["1s", "qos add x cpu-latency 1s"], ["1s", "qos update x 300us"]);

  test("run in time order, and in file order at equal times", () => {
    const { cpus, violations } = boot({ workload: HOLD }).finish();
    const seconds = (state: string) => cpus[0].idle.find(({ name }) => name === state).us / 1e6;
    expect(violations).toEqual([]);
    expect([seconds("C2"), seconds("C5")]).toEqual([expect.closeTo(2, 2), expect.closeTo(2, 2)]);
  });

  test("give the same result in steps as in one go", () => {
    const stepped = boot({ workload: HOLD });
    while (!stepped.isFinished) stepped.run(250 * MS);
    expect(stepped.result()).toEqual(boot({ workload: HOLD }).finish());
  });

  test.each([
    ["run 1s", /cannot be an action/],
    ["", /has no command/],
    ["qos remove y", /no request "y"/],
    ["qos add x dss 1us", /already/],
    ["qos update x 5MHz", /not a unit of time/],
    ["md NO_SUCH", /cannot be an action/],
    ["mw NO_SUCH 1", /names no registers/],
  ])("%j is rejected before the run, with its line", (command, cause) => {
    const { message, place } = refusal(() =>
      boot({ workload: workloadOf(["1s", "qos add x dss 1us"], ["2s", command]) }),
    );
    expect(message).toMatch(cause);
    expect(place).toMatchObject({ file: expect.stringContaining("test.yaml"), line: 4 });
  });

  test("an action that the firmware rejects ends the run, and its line is reported", async () => {
    const path = scratchFile("late.yaml", workloadOf(["1s", "device idle dss"]));
    const { status, stderr } = await runCli(["run", "beagleboard", "-w", path]);
    expect(status).toBe(2);
    expect(stderr).toMatch(/dss is not enabled\n.*late\.yaml:3:.*enable it first/s);
  });

  test("an update is rejected if its request name has been reused for another target", async () => {
    const workload = scratchFile("test.yaml", workloadOf(["1s", "qos add x dss 1us"], ["2s", "qos update x 5us"]));
    const { type } = await open("beagleboard", { workload });
    type("run 1.5s", "qos remove x", "qos add x dsp-opp 1");
    expect(refusal(() => type("run 1s")).message).toBe('the request "x" is now on dsp-opp, not dss');
  });
});
