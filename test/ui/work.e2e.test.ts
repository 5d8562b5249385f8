// The panel never loses the user's work.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { expect, onTestFinished, vi } from "vitest";
import { loadBoard } from "../../host/index.js";
import { board, cpu, linuxBoard, opp, oppTable, thresholdsOf } from "../porting/support.js";
import { test } from "../support/browser.js";
import { CLI } from "../support/cli.js";
import { scratchFile, scratchFolder } from "../support/files.js";
import { openPanel, openPanelAt, soon } from "./page.js";

vi.setConfig({ testTimeout: 120_000 });

test("thresholds and settings survive a reload, Back and every reboot", async (context) => {
  const panel = await openPanel(context, ["-w", "idle"], { isServed: true });
  const { page, label, edit, press, type, field } = panel;
  const lastOutputOf = (line: string) => async () => {
    await type(line);
    return page.locator(".log pre", { hasText: line }).last().innerText();
  };

  await edit("Threshold of 600 MHz", "90");
  await page.reload();
  await soon(field("Threshold of 600 MHz")).toBe("90");
  expect(panel.questions.beforeUnload).toBe(1);

  await type("device enable uart3");
  await press("conservative");
  await edit("up_threshold", "70");
  await page.keyboard.press("Enter");
  await press("powersave");
  await press("Apply and reboot");
  await soon(() => page.getByRole("button", { name: "Apply and reboot" }).isDisabled()).toBe(true);
  await edit("Threshold of 550 MHz", "65");
  await label("Ambient").press("ArrowRight");
  await label("Workload").selectOption("audio");
  await label("System").selectOption("Linux");
  await label("Board").selectOption("generic");
  await soon(() => page.title()).toContain("generic");
  await label("Board").selectOption("beagleboard");
  await press("Restart");
  await soon(panel.textOf("dialog")).toContain("device enable uart3");
  await press("Keep them");
  await page.goto("about:blank");
  await page.goBack();

  await soon(field("Threshold of 600 MHz")).toBe("90");
  await soon(field("Threshold of 550 MHz")).toBe("65");
  await soon(field("Ambient")).toBe("26");
  await soon(field("Workload")).toBe("audio");
  await soon(field("System")).toMatch(/^Linux/);
  await soon(lastOutputOf("device list")).toMatch(/uart3.* enabled/);
  await press("conservative");
  await soon(field("up_threshold")).toBe("70%");

  await press("Restart");
  await press("Discard them");
  await soon(field("Ambient")).toBe("25");
  await panel.download("panel-thresholds.overlay", () => press("Download overlay"));
  const { beforeUnload } = panel.questions;
  await page.reload();
  await soon(field("Threshold of 550 MHz")).toBe("65");
  expect(panel.questions.beforeUnload).toBe(beforeUnload);
  expect(panel.problems).toEqual([]);
});

test("a dropped board keeps the edits of both its clusters, and shows those of a replaced table", async (context) => {
  const source = (bigMhz: number) =>
    `${board([cpu(0, "operating-points-v2 = <&little>;"), cpu(1, "operating-points-v2 = <&big>;")])}
    / { ${oppTable("little", [opp(400), opp(800)])} ${oppTable("big", [opp(600), opp(bigMhz)])} };`;
  const panel = await openPanel(context, ["-w", "idle"]);
  const { page, label, edit, press, field } = panel;
  await panel.drop({ "two.dts": source(1200) });
  await edit("Threshold of 800 MHz", "91");
  await label("Clock").selectOption({ index: 1 });
  await edit("Threshold of 1200 MHz", "92");
  const text = await panel.download("panel-thresholds.overlay", () => press("Download overlay"));
  const { domains } = loadBoard(scratchFile("two.dts", source(1200)), { overlays: [scratchFile("a.overlay", text)] });
  expect(domains.map(thresholdsOf)).toEqual([
    [91, 0],
    [92, 0],
  ]);

  await edit("Threshold of 1200 MHz", "93");
  await page.reload();
  await soon(field("Threshold of 1200 MHz")).toBe("93");
  await panel.drop({ "two.dts": source(1500) });
  await soon(panel.textOf(".outdated")).toContain("1200 MHz: 93");
  await label("Clock").selectOption({ index: 0 });
  await soon(field("Threshold of 800 MHz")).toBe("91");
  expect(panel.problems).toEqual([]);
});

