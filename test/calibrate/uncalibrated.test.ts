// The figures in docs/design/accuracy.md for a board that is not calibrated.

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { pstatePower } from "../../host/board/power-model.js";
import { groupBy } from "../../host/common/group-by.js";
import { openBoardFile } from "../../host/run/boards.js";
import { inCorpus, needsCorpus, root } from "../support/environment.js";
import { boardFile, quantile, rowsOf } from "./support.js";

/** The QCS615 has the same CPUs as the SM6150. */
const BOARDS = { msm8996: "msm8996-oneplus3", sdm845: "sdm845-oneplus-enchilada", sm6150ac: "qcs615-ride" };

const clustersOfFreqbench = () => [...groupBy(rowsOf("freqbench.csv"), ([soc, cpu]) => `${soc} ${cpu}`).values()];

/** Returns the relative error of the board's power for each reading whose frequency the CPU has. */
function errorsOf({ board, soc }, cpu: number, readings: string[][]) {
  const domain = board.domains.findIndex(({ cpus }) => cpus.includes(cpu));
  return readings.flatMap(([, , khz, mw]) => {
    const pstate = board.domains[domain].pstates.find(({ hz }) => hz === 1000 * +khz);
    return pstate ? Math.abs((1000 * pstatePower(soc.power(board), domain, pstate, 1).runningWatts) / +mw - 1) : [];
  });
}

function expectDocumented(errors: number[]) {
  const documented = readFileSync(`${root}/docs/design/accuracy.md`, "utf8").replace(/ +/g, " ");
  expect(documented).toContain(`| ${errors.length} | ${Math.round(100 * quantile(errors, 0.5))}% |`);
}

test("power from Linux's devicetrees is as far from freqbench as the docs say", (context) => {
  needsCorpus(context);
  const errors = Object.entries(BOARDS).flatMap(([name, file]) => {
    const path = inCorpus(`linux/src/arm64/qcom/${file}.dts`);
    const opened = openBoardFile(SOCS, path, { includeDirs: [inCorpus("linux/include")] });
    const clusters = clustersOfFreqbench().filter(([[soc]]) => soc === name);
    return clusters.flatMap((readings) => errorsOf(opened, +readings[0][1], readings));
  });
  expectDocumented(errors);
});

test("power from frequencies alone is as far from freqbench as the docs say", (context) => {
  needsCorpus(context);
  const errors = clustersOfFreqbench().flatMap((readings) => {
    const path = boardFile({ cpus: 1, khz: readings.map(([, , khz]) => +khz) });
    return errorsOf(openBoardFile(SOCS, path, {}), 0, readings);
  });
  expectDocumented(errors);
});
