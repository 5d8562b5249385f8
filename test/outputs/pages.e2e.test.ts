import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { expect } from "vitest";
import { formatJoules, formatWatts } from "../../host/common/units.js";
import { clippedTexts, openPage, test } from "../support/browser.js";
import { spawnCli } from "../support/cli.js";
import { root, skipWithWarning } from "../support/environment.js";
import { scratchFile, scratchFolder } from "../support/files.js";
import { TIMER } from "../support/sleeping-boards.js";
import { FORMULA, MARKUP, ODD_NAMES, rowsOf } from "./support.js";

async function openReport(context, words: string) {
  const cwd = scratchFolder({ "<i>.json": ODD_NAMES });
  const result = spawnCli(`${words} --json --report out.html`, { cwd }).json();
  const { page, problems } = await openPage(context, pathToFileURL(`${cwd}/out.html`).href);
  const textOf = (selector: string) =>
    expect.poll(() => page.locator(selector).first().textContent(), { timeout: 30_000 });
  return { result, page, problems, textOf, cwd };
}

test("a run's page zooms in to exact edges, has one cursor for all lanes, escapes names, and fetches nothing", async (context) => {
  const { page, problems, textOf } = await openReport(context, "run beagleboard -w <i>.json -p powersave");
  await textOf(".status").toBe("All 400 ms");
  await textOf(".miss .reading").toBe("8 jobs");

  const { x, y, width } = await page.locator(".plotted").boundingBox();
  const moveTo = (share: number) => page.mouse.move(x + share * width, y + 100);
  await moveTo(0.1);
  await page.mouse.down();
  await moveTo(0.2);
  await page.mouse.up();
  // Firefox rounds the pointer's position to a pixel, which was 0.4 ms wide during the drag.
  await textOf(".status").toMatch(/^(39\.[6-9]|40|40\.[1-4]) ms of 400 ms$/);
  await moveTo(0.5);
  await textOf(".time").toMatch(/^At (59\.[6-9]|60\.[0-3])\d ms$/);
  const middleMs = Number((await page.locator(".time").first().textContent()).split(" ")[1]);
  const missShare = 0.5 + (58 - middleMs) / 40;
  await moveTo(missShare);
  await textOf(".time").toMatch(/^At (57\.9|58\.0)\d ms$/);
  const readings = [".miss", ".load", ".frequency", ".voltage"].map((lane) => `${lane} .reading`).join();
  expect(await page.locator(readings).allTextContents()).toEqual([FORMULA, "100%", "125 MHz", "0.975 V"]);
  expect([MARKUP, FORMULA]).toContain(await page.locator(".task .reading").textContent());
  expect(await page.locator(".group:has(.task) .legend > span").allTextContents()).toEqual([MARKUP, FORMULA]);
  const redShares = await page.locator(".miss canvas").evaluate((canvas, pixels) => {
    const { data } = canvas.getContext("2d").getImageData(canvas.width - pixels, 8, pixels, 1);
    return [...Array(pixels).keys()].flatMap((at) => (data[4 * at] > data[4 * at + 1] + 50 ? at / pixels : []));
  }, Math.round(width));
  expect([redShares[0], redShares.at(-1)]).toEqual([expect.closeTo(missShare, 2), expect.closeTo(missShare, 2)]);

  await page.keyboard.press("-");
  await textOf(".status").toMatch(/^(79\.\d|80|80\.\d) ms of 400 ms$/);
  await page.keyboard.press("0");
  await textOf(".status").toBe("All 400 ms");

  expect(await page.locator("td").allTextContents()).toEqual(expect.arrayContaining([MARKUP, FORMULA]));
  expect(await page.locator("td").allTextContents()).toContain("ran at 125 MHz");
  expect(await page.title()).toContain("<i>");
  expect(problems).toEqual([]);
});

test("a double click shows the whole run again", async (context) => {
  if (context.browser === "Firefox") skipWithWarning(context, "Firefox takes Playwright's double click for two clicks");
  const { page, textOf } = await openReport(context, "run beagleboard --duration 300ms");
  await page.getByRole("button", { name: "Zoom in" }).click();
  await textOf(".status").toBe("100 ms of 300 ms");
  const { x, y } = await page.locator(".plotted").boundingBox();
  await page.mouse.dblclick(x + 50, y + 100);
  await textOf(".status").toBe("All 300 ms");
});

test("a peak at boot does not flatten the power line, and the lane gives the peak's value", async (context) => {
  const board = `${root}/test/linux/recordings/boards/big-little.dts`;
  const { page, problems, textOf } = await openReport(context, `run ${board} -w idle --duration 2s`);
  await textOf(".power .peak").toMatch(/^↑ peak [\d.]+ m?W$/);
  await page.getByRole("button", { name: "Zoom in" }).click();
  await textOf(".power .peak").toBe("");
  expect(problems).toEqual([]);
});

