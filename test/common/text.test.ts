import { expect, test } from "vitest";
import { formatDiagnostic } from "../../host/common/diagnostic.js";
import { Source } from "../../host/common/source.js";
import { nearest } from "../../host/common/suggest.js";
import { FREQUENCY, formatHz, formatTime, parseQuantity, parseTime } from "../../host/common/units.js";
import { refusal } from "../support/files.js";

test.each([
  ["250us", 250_000],
  ["250µs", 250_000],
  ["250 μS", 250_000],
  ["0.1s", 1e8],
  [".5MS", 500_000],
  ["1e3ns", 1000],
  ["1.5min", 90e9],
  ["30d", 30 * 86_400e9],
  ["0", 0],
])("%s is %i ns", (text, ns) => expect(parseTime(text)).toBe(ns));

test.each(["600MHz", "0.6 ghz", "600000 kHz", "6e8Hz"])("%s is exactly 600 MHz", (text) => {
  expect(parseQuantity(text, FREQUENCY)).toBe(600e6);
});

test.each(["", "ms", "10", "1,5s", "1 0ms", "10m", "1e999s", "NaNs", "1constructor", `${"0".repeat(200)}1s`])(
  "%j is rejected as a time",
  (text) => expect(refusal(() => parseTime(text)).remedy).toMatch(/10ms/),
);

test("rounding never gives 1000 of a smaller unit", () => {
  expect([formatTime(999_999), formatTime(1500), formatHz(1e9), formatHz(812_500)]).toEqual([
    "1 ms",
    "1.5 µs",
    "1000 MHz",
    "812.5 kHz",
  ]);
});

test("a choice is suggested only if it is similar to the typed word", () => {
  const choices = ["on-demand", "performance", "powersave"];
  expect(["ondemand", "PERF", "turbo", "x"].map((word) => nearest(word, choices))).toEqual([
    "on-demand",
    "performance",
    undefined,
    undefined,
  ]);
});

test("a diagnostic shows place, cause and remedy, and replaces control characters from the input", () => {
  const place = new Source("a.dts", "x\r\n\tv = <120>;\x1b\n").placeAt(9, 3);
  expect(formatDiagnostic({ severity: "error", message: "too high", remedy: "lower it", place })).toBe(
    ["error: too high", "  ┌─ a.dts:2:7", "2 │  v = <120>;\uFFFD", "  │       ^^^", "  = lower it"].join("\n"),
  );
});

test("the excerpt of a long line shows only the text around the error", () => {
  const place = new Source("a", `${"x".repeat(5000)}HERE${"y".repeat(5000)}`).placeAt(5000, 4);
  const [, , text, marks] = formatDiagnostic({ severity: "error", message: "", place }).split("\n");
  expect([text.length < 120, text.indexOf("HERE")]).toEqual([true, marks.indexOf("^^^^")]);
});