test("two boards whose files have the same name keep separate thresholds and settings", async (context) => {
  const { drop, label, edit, field, textOf, problems } = await openPanel(context, ["-w", "idle"]);
  const dropBoard = async (model: string) => {
    await drop({ "board.dts": `${linuxBoard([opp(400), opp(800)])} / { model = "${model}"; };` });
    await soon(textOf("h1")).toBe(model);
  };
  await dropBoard("First");
  const original = await field("Threshold of 800 MHz")();
  await edit("Threshold of 800 MHz", "91");
  await label("Added load").press("End");
  await soon(textOf(".log")).toContain("load 100");

  await dropBoard("Second");
  await soon(field("Threshold of 800 MHz")).toBe(original);
  await soon(field("Added load")).toBe("0");
  await dropBoard("First");
  await soon(field("Threshold of 800 MHz")).toBe("91");
  await soon(field("Added load")).toBe("100");
  expect(problems).toEqual([]);
});

test("the page warns if the browser's storage is full or blocked", async (context) => {
  const panel = await openPanel(context, ["-w", "idle"], { isServed: true });
  const { page, edit, field, notice, questions } = panel;
  await edit("Threshold of 600 MHz", "90");
  await page.evaluate(() => {
    try {
      for (let index = 0; ; index++) sessionStorage.setItem(`filler ${index}`, "x".repeat(100_000));
    } catch {
      sessionStorage.removeItem("filler 0");
    }
  });
  await panel.drop({ "large.dts": `${readFileSync("examples/mcu.dts")}${"// A comment.\n".repeat(15_000)}` });
  await soon(notice).toContain("storage is full or blocked");
  await page.reload();
  await soon(notice).toContain("no room to keep large.dts");
  await soon(field("Threshold of 600 MHz")).toBe("90");

  await page.addInitScript(() =>
    Object.defineProperty(window, "sessionStorage", {
      get() {
        throw new DOMException("denied", "SecurityError");
      },
    }),
  );
  await page.reload();
  await soon(notice).toContain("storage is full or blocked");
  // The user has no work to lose yet, so the page does not ask.
  await panel.press("Dismiss");
  const { beforeUnload } = questions;
  await page.reload();
  await soon(field("Threshold of 600 MHz")).toBe("73");
  expect(questions.beforeUnload).toBe(beforeUnload);
  expect(panel.problems).toEqual([]);
});

test("a policy file runs on another board too, and a reload brings its latest edit", async (context) => {
  const policyThatChooses = (end: string) => `
    import { Policy, PState, Sample, Table, Tunable, tunable, Unit } from "downclock/assembly";
    export class Mine extends Policy {
      private margin: Tunable = tunable({ name: "margin", unit: Unit.Percent, min: 0, max: 90, initial: 20 });
      select(sample: Sample, table: Table): PState { return table.${end}; }
    }`;
  const cwd = scratchFolder({ "mine.ts": policyThatChooses("slowest") });
  const words = "ui generic --policy ./mine.ts --set margin=30 -w idle".split(" ");
  const server = spawn(process.execPath, [CLI, ...words], { cwd });
  onTestFinished(() => void server.kill());
  const [url] = /http:\S+/.exec(String(await once(server.stdout, "data")));
  const { page, label, edit, field, frequency, questions, problems } = await openPanelAt(context, url, cwd);

  await label("Added load").press("ArrowRight");
  await label("Board").selectOption("beagleboard");
  await page.waitForURL(/firmware/, { timeout: 90_000 });
  await soon(field("Board")).toBe("beagleboard");
  await soon(field("margin")).toBe("30%");
  await soon(frequency).toBe("125 MHz");
  expect(questions.beforeUnload).toBe(0);

  await edit("margin", "40");
  await page.keyboard.press("Enter");
  await soon(() => page.getByRole("log").innerText()).toContain("echo 40");
  writeFileSync(`${cwd}/mine.ts`, policyThatChooses("fastest"));
  await page.reload({ timeout: 90_000 });
  await soon(frequency).toBe("600 MHz");
  await soon(field("margin")).toBe("40%");
  expect(problems.filter((problem) => problem !== `a request for ${url}?firmware=omap3`)).toEqual([]);
}, 240_000);
