import { expect, test } from "vitest";
import { bundleSoc } from "../../host/node/bundle-soc.js";
import { compileScript } from "../../host/node/load-socs.js";
import { scratchFile } from "../support/files.js";

function load(lines: string[], isMinified: boolean) {
  const script = compileScript(bundleSoc(scratchFile("loops.ts", lines.join("\n")), isMinified), "bundle of loops");
  const module = { exports: { default: undefined } };
  script.bundle(module, () => {}, {});
  return { script, run: module.exports.default };
}

/** The line of the user's file at which the default export throws. */
function failingLine(lines: string[], isMinified: boolean, message: string) {
  const { script, run } = load(lines, isMinified);
  try {
    run();
  } catch (error) {
    expect(error.message).toContain(message);
    return script.placeOfFrame(error.stack.split("\n")[1])?.line;
  }
}

test.for([false, true])("each kind of loop keeps its meaning (minified: %s)", (isMinified) => {
  const lines = [
    "function* count() { for (let n = 0; ; n++) yield n; }",
    "export default (isFirst: boolean) => {",
    "  const seen = [];",
    "  again: outer: for (const a of [1, 2, 3]) for (const b in [0, 0, 0]) {",
    "    if (b === '1') continue outer;",
    "    if (a === 3) break again;",
    "    seen.push(a + b);",
    "  }",
    "  if (isFirst) while (seen.length < 3) seen.push('while'); else do seen.push('do'); while (seen.length < 4);",
    "  for (var n of count()) if (n === 5) break;",
    "  return [...seen, n];",
    "};",
  ];
  const { run } = load(lines, isMinified);
  expect(run(true)).toEqual(["10", "20", "while", 5]);
  expect(run(false)).toEqual(["10", "20", "do", "do", 5]);
});

test.for([false, true])("an error after a loop keeps its line (minified: %s)", (isMinified) => {
  const lines = [
    "export default (text = '') => {",
    "  for (let n = 0; n < 3; n++) text += n;",
    "  if (text.length === 3) throw new Error('first');",
    "  while (text.length < 5) text += 'x';",
    "  throw new Error(text);",
    "};",
  ];
  expect(failingLine(lines, isMinified, "first")).toBe(3);
});

test("an endless loop is stopped at its own line, although most iterations are in a loop that it calls", () => {
  const lines = [
    "const work = () => { for (let n = 0; n < 1000; n++); };",
    "export default () => {",
    "  for (;;) work();",
    "};",
  ];
  expect(failingLine(lines, false, "a loop has not ended after 50000000 iterations")).toBe(3);
});

test("the limit holds for each loop, and not for a whole run or for a generator that lasts as long", () => {
  const lines = [
    "function* ticks() { for (;;) yield 1; }",
    "const source = ticks();",
    "export default () => { for (let n = 0; n < 3e7; n++); return source.next().value; };",
  ];
  const { run } = load(lines, false);
  expect([run(), run(), run()]).toEqual([1, 1, 1]);
});
