import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readDevicetree, writeDtb } from "../../host/devicetree/index.js";
import { spawnCli } from "../support/cli.js";
import { needsProgram, root } from "../support/environment.js";
import { memoryFiles, scratchFolder } from "../support/files.js";
import { family, SOUND, UNREADABLE, WITH_ERROR } from "./support.js";

const SCHEMA = `${root}/test/check/fixtures/sarif-schema-2.1.0.json`;

test("the SARIF validates against the 2.1.0 schema", (context) => {
  needsProgram(context, "jsonschema");
  const cwd = scratchFolder({
    ...family(10),
    "sound.dts": SOUND,
    "größe 1.dts": WITH_ERROR,
    "unreadable.dts": UNREADABLE,
    "blob.dtb": writeDtb(readDevicetree("a.dts", { files: memoryFiles({ "a.dts": WITH_ERROR }) })),
  });
  const validate = (name: string) => spawnSync("jsonschema", ["-i", name, SCHEMA], { cwd, encoding: "utf8" });
  expect(spawnCli("check . missing.dts --sarif all.sarif", { cwd }).status).toBe(2);
  expect(spawnCli("check sound.dts --sarif none.sarif", { cwd }).status).toBe(0);
  const text = readFileSync(join(cwd, "all.sarif"), "utf8");
  expect(JSON.parse(text).runs[0].results).toHaveLength(5);
  for (const { status, stderr } of ["all.sarif", "none.sarif"].map(validate)) expect(status, stderr).toBe(0);

  writeFileSync(join(cwd, "wrong.sarif"), text.replace('"level": "error"', '"level": "fatal"'));
  expect(validate("wrong.sarif").stderr).toContain("'fatal' is not one of");
});
