// Test files share a process. This fails a file that leaves the process changed for the next one.

import { afterAll, expect, vi } from "vitest";

const processState = () => ({
  cwd: process.cwd(),
  env: { ...process.env },
  argv: [...process.argv],
  globalsUsedByTheHost: [process.stdout.write, process.stderr.write, WebAssembly.Instance, Error.stackTraceLimit],
});

const before = processState();

afterAll(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
  expect(processState()).toEqual(before);
});
