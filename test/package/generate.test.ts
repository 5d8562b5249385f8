import { describe, expect, test } from "vitest";
import { pin } from "../../scripts/generate/surface/pin.js";
import { scratchFile } from "../support/files.js";

describe("the list of public names", () => {
  const changelogWith = (newest: string) => `# Changelog\n## 2.0\n${newest}\n## 1.0\n### Removed\n- \`--bin\`: gone.`;
  const repin = (facts: string[], newest: string) =>
    pin(scratchFile("names.txt", "Board.soc: string\ndownclock run --bin VALUE\n"), facts, changelogWith(newest));

  test("accepts a new name", () => {
    const { text, error } = repin(["downclock run --bin VALUE", "Board.soc: string", "Board.name: string"], "");
    expect(error).toBeUndefined();
    expect(text).toBe("Board.name: string\nBoard.soc: string\ndownclock run --bin VALUE\n");
  });

  test("allows a name to be removed only if the newest release lists it as removed", () => {
    expect(repin(["Board.soc: string"], "### Changed\n- `--bin` takes more.").error).toContain("run --bin VALUE");
    expect(repin(["Board.soc: string"], "### Removed\n- `--bin`: write `--part`.").error).toBeUndefined();
  });
});
