import { readFileSync } from "node:fs";
import { hasCorpus, inCorpus } from "../support/environment.js";

/**
 * Returns the boards of a corpus folder, each with its expected p-states.
 * Without the corpus, returns one placeholder entry, so that the test is reported as skipped.
 */
export const expectedIn = (folder: string) =>
  Object.entries(
    hasCorpus ? JSON.parse(readFileSync(inCorpus(`${folder}/expected-pstates.json`), "utf8")) : { corpus: null },
  );

const NEEDED_OPTIONS = {
  "am335x-boneblack": { bin: "0x2,0x1d0" },
  "am335x-shc": { bin: "0x2,0x1d0" },
  "imx6q-sabresd": { bin: "1200MHz" },
  "exynos5422-odroidxu4": { ignore: ["voltage-order"] },
};

/** The options without which `port` writes no overlay for this Linux board. */
export const optionsNeededBy = (path: string) => NEEDED_OPTIONS[path.replace(/.*\/|\.dts$/g, "")];
