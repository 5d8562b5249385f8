import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { checkSoc } from "../../host/testing/index.js";
import { runCli } from "../support/cli.js";
import { codeBlocks } from "../support/docs.js";
import { root } from "../support/environment.js";
import { scratchFolder } from "../support/files.js";

const check = (folder: string) => checkSoc(`${folder}/board.dts`, { socs: [`${folder}/soc.ts`] });

test("the code of docs/guides/adding-a-soc.md passes checkSoc, and its mistake gives the failure that it shows", async () => {
  const page = "docs/guides/adding-a-soc.md";
  const cwd = scratchFolder();
  cpSync(`${root}/examples/soc`, `${cwd}/examples/soc`, { recursive: true });
  await runCli(/new soc .*/.exec(codeBlocks(page, "sh")[0])[0], { cwd });
  const files = new Map(codeBlocks(page, "ts").map((code) => [/^\/\/ (\S+)/.exec(code)[1], code]));
  expect(files.get("kestrel/soc.test.ts")).toContain(readFileSync(`${cwd}/kestrel/soc.test.ts`, "utf8"));
  for (const [path, code] of files) writeFileSync(`${cwd}/${path}`, code);
  const { checks } = await check(`${cwd}/kestrel`);
  expect(checks.find(({ name }) => name === "timeouts").cases).toBe(4);

  const driver = "kestrel/firmware/clock_driver.ts";
  writeFileSync(`${cwd}/${driver}`, files.get(driver).replace("    if (error) return error;\n", ""));
  const { message } = await check(`${cwd}/kestrel`).catch((error) => error);
  // A file outside the working folder is shown without its folder.
  const shown = codeBlocks(page, "text")[0].replace("kestrel/firmware/", "").trimEnd().split("\n");
  expect(message.split("\n")).toEqual(expect.arrayContaining(shown));
});

test("a driver may ignore the timeout of its last wait only if the rate does not depend on that wait", async () => {
  const cwd = scratchFolder();
  await runCli("new soc acme", { cwd });
  const path = `${cwd}/acme/firmware/clock_driver.ts`;
  const source = readFileSync(path, "utf8");
  const checkIgnoring = (call: string) => {
    expect(source).toContain(`if (!error) error = ${call}`);
    writeFileSync(path, source.replace(`if (!error) error = ${call}`, `if (!error) ${call}`));
    return checkSoc(`${cwd}/acme/board.dts`, { socs: [`${cwd}/acme/soc.ts`], checks: ["timeouts"] });
  };
  expect((await checkIgnoring("setVoltage")).checks).toEqual([{ name: "timeouts", cases: 4 }]);
  await expect(checkIgnoring("setRate")).rejects.toThrow(/from 60 MHz to 160 MHz.*carried on and reported success/s);
});
