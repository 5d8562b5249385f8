// The built-in pico uses only the public entry points. So a copy of it, as a user's project, must work in every command.

import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { expect, test, vi } from "vitest";
import { openPage, test as testInBrowsers } from "../support/browser.js";
import { spawnCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { scratchFolder } from "../support/files.js";
import { edit } from "./support.js";

vi.setConfig({ testTimeout: 240_000 });

const FEMTO = "femto/pico.dts --soc femto/index.ts";
const WORKLOAD = "--workload bursty --duration 2s";

function copyPico() {
  const cwd = scratchFolder();
  const copy = (from: string, to: string) => {
    mkdirSync(`${cwd}/femto/${to}`, { recursive: true });
    for (const name of readdirSync(`${root}/${from}`)) {
      const text = readFileSync(`${root}/${from}/${name}`, "utf8")
        .replaceAll("../../host/soc/index.js", "downclock/soc")
        .replaceAll("../../driver", "downclock/assembly/driver")
        .replaceAll("raspberrypi,rp2040", "acme,femto")
        .replaceAll("raspberrypi/", "acme/");
      writeFileSync(`${cwd}/femto/${to}/${name}`, text);
    }
  };
  copy("boards/pico", ".");
  copy("assembly/drivers/pico", "firmware");
  copy("devicetree/raspberrypi", "dts/acme");

  const index = `${cwd}/femto/index.ts`;
  edit(index, 'name: "RP2040"', 'name: "femto"');
  edit(index, 'image: "pico"', 'firmware: new URL("./firmware/index.ts", import.meta.url)');
  edit(index, 'boards: { pico: "boards/pico/pico.dts" }', 'devicetree: new URL("./dts", import.meta.url)');
  edit(index, "export const RP2040 =", "export default");
  const generatedClasses = 'export { ClockSetting, SocConfig as PicoConfig } from "downclock/assembly/driver";';
  writeFileSync(`${cwd}/femto/firmware/records.ts`, generatedClasses);

  const downclock = (line: string) => {
    const outcome = spawnCli(line, { cwd });
    expect(outcome.status, outcome.stderr).toBe(0);
    return outcome;
  };
  return { cwd, downclock };
}

test("a renamed copy of pico gives pico's results in run, and goes through tune, stress and build", () => {
  const { cwd, downclock } = copyPico();
  const copy = downclock(`run ${FEMTO} ${WORKLOAD} --json`).json();
  const original = downclock(`run pico ${WORKLOAD} --json`).json();
  expect(downclock(`run ${FEMTO} --duration 10ms`).stdout).toContain("(femto)");
  expect(copy.domains[0].transitions).toBeGreaterThan(0);
  expect(copy).toEqual(original);

  downclock(`tune ${FEMTO} ${WORKLOAD} --budget 40 --jobs 2 -o tuned.overlay`);
  const tuned = downclock(`run ${FEMTO} ${WORKLOAD} --overlay tuned.overlay --json`).json();
  expect(tuned.energy.totalJoules).toBeLessThanOrEqual(copy.energy.totalJoules);

  expect(downclock(`stress ${FEMTO} --seeds 40 --jobs 2`).stdout).toContain("40 random cases passed");

  downclock(`build ${FEMTO} -o femto.wasm`);
  expect(downclock(`run ${FEMTO} ${WORKLOAD} --image femto.wasm --json`).json().domains).toEqual(copy.domains);
  downclock(`build ${FEMTO} --target c -o c`);
  expect(readdirSync(`${cwd}/c`)).toContain("downclock.h");
});

testInBrowsers("the copy runs in the panel, which names the line of a model that throws", async (context) => {
  const { cwd, downclock } = copyPico();
  const broken = `import { bit, extendSoc, register } from "downclock/soc";
    const onWrite = () => { throw new RangeError("the fuse is blown"); };
    const createModel = () => ({ registers: { VALUE: register(0, { BURN: bit(0, { onWrite }) }) } });
    export default extendSoc("acme,femto", { devices: [{ name: "FUSE", compatible: "acme,fuse", base: 0x6000_0000, createModel }] });`;
  writeFileSync(`${cwd}/fuse.ts`, broken);
  downclock(`ui ${FEMTO} --soc fuse.ts --workload idle -o panel.html`);

  const { page, problems } = await openPage(context, pathToFileURL(`${cwd}/panel.html`).href);
  const soon = (selector: string) => expect.poll(() => page.locator(selector).first().innerText(), { timeout: 30_000 });
  const { domains } = downclock("boards --json")
    .json()
    .boards.find(({ name }) => name === "pico");
  const rates = domains[0].pstates.filter(({ turbo }) => !turbo).map(({ hz }) => `${hz / 1e6} MHz`);
  await soon(".readouts .value").toBe(rates.at(-1));
  await page.getByLabel("Added load", { exact: true }).press("End");
  await soon(".readouts .value").toBe(rates[0]);

  await page.getByLabel("Console command", { exact: true }).fill("mw FUSE.VALUE 1");
  await page.keyboard.press("Enter");
  await soon("body").toMatch(/the fuse is blown[\s\S]*fuse\.ts:2/);
  expect(problems).toEqual([]);
});