test("a run's page has its faults, seed and recovery, and says how much of the log it shows", async (context) => {
  const words = "run beagleboard --duration 2s --fault pll-dead,at=1s,for=300ms --seed 7";
  const { result, page, problems, textOf } = await openReport(context, words);
  await textOf("h1").toContain("beagleboard");
  const { faults, log } = result;
  const text = await page.locator("body").innerText();
  expect.soft(text).toContain(`pll-dead,at=1s,for=300ms struck ${faults.injected[0].strikes} times`);
  expect.soft(text).toContain(`seed 7; the board recovered at ${faults.recoveredAtUs / 1e6} s`);
  expect.soft(text).toContain(`The first 20 of ${log.total} lines`);
  expect.soft(text).toContain((log.lines[0].timeUs / 1e6).toFixed(6));
  expect(problems).toEqual([]);
});

test("a comparison's page plots each policy, and keeps the zoom when another policy is selected", async (context) => {
  const { result, page, problems, textOf } = await openReport(
    context,
    "compare beagleboard -p powersave --duration 1s",
  );
  await textOf(".marks span.chosen").toBe("performance");
  const [racing, slow] = await Promise.all(
    [".chosen", ".named"].map((role) => page.locator(`.marks i${role}`).boundingBox()),
  );
  expect([slow.x > racing.x, slow.y > racing.y]).toEqual([true, true]);

  await textOf(".miss .reading").toBe("none");
  await page.getByRole("button", { name: "powersave" }).click();
  await textOf(".miss .reading").toBe(`${result.runs[1].deadlines.missed} jobs`);
  await page.getByRole("button", { name: "Zoom in" }).click();
  await page.getByRole("button", { name: "performance" }).click();
  await textOf(".miss .reading").toBe("none");
  await textOf(".timeline .status").toBe("333 ms of 1 s");

  await textOf(".scatter .caption").toContain(formatJoules(result.lowerBoundJoules));
  for (const width of [768, 390]) {
    await page.setViewportSize({ width, height: 900 });
    await expect.poll(() => clippedTexts(page, "table"), { timeout: 30_000 }).toEqual([]);
  }
  expect(problems).toEqual([]);
});

test("a comparison's page has each workload's sections, and names the latency limit that cures a late wake-up", async (context) => {
  const timer = scratchFile("timer.json", JSON.stringify(TIMER));
  const words = `compare beagleboard-xm -w ${timer} -w audio --duration 2s -p powersave --set powersave.min-freq=0,600MHz`;
  const { result, page, problems, textOf } = await openReport(context, words);
  await textOf("h2").toBe("All workloads");
  expect(await page.locator("h2").allTextContents()).toEqual(
    expect.arrayContaining(["Timelines on timer.json", "Timelines on audio"]),
  );
  expect(await page.getByRole("button", { name: "powersave min-freq=600MHz" }).count()).toBe(2);
  const text = await page.locator("body").innerText();
  expect(text).toContain("to wake from C7");
  expect(text).toContain(result.wakeupCure.bootargs);
  expect(problems).toEqual([]);
});

test("tune's page shows the best settings and the baseline, and tune's CSV has the same figures", async (context) => {
  const words = "tune beagleboard --duration 1s --budget 24 --jobs 1 --csv out.csv";
  const { result, page, problems, textOf, cwd } = await openReport(context, words);
  const { baseline, best, isImproved, text } = result;
  expect(isImproved).toBe(true);
  await textOf(".marks span.chosen").toBe("tuned");
  await textOf("pre").toBe(text.trimEnd());
  const copied = await page.evaluate(() => {
    getSelection().selectAllChildren(document.querySelector("pre"));
    return getSelection().toString();
  });
  expect(copied).toBe(text.trimEnd());
  await textOf(".power .reading").toBe(formatWatts(best.runs[0].energy.meanWatts));
  await page.getByRole("button", { name: "current" }).click();
  await textOf(".power .reading").toBe(formatWatts(baseline.runs[0].energy.meanWatts));
  expect(problems).toEqual([]);

  const [first, second] = rowsOf(readFileSync(`${cwd}/out.csv`, "utf8"));
  expect(first).toMatchObject({ role: "as it stands", joules: `${baseline.joules}` });
  expect(second).toMatchObject({
    role: "the answer",
    joules: `${best.joules}`,
    domain0_250mhz_threshold: `${best.settings.thresholds[0].loadThresholds[3]}`,
  });
});
