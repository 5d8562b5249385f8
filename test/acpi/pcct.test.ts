import { expect, test } from "vitest";
import { readPcct } from "../../host/acpi/index.js";
import { memoryFiles, refusal } from "../support/files.js";
import { PCCT } from "./support.js";

const read = (pcct: string | Uint8Array) => readPcct("pcct", memoryFiles({ pcct }));

test("reads a listing's numbers as hex, and keeps the ID of an unsupported subspace", () => {
  expect(read(PCCT)).toMatchObject([
    {
      latencyUs: { value: 100, place: { line: 11, column: 19 } },
      commandsPerMinute: { value: 120_000 },
      doorbell: { preserve: { value: 0xffffffffffffff00n } },
    },
    { kind: "unreadable", diagnostic: { place: { line: 14 } } },
  ]);
});

test("reads a binary table with a type 2 subspace, and rejects a truncated table", () => {
  const table = Buffer.alloc(48 + 90);
  table.write("PCCT");
  for (const [offset, value] of [
    [0, 0x5a02],
    [8, 0x5000],
    [28, 0x6000],
    [60, 110],
    [66, 0x7000],
    [82, 4],
  ])
    table.writeUInt16LE(value, 48 + offset);
  expect(read(table)).toMatchObject([
    {
      base: { value: 0x5000n },
      turnaroundUs: { value: 110 },
      doorbell: { register: { address: 0x6000n } },
      acknowledge: { register: { address: 0x7000n }, write: { value: 4n } },
    },
  ]);
  expect(refusal(() => read(table.subarray(0, 100))).message).toMatch(/truncated/);
});
