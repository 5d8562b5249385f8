import { describe, expect, test } from "vitest";
import { formatDiagnostic, InputError } from "../../host/common/diagnostic.js";
import { Source } from "../../host/common/source.js";
import { open } from "../workloads/support.js";

const LONG_WORD = "x".repeat(5000);
const LONG_TEXT = "some words ".repeat(500);

function errorFor(text: string): string {
  try {
    open(text);
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
  throw new Error("the input was accepted");
}

describe("an error about a long input", () => {
  test.each([0, 40, 69, 2500, 4990, 4999])("fits its excerpt in 80 columns, with the caret under offset %i", (at) => {
    const line = `${LONG_WORD.slice(0, at)}!${LONG_WORD.slice(at + 1)}`;
    const place = new Source("f", `\r\n${line}\r\n`).placeAt(at + 2);
    const [, , excerpt, carets] = formatDiagnostic({ severity: "error", message: "bad", place }).split("\n");
    expect(excerpt.length).toBeLessThanOrEqual(80);
    expect(excerpt[carets.indexOf("^")]).toBe("!");
  });

  test.each([
    ["an unknown key", `tasks: []\n${"k".repeat(900)}: 1\n`],
    ["a value", `duration: ${LONG_TEXT}\n`],
    ["a value of the wrong type", `tasks: ${LONG_TEXT}\n`],
    ["a task's name", `tasks:\n- name: ${LONG_WORD}\n`],
    ["a cell", `time,load\n0,${LONG_TEXT}\n1,0\n`],
  ])("shortens %s in its cause", (_what, text) => {
    const [cause] = errorFor(text).split("\n");
    expect(cause).toContain("…");
    expect(cause.length).toBeLessThan(100);
  });

  test("limits the length of a cause that has a long unquoted value with spaces", () => {
    const [cause] = errorFor(`tasks:\n- name: ${LONG_TEXT}\n`).split("\n");
    expect(cause).toMatch(/^the task some words.*….* has no work$/);
    expect(cause.length).toBeLessThanOrEqual(400);
  });

  test("does not shorten a long path", () => {
    const path = `/${"folder/".repeat(25)}board.dts`;
    const { diagnostic } = new InputError(`cannot read "${path}"`, `run: cat ${path}`);
    expect([diagnostic.message, diagnostic.remedy]).toEqual([`cannot read "${path}"`, `run: cat ${path}`]);
  });
});
