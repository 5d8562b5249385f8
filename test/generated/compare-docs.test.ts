import { expect, test } from "vitest";
import { downclock } from "../support/cli.js";
import { expectGenerated } from "../support/docs.js";

test("docs/compare.md shows what the command prints, within 80 columns", async () => {
  const { status, stdout } = downclock("compare beagleboard --workload video");
  expect(status).toBe(0);
  expect(stdout.split("\n").filter((line) => line.length > 80)).toEqual([]);
  await expectGenerated("docs/compare.md", { video: `\`\`\`\n${stdout}\`\`\`` });
});
