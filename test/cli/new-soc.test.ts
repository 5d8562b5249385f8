import { existsSync, readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { writeSoc } from "../../host/index.js";
import { checkSoc } from "../../host/testing/index.js";
import { runCli } from "../support/cli.js";
import { scratchFolder } from "../support/files.js";
import { device, fld, peripheral, reg } from "../svd/support.js";

const CHIP = device(
  {},
  peripheral("URL", {}, reg("CTRL", { resetValue: 0x1234 })),
  peripheral(
    "TIMER",
    { baseAddress: 0x4000_1000 },
    reg("LOAD", { size: 8 }, fld("A", { bitOffset: 0 }), fld("B", { bitOffset: 9 })),
  ),
);

test("the SoC passes checkSoc as it is written, with the chosen peripherals on its bus", async () => {
  const cwd = scratchFolder({ "chip.svd": CHIP });
  const { status, stdout, stderr } = await runCli(
    "new soc chips/my-chip --svd chip.svd --peripheral url --peripheral TIMER",
    { cwd },
  );
  expect([status, existsSync(`${cwd}/package.json`)]).toEqual([0, true]);
  expect(stderr).toMatch(/warning: .*left out: B\n.*chip.svd:\d+/);
  expect(stdout).toContain("npx downclock run chips/my-chip/board.dts --soc chips/my-chip/soc.ts");

  const folder = `${cwd}/chips/my-chip`;
  const { checks } = await checkSoc(`${folder}/board.dts`, { socs: [`${folder}/soc.ts`] });
  expect(checks.filter(({ cases }) => cases > 0).map(({ name }) => name)).toEqual([
    "transitions",
    "limits",
    "policies",
    "timekeeping",
    "timeouts",
    "faults",
    "interrupts",
  ]);
  const shell = ["shell", "board.dts", "--soc", "soc.ts", "-c", "md URL.CTRL"];
  expect((await runCli(shell, { cwd: folder })).stdout).toMatch(/0x40000000.*0x00001234/);
});

test("without --peripheral, every peripheral is declared and none is listed", async () => {
  const cwd = scratchFolder({ "chip.svd": CHIP });
  await runCli("new soc acme --svd chip.svd", { cwd });
  for (const half of ["model", "firmware"])
    expect(readdirSync(`${cwd}/acme/${half}/registers`)).toEqual(["timer.ts", "url.ts"]);
  expect(readFileSync(`${cwd}/acme/soc.ts`, "utf8")).not.toContain("registers/");
});

test("--json and the library give the same list of files, and only the command writes package.json", async () => {
  const [cwd, other] = [scratchFolder({ "chip.svd": CHIP }), scratchFolder()];
  const printed = (await runCli("new soc acme --svd chip.svd --peripheral URL --json", { cwd })).json();
  expect(printed).toMatchObject({
    format: 1,
    files: expect.arrayContaining(["acme/soc.ts", "acme/board.dts"]),
    peripherals: [{ name: "URL", model: "acme/model/registers/url.ts", driver: "acme/firmware/registers/url.ts" }],
  });
  const result = await writeSoc(`${other}/acme`, { svd: `${cwd}/chip.svd`, peripherals: ["URL"] });
  expect(JSON.parse(JSON.stringify(result).replaceAll(`${other}/`, ""))).toEqual(printed);
  expect([readdirSync(other), existsSync(`${cwd}/package.json`)]).toEqual([["acme"], true]);
});

test("an existing SoC gets only the declarations, even with --force", async () => {
  const cwd = scratchFolder({ "chip.svd": CHIP, "acme/soc.ts": "mine", "acme/model/registers/url.ts": "edited" });
  const add = (words: string) => runCli(`new soc acme --svd chip.svd --peripheral ${words}`, { cwd });
  const contentOf = (path: string) => readFileSync(`${cwd}/acme/${path}`, "utf8");
  expect([(await add("TIMER")).status, (await add("URL")).status]).toEqual([0, 2]);
  expect(contentOf("model/registers/url.ts")).toBe("edited");
  await add("URL --force");
  expect(contentOf("model/registers/url.ts")).toContain("export const URL");
  expect([contentOf("soc.ts"), readdirSync(`${cwd}/acme`)]).toEqual(["mine", ["firmware", "model", "soc.ts"]]);
});

test.each([
  ["taken", /taken\/board.dts already exists/],
  ["3com", /cannot name a SoC/],
  ["acme --peripheral TIMER", /--peripheral needs --svd/],
  ["acme --svd chip.svd --peripheral TIMR", /has no peripheral "TIMR".*did you mean TIMER/s],
  ["acme --svd chip.svd --peripheral PLL", /did you mean PLL_SYS\? The choices: PLL_SYS, PLL_USB\n/],
  ["acme --svd cut.svd", /cut.svd is truncated.*cut.svd:3:/s],
  ["acme --svd chip.sdv", /did you mean chip.svd/],
])("new soc %s is rejected, and writes nothing", async (words, message) => {
  const chip = device({}, ...["TIMER", "PSM", "PLL_SYS", "PLL_USB"].map((name) => peripheral(name, {}, reg("R", {}))));
  const cwd = scratchFolder({ "chip.svd": chip, "cut.svd": CHIP.slice(0, 130), "taken/board.dts": "mine" });
  const before = readdirSync(cwd, { recursive: true });
  expect(await runCli(`new soc ${words}`, { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
  expect(readdirSync(cwd, { recursive: true })).toEqual(before);
});
