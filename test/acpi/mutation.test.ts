import { expect, test } from "vitest";
import { readPcct } from "../../host/acpi/index.js";
import { attempt } from "../../host/acpi/unreadable.js";
import { memoryFiles } from "../support/files.js";
import { cpc, cpu, MACHINE, NULL, PCCT, read, table } from "./support.js";

const PIECES = [
  ...'(){}[],"\\^#=/!\n\0',
  "/*",
  "Ones",
  "09",
  "Package",
  "Else",
  "Return",
  "Arg0",
  "_CPC",
  "CPCX",
  "\n#if ",
];

const METHOD = table(`${cpu(`Method (_CPC) {
  For (Local0 = 0, Local0 < SizeOf (CPCX), Local0++) { Switch (Local0) { Case (Package () { 7 }) { SET (RefOf (CPCX), Local0) Break } } }
  Return (CPCX) }`)}
Method (SET, 2) { CreateField (DerefOf (DerefOf (Arg0) [Arg1]), 56, 12, ADDR) While (ADDR) { ADDR >>= 4 } }
Name (CPCX, ${cpc().replaceAll(NULL, "0")})`);

function* mutants(text: string, count: number) {
  let seed = 1;
  const randomBelow = (limit: number) => {
    seed = (seed * 48271) % 0x7fffffff;
    return seed % limit;
  };
  const words = text.match(/\w+|\s+|./g) ?? [];
  for (let made = 0; made < count; made++) {
    const mutant = [...words];
    for (let edits = 1 + randomBelow(2); edits > 0; edits--) {
      mutant.splice(
        randomBelow(mutant.length),
        randomBelow(3),
        ["", PIECES[randomBelow(PIECES.length)], words[randomBelow(words.length)]][randomBelow(3)],
      );
    }
    yield mutant.join("");
  }
}

test.each([
  ["ASL", MACHINE, (text: string) => read(text).cpus.flatMap(({ cpc, psd, lpi }) => [cpc, psd, lpi])],
  ["a method", METHOD, (text: string) => read(text).cpus.map(({ cpc }) => cpc)],
  ["a PCCT", PCCT, (text: string) => readPcct("t.asl", memoryFiles({ "t.asl": text }))],
])("every error from random mutations of %s has a source position and a remedy", (_, original, objectsOf) => {
  const messages = new Set<string>();
  for (const text of mutants(original, 1000)) {
    for (const object of [attempt<object>(() => objectsOf(text))].flat()) {
      if (object?.kind !== "unreadable") continue;
      const { message, place, remedy } = object.diagnostic;
      messages.add(message);
      expect(place.excerpt, message).toBeOneOf([text.split("\n")[place.line - 1], ""]);
      expect(remedy, message).toBeTruthy();
    }
  }
  expect(messages.size).toBeGreaterThan(20);
});
