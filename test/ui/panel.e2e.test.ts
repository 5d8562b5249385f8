import { readFileSync } from "node:fs";
import { expect, vi } from "vitest";
import { FOLDER, PLANTED } from "../outputs/planted.js";
import { test } from "../support/browser.js";
import { spawnCli } from "../support/cli.js";
import { inCorpus, needsCorpus } from "../support/environment.js";
import { scratchFolder } from "../support/files.js";
import { dtbOf, openPanel, soon } from "./page.js";

vi.setConfig({ testTimeout: 120_000 });

test("the controls work by keyboard, and the saved session replays in Node with the same result", async (context) => {
  const panel = await openPanel(context, ["--workload", "idle"], { isServed: true });
  const { page, label, edit, press, frequency, domain } = panel;
  await soon(frequency).toBe("125 MHz");
  expect(await page.locator("body").ariaSnapshot()).not.toMatch(/- (slider|combobox|textbox|button)(?! ")/);
  await label("Speed").selectOption("10×");

  await label("Added load").press("End");
  await soon(frequency).toBe("600 MHz");
  await label("Highest frequency").press("ArrowLeft");
  await soon(frequency).toBe("550 MHz");
  await press("powersave");
  await soon(frequency).toBe("125 MHz");
  await press("userspace");
  await edit("frequency", "250 MHz");
  await page.keyboard.press("Enter");
  await soon(frequency).toBe("250 MHz");

  await soon(domain("per")).toMatch(/^per\s+OFF$/);
  await label("Target of the request").selectOption("mcbsp2");
  await press("Add");
  await soon(domain("per")).toMatch(/^per\s+RET\s+mine1$/);
  await soon(panel.textOf(".answer")).toContain("held by mine1: mcbsp2 within 300 µs");
  await press("Remove mine1");
  // Because of erratum i582, an unused PER waits in RET until CORE sleeps.
  await soon(domain("per")).toMatch(/^per\s+RET$/);
  await label("Added load").press("Home");
  await soon(domain("per")).toMatch(/^per\s+OFF$/);

  await press("Step");
  // A frame from before the step may already say "paused", so wait for the step's own report.
  await soon(panel.textOf(".log")).toMatch(/run 10 ?ms\s+at \d/);
  await soon(panel.textOf(".transport")).toContain("paused");
  const pausedAt = await panel.seconds();
  await press("Step");
  await soon(panel.seconds).toBeCloseTo(pausedAt + 0.01, 3);

  await label("Console command").fill("sav");
  await page.keyboard.press("Tab");
  await soon(() => label("Console command").inputValue()).toBe("save ");
  await panel.download("session.yaml", () => panel.type("save session.yaml"));
  const result = JSON.parse(await panel.download("result.json", () => press("Download result")));
  const replay = spawnCli("run beagleboard --workload session.yaml --json", { cwd: panel.folder }).json();
  expect(result).toEqual({ ...replay, workload: "idle" });
  expect(panel.problems).toEqual([]);
});

test("the panel opens with the command line's scenario, and gives the same result as Node", async (context) => {
  const words = ["beagleboard", "-w", "examples/player.yaml", "-p", "schedutil", "--overlay", "examples/heat.overlay"];
  words.push("--battery", "2000mAh@3.7V");
  const panel = await openPanel(context, words);
  await panel.label("Speed").selectOption("100×");
  await soon(panel.notice).toContain("The workload is over");
  const result = await panel.download("result.json", () => panel.press("Download result"));
  expect(result).toBe(spawnCli(["run", ...words, "--json"]).stdout);
  await soon(panel.textOf(".energy + .why")).toMatch(
    /100% of the energy comes from assumed.*battery life is not known/s,
  );
  expect(panel.problems).toEqual([]);
});

test("errors are explained, markup in names is escaped, and the page keeps working", async (context) => {
  const panel = await openPanel(context, ["-w", "idle", "-p", "powersave"]);
  const { page, label, edit, press, drop, notice, frequency } = panel;

  await label("Speed").selectOption("100×");
  await label("Ambient").press("End");
  await soon(notice).toMatch(/^violation: .*shutdown.*source +assembly\/\S+\.ts:\d+.*remedy/s);
  await label("Speed").selectOption("1×");
  await press("Run again");
  await press("Discard them");
  await soon(notice).toBe("");

  await edit("Threshold of 500 MHz", "99");
  await soon(panel.textOf("form .findings")).toContain("500 MHz is never chosen");
  await edit("Threshold of 500 MHz", "40");
  expect(await panel.download("panel-thresholds.overlay", () => press("Download overlay"))).toContain("<40>");

  await drop({ "broken.dtb": Buffer.from([0xd0, 0x0d, 0xfe, 0xed, 0]) });
  await soon(notice).toMatch(/^error: .*broken\.dtb.* = \w/s);
  const MARKUP = "<img src=x onerror=alert(1)>";
  await drop({ [`${MARKUP}.dts`]: `#include "mcu.dtsi"\n/ { model = "${MARKUP}"; };` });
  await soon(notice).toMatch(/cannot find mcu\.dtsi.*<img.*drop that file in too/s);
  await drop({
    "mcu.dtsi": readFileSync("examples/mcu.dts"),
  });
  await soon(panel.textOf("h1")).toContain(MARKUP);
  expect(await label("Board").inputValue()).toBe(`${MARKUP}.dts`);
  await drop({ "w.yaml": `actions: [{ at: 0s, do: "qos add <b>x</b> cpu-latency 1ms" }]` });
  await soon(panel.textOf(".requests")).toContain("<b>x</b>");
  expect(await page.locator("img, .requests b").count()).toBe(0);

  await drop(dtbOf("examples/vendor-board.dts"));
  await soon(() => label("Board").inputValue()).toBe("vendor-board.dtb");
  await label("Workload").selectOption("idle");
  await press("performance");
  await soon(frequency).toBe("1333 MHz");
  expect(await label("System").inputValue()).toMatch(/^Linux \(\d+ Hz tick\)$/);
  await label("System").selectOption("Zephyr");
  await soon(() => label("System").inputValue()).toBe("Zephyr (10 kHz tick)");
  expect(panel.problems).toEqual([]);
});

test("a real board's .dtb is dropped in, and its clocks and CPUs follow the load", async (context) => {
  needsCorpus(context);
  const panel = await openPanel(context, ["-w", "idle"]);
  await panel.drop(dtbOf(inCorpus("linux/src/arm64/rockchip/rk3399-rockpro64.dts")));
  await soon(panel.textOf("h1")).toContain("RockPro64");
  await soon(panel.frequency).toBe("408 MHz");
  await soon(panel.domain("cpu5")).toMatch(/sleep/);
  await panel.label("Added load").press("End");
  await soon(panel.frequency).toBe("1544 MHz");
  await soon(panel.domain("cpu5")).toMatch(/task/);
  expect(panel.problems).toEqual([]);
});

test("a packed trace replays in the browser as it does in Node", async (context) => {
  const words = ["generic", "-w", `${scratchFolder(PLANTED)}/${FOLDER}/hushTraces/trace.txt`];
  const panel = await openPanel(context, words);
  await soon(panel.notice).toMatch(/The workload is over/);
  const result = await panel.download("result.json", () => panel.press("Download result"));
  expect(JSON.parse(result)).toEqual(spawnCli(["run", ...words, "--json"]).json());
  expect(panel.problems).toEqual([]);
});
