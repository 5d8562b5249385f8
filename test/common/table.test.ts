import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { DecimalMarks, NumberColumn } from "../../host/common/table/numbers.js";
import { TableReader } from "../../host/common/table/reader.js";
import { splitLine } from "../../host/common/table/row.js";
import { refusal } from "../support/files.js";

/** Reads a table of power measurements, to show that the reader does not depend on load columns. */
function readMeterTable(text: string) {
  const rows = [];
  const titlesOf = ({ cells }) => (cells.includes("mhz") && cells.includes("mw") ? cells : undefined);
  const reader = new TableReader("meter.csv", titlesOf, (row, titles) => {
    rows.push({ line: row.line.number, ...Object.fromEntries(titles.map((title, at) => [title, row.cell(at)])) });
  });
  for (const [index, line] of text.split("\n").entries()) reader.read(line, index + 1);
  reader.finish();
  return rows;
}

function readNumbers(...cells: string[]) {
  const column = new NumberColumn(new DecimalMarks());
  const read = cells.map((text, at) => column.read(splitLine({ path: "f", number: at + 1, text }, ";"), 0));
  column.finish({ hasFractions: false });
  return read.map((quantity) => quantity && `${quantity.value}${quantity.unit}`);
}

describe("the table reader", () => {
  test("switches to a repeated heading that has another column order and separator", () => {
    expect(readMeterTable('Bench 3, "left\nmhz,mw\n---\n600,310\n# warm\n\nmw;mhz\n120;250')).toEqual([
      { line: 4, mhz: "600", mw: "310" },
      { line: 8, mhz: "250", mw: "120" },
    ]);
  });

  test("reads back any text that was quoted as RFC 4180 says", () => {
    const note = fc.string({ unit: fc.constantFrom("a", " ", ",", ";", "\n", '"', "#"), maxLength: 8 });
    fc.assert(
      fc.property(
        fc.array(note, { minLength: 1, maxLength: 3 }),
        fc.constantFrom(",", ";", "\t"),
        (notes, separator) => {
          const rows = notes.map((text) => ["600", `"<${text.replaceAll('"', '""')}>"`, "310"].join(separator));
          const read = readMeterTable([["mhz", "note", "mw"].join(separator), ...rows].join("\n"));
          expect(read).toMatchObject(notes.map((text) => ({ mhz: "600", note: `<${text}>`, mw: "310" })));
        },
      ),
      { seed: 15, numRuns: 500 },
    );
  });

  test("rejects a quote that is never closed, and does not swallow the rows after it", () => {
    const { message, place } = refusal(() => readMeterTable('mhz,mw,note\n600,310,\n500,250,"hot\n250,120,\n'));
    expect([message, place.line]).toEqual(["a quote in this row is not closed", 3]);
  });
});

describe("a column of numbers", () => {
  test.each([
    [
      ["1 200", "1'200.5", "1,200,000", "−3 mW", "2e3uA", "x"],
      ["1200", "1200.5", "1200000", "-3mW", "2000uA", undefined],
    ],
    [
      ["1,200", "2,5"],
      ["1.2", "2.5"],
    ],
    [
      ["2.5", "1,200"],
      ["2.5", "1200"],
    ],
    [
      ["1.200.000", "1.200"],
      ["1200000", "1200"],
    ],
  ])("infers the decimal mark from the unambiguous numbers (%#)", (cells, expected) => {
    expect(readNumbers(...cells)).toEqual(expected);
  });

  test.each([[["600", "1,200"]], [["600", "1.200", "1.200.000"]]])(
    "rejects an ambiguous decimal mark (%#)",
    (cells) => {
      expect(refusal(() => readNumbers(...cells))).toMatchObject({
        message: expect.stringMatching(/may mean 1.2 or 1200/),
        place: { line: 2 },
      });
    },
  );
});
