// When `save` copies a recording, the copy gives the same workload and has none of the original's unused text.
// The word "hush" marks the text that must not be copied.

import { readdirSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect, test, vi } from "vitest";
import { SOCS } from "../../boards/index.js";
import { saverFor } from "../../host/cli/saver.js";
import { describeWorkload } from "../../host/index.js";
import { root } from "../support/environment.js";
import { scratchFile, scratchFolder } from "../support/files.js";

const SYSSTAT = `${root}/test/workloads/fixtures/sysstat`;
const FRAMES = "0 500 0 0 0 0 0\n100 500 3 0 1 0 6\n100 800 9 0 0 0 1";
const HEADER = "# hush\nusr.app.powerdxx.loadrec.features=1\nhw.model=hush\nhw.ncpu=1";

test.each([
  ["a.csv", "# hush\ntime (ms),cpu0,cpu1,freq (MHz),owner\n0,12.5,3,600,hush\n250,80,40,1200,hush\n1000,0,0,,hush\n"],
  ["a.load", `${HEADER}\n${FRAMES}\n`],
  ["cut-short.load", `${HEADER}\n${FRAMES}\n100 80`],
  ...readdirSync(SYSSTAT)
    .filter((name) => name !== "vmstat-no-times.txt")
    .map((name) => [name, `hush\n${readFileSync(`${SYSSTAT}/${name}`, "utf8")}`]),
])("the copy of %s gives the same workload, and omits unused text", (name, text) => {
  const workload = scratchFile(name, text);
  // The path to a workload in the home folder would name that folder, so save makes a copy.
  for (const variable of ["HOME", "USERPROFILE"]) vi.stubEnv(variable, dirname(workload));
  const folder = scratchFolder();
  saverFor(SOCS, "generic", { workload }).write(`${folder}/s.yaml`, "tasks: []\n", false);
  const copy = `${folder}/s.files/${name}`;
  expect(readFileSync(copy, "utf8")).not.toMatch(/hush|Linux/);
  const [fromCopy, fromOriginal] = [copy, workload].map((path) => ({ ...describeWorkload(path), notes: [] }));
  expect(fromCopy).toEqual(fromOriginal);
});
