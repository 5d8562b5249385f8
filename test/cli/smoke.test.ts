// The other tests run the command line in-process, from the sources. These start the built bundle, once for each command.
// test/ui/server.test.ts starts `ui` as a server, and the end-to-end tests in test/targets run a whole `build`.

import { expect, test } from "vitest";
import { runCli, spawnCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { scratchFolder } from "../support/files.js";

const STORED_RESULT = `${root}/test/formats/format-1/run.json`;

const COMMANDS: [string, number][] = [
  ["run beagleboard --duration 200ms --json", 0],
  ["compare generic --duration 50ms -p powersave --json", 0],
  ["tune generic --duration 50ms --budget 2 -j 1 --json", 0],
  [`diff ${STORED_RESULT} ${STORED_RESULT} --json`, 0],
  ["stress generic --seeds 1 -j 1 --json", 0],
  ["shell generic -c help", 0],
  ["ui --help", 0],
  ["pstates info --board cppc", 0],
  ["port generic", 0],
  ["calibrate generic missing.csv", 2],
  ["check generic", 0],
  ["build generic --with nothing -o a.wasm", 2],
  ["dt dump generic", 0],
  ["boards", 0],
  ["policies", 0],
  ["workloads", 0],
  ["record --interval 1ms -o a.load", 2],
  ["new board mine", 0],
];

test.each(COMMANDS)("the built command gives the same output as the sources for %s", async (line, status) => {
  const built = spawnCli(line, { cwd: scratchFolder() });
  const { stdout } = await runCli(line, { cwd: scratchFolder() });
  expect(built).toMatchObject({ status, stdout });
});

test("every command in the help has a smoke test", async () => {
  const [, list] = /^Commands:\n(.*?)\n\n/ms.exec((await runCli("--help")).stdout);
  const listed = list.match(/(?<=^ {2})(?!help)\w+/gm);
  expect(listed.sort()).toEqual(COMMANDS.map(([line]) => line.split(" ")[0]).sort());
});
