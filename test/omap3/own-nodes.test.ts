import { expect, test } from "vitest";
import { checkBoard, portBoard } from "../../host/index.js";
import { scratchFile } from "../support/files.js";

test("a mistake in /power-management is an error of the rule soc, and port writes no overlay", () => {
  const overlays = [scratchFile("typo.overlay", "/ { power-management { bogus = <1>; }; };")];
  const findings = [{ rule: "soc", severity: "error", message: expect.stringContaining("bogus"), line: 1 }];
  expect(checkBoard("beagleboard", { overlays })).toMatchObject({ findings });
  expect(portBoard("beagleboard", { overlays })).toMatchObject({ findings, overlay: null });
});
