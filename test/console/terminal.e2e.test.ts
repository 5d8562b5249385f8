import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { CLI } from "../support/cli.js";
import { needsProgram } from "../support/environment.js";
import { scratchFolder } from "../support/files.js";

const [UP, CTRL_C, CTRL_D] = ["\x1b[A", "\x03", "\x04"];

// util-linux's script gives the shell a terminal.
test.runIf(process.platform === "linux")("at a terminal: completion, history, Ctrl-C and mistakes", async (context) => {
  needsProgram(context, "script");
  const state = scratchFolder({ "downclock/history": "cat possible\n" });
  const child = spawn("script", ["-qec", `"${process.execPath}" "${CLI}" shell generic`, "/dev/null"], {
    env: { ...process.env, XDG_STATE_HOME: state, DOWNCLOCK_HISTORY: undefined, TERM: "xterm" },
  });
  onTestFinished(() => void child.kill());
  let screen = "";
  child.stdout.on("data", (data) => {
    screen += data;
  });
  const press = async (keys: string, answer: RegExp) => {
    screen = "";
    child.stdin.write(keys);
    await expect.poll(() => screen, { timeout: 20_000, interval: 10 }).toMatch(answer);
  };

  await press("", /> /);
  await press(`${UP}\r`, /0-3.*> /s);
  await press("cta\r", /did you mean cat.*> /s);
  await press("cat cpu0/cpufreq/scaling_dr", /_dr/);
  await press("\t", /iver /);
  await press("\r", /generic.*> /s);
  await press("load 50\rrun 90d\r", /90d\r/);
  await press(CTRL_C, /\^C.*at [\d.]+ \S*s: .*> /s);
  await press(`half a line${CTRL_C}qos list\r`, /no requests.*> /s);
  child.stdin.write(CTRL_D);
  expect((await once(child, "exit"))[0]).toBe(0);
  expect(readFileSync(`${state}/downclock/history`, "utf8")).toMatch(/^cat possible\n.*run 90d\nqos list\n$/s);
});
