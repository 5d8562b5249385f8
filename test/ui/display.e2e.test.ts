// What the panel displays is true, and none of it is cut off.

import { expect, vi } from "vitest";
import { clippedTexts, test } from "../support/browser.js";
import { openPanel, soon } from "./page.js";

vi.setConfig({ testTimeout: 180_000 });

test("the readings say what they cover, watch pauses the board, and a job is explained", async (context) => {
  const panel = await openPanel(context, ["-w", "idle"]);
  const { page, label, press, type, textOf } = panel;

  await type("qos add mine cpu-latency 300us");
  await page.locator('.domains button:has(> :text-is("mpu"))').click();
  await soon(textOf(".answer")).toMatch(/^why mpu.*held by mine/s);
  expect.soft(await textOf(".answer")()).not.toMatch(/no latency request|as deep as OFF/);

  await label("Speed").selectOption("100×");
  await type("load 30");
  await soon(panel.seconds).toBeGreaterThan(7);
  await soon(textOf("h1 + .hint")).toBe("over the last 5 s");
  expect.soft(await textOf('.readouts div:has(> :text-is("Missed"))')()).toMatch(/of 0 deadlines$/);

  await label("Speed").selectOption("1×");
  for (let round = 1; round <= 3; round++) {
    await type("watch TCRR");
    await soon(async () => (await textOf(".log")()).match(/written at/g)?.length).toBe(round);
    expect.soft(await textOf(".toggle")()).toBe("Play");
    if ((await textOf(".toggle")()) === "Play") await press("Play");
  }

  await soon(textOf(".energy")).toMatch(/^task cpu0-load\s+\d+%/);
  await soon(textOf(".group:has(.task) .legend")).toBe("cpu0-load");
  await press("Why: explain the worst job of cpu0-load");
  await soon(textOf(".log")).toMatch(/why task:cpu0-load.*ran at \d+ MHz/s);

  await page.setViewportSize({ width: 390, height: 700 });
  await label("Console command").scrollIntoViewIfNeeded();
  await type("mw CM_CLKEN_PLL_MPU.EN_MPU_DPLL 2");
  await soon(panel.notice).toMatch(/^violation/);
  expect.soft((await page.locator(".notice").boundingBox()).y).toBeGreaterThanOrEqual(0);
  expect(panel.problems).toEqual([]);
});

const LONG_STATE = `
/ { cpus { idle-states { long: cluster-power-collapse {
  compatible = "arm,idle-state"; entry-latency-us = <10>; exit-latency-us = <10>; min-residency-us = <50>;
}; }; }; };
&{/cpus/cpu@0} { cpu-idle-states = <&long>; };`;

test("findings name rates once, remedies fit the page, and a long state name keeps its share", async (context) => {
  const panel = await openPanel(context, ["sst", "-w", "idle"]);
  const { page, label, type, textOf } = panel;
  await page.setViewportSize({ width: 1440, height: 900 });

  await page.locator(".pstates input").first().fill("9");
  await soon(textOf("form .findings")).toContain("is never chosen");
  const errors = await page.locator("form .finding.error").allInnerTexts();
  expect.soft(errors.length).toBe(1);
  expect.soft(errors[0]).toMatch(/\d MHz is never chosen.* of 3000 MHz.*\d+ more p-states/s);
  expect.soft(await textOf("form .findings")()).not.toContain("pstate-");

  await label("Board").selectOption("generic");
  await soon(textOf("h1")).toContain("Four CPUs");
  await panel.drop({ "long.overlay": LONG_STATE });
  await type("load 10");
  await soon(panel.domain("cpu0")).toMatch(/cluster-power-collapse\s+\d+%/);
  expect.soft(await clippedTexts(page, ".domains, .reading", /\d%$/)).toEqual([]);

  await panel.drop({ "fixed.dts": '/dts-v1/; / { model = "Fixed"; cpus { cpu@0 { device_type = "cpu"; }; }; };' });
  await soon(textOf("h1")).toBe("Fixed");
  const notes = await page.locator(".notes").textContent();
  expect.soft(notes).not.toContain("--overlay");
  expect.soft(notes).toMatch(/drop that file on this page.*clock-frequency/s);
  expect(panel.problems).toEqual([]);
});
