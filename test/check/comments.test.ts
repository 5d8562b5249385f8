import { join } from "node:path";
import { expect, test } from "vitest";
import { checkBoard, checkPaths, portBoard } from "../../host/index.js";
import { file, linuxBoard, opp } from "../porting/support.js";
import { runCli } from "../support/cli.js";
import { scratchFolder } from "../support/files.js";
import { family, labelsOf, MISNAMED, WITH_ERROR } from "./support.js";

const COMMENT = "/* downclock-ignore frequency-name: the PLL rounds it */";

const withEntry = (entry: string) => linuxBoard([opp(300), entry]);
const spread = (before: string, after = "") =>
  withEntry(`opp-660000000 {\n${before}\nopp-hz =\n/bits/ 64 <600000000>; ${after}\n};`);

test.each([
  ["on the line before", spread(COMMENT)],
  ["at the end of the line", spread("", COMMENT)],
  ["in the // style", spread("// downclock-ignore frequency-name: the PLL rounds it")],
  ["inside a longer comment", spread("/*\n * Measured.\n * downclock-ignore frequency-name: the PLL rounds it\n */")],
  ["with no-break spaces", spread(COMMENT.replaceAll(" ", "\u00a0"))],
  ["in capitals", spread("/* DOWNCLOCK-IGNORE Frequency-Name - the PLL rounds it */")],
  ["in a file with a BOM and CRLF", `\ufeff${spread(COMMENT).replaceAll("\n", "\r\n")}`],
])("a comment %s suppresses its finding", (_, source) => {
  const { findings, suppressed, passed } = checkBoard(file(source), { strict: true });
  expect(findings).toEqual([]);
  expect(suppressed).toMatchObject([{ rule: "frequency-name", reason: "the PLL rounds it" }]);
  expect(passed).toBe(true);
});

test("a comment leaves the same rule's other findings, and other rules' findings on its line", () => {
  const entries = [`${opp(600, "opp-microvolt = <900>;", "opp-660000000")} ${COMMENT}`, opp(700, "", "opp-770000000")];
  const { findings } = checkBoard(file(linuxBoard(entries)));
  expect(findings).toMatchObject([{ rule: "voltage-unit" }, { message: expect.stringContaining("opp-770000000") }]);
});

test("a comment may name several rules", () => {
  const entry = opp(600, "opp-microvolt = <900>;", "opp-660000000");
  const result = checkBoard(file(linuxBoard([`${entry} // downclock-ignore frequency-name, voltage-unit`])));
  expect(result.findings).toEqual([]);
  expect(result.suppressed).toHaveLength(2);
});

test("the keyword in a string is not a comment", () => {
  const result = checkBoard(file(withEntry(opp(600, `label = "${COMMENT}";`, "opp-660000000"))));
  expect(labelsOf(result)).toEqual(["warning frequency-name"]);
});

test.each([
  ["/* downclock-ignore */", /names no rule/],
  ["/* downclock-ignore frequency-nam */", /no rule "frequency-nam".*frequency-name/],
  ["/* downclock-ignore unreadable */", /cannot suppress/],
])("%s is an error, and suppresses nothing", (comment, text) => {
  const result = checkBoard(file(withEntry(`${MISNAMED} ${comment}`)));
  expect(labelsOf(result)).toEqual(["error suppression", "warning frequency-name"]);
  expect(`${result.findings[0].message} ${result.findings[0].remedy}`).toMatch(text);
});

test("a comment that suppresses nothing is a warning, unless its rule did not run", () => {
  const path = file(withEntry(`${opp(600)} ${COMMENT}`));
  expect(labelsOf(checkBoard(path))).toEqual(["warning suppression"]);
  expect(labelsOf(checkBoard(path, { ignore: ["frequency-name"] }))).toEqual([]);
});

test("a comment in a shared file is in use if any board of the run needs it", async () => {
  const files = family(1);
  const folder = scratchFolder({
    ...files,
    "acme/soc.dtsi": files["acme/soc.dtsi"].replace(MISNAMED, `${COMMENT}\n${MISNAMED}`),
    "acme/slow.dts": '/dts-v1/;\n#include "soc.dtsi"\n&opps { /delete-node/ opp-660000000; };',
  });
  expect(labelsOf(await checkPaths(folder))).toEqual([]);
  expect(labelsOf(checkBoard(join(folder, "acme/slow.dts")))).toEqual(["note suppression"]);
});

test("a suppressed error passes check, but port still needs --ignore", async () => {
  const path = file(WITH_ERROR.replace("<900000>; };", "<900000>; }; // downclock-ignore voltage-order"));
  const { status, stdout } = await runCli(["check", path]);
  expect(stdout).toContain("no findings; 1 suppressed");
  expect(status).toBe(0);
  expect(portBoard(path).overlay).toBeNull();
});
