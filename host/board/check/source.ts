import type { Board } from "../board.js";
import { describeBoard } from "../describe.js";
import type { Findings } from "../findings.js";
import { type BoardOnSoc, onSoc } from "../open.js";
import { type BoardSource, Reader } from "../read/reader.js";
import { chooseTables, readTables, type Tables } from "../tables.js";
import { checkDescription } from "./board.js";
import { checkCpuCooling } from "./heat.js";

/** Runs every rule of `check` that needs no firmware. `opened` is undefined if the board cannot run. */
export function checkSource(
  source: BoardSource,
  bin?: string,
): { findings: Findings; tables: Tables; opened?: BoardOnSoc | undefined } {
  const reader = new Reader(source);
  const { findings } = reader;
  const tables = readTables(reader, bin);
  checkDescription(reader, tables);
  if (!findings.hasFatal) findings.attempt(() => chooseTables(reader, tables, { bin }), "no-table");
  if (findings.hasFatal) findings.skip(["soc"], "the errors have to be corrected first");
  if (findings.hasFatal || findings.all.some(({ rule }) => rule === "no-table")) return { findings, tables };
  const board = findings.attempt(() => describeBoard(source, { bin, part: "best" }, tables));
  const opened = board && checkOnSoc(board, source, findings);
  if (opened) checkCpuCooling(reader, tables, opened.board);
  return { findings, tables, opened };
}

/** Adds the SoC's warnings and errors to `findings`. Returns undefined if the SoC cannot run the board. */
export function checkOnSoc(board: Board, source: BoardSource, findings: Findings): BoardOnSoc | undefined {
  const opened = findings.attempt(() => onSoc(board, source), "soc");
  for (const note of opened?.board.notes ?? []) {
    const { severity, place, message, remedy = "" } = note;
    const isFinding = severity !== "note" || note === opened?.fallbackNote;
    if (!place || !isFinding || board.notes.includes(note)) continue;
    findings.add(opened?.board.ratingErrors?.includes(note) ? "error" : severity, "soc", place, message, remedy);
  }
  return opened;
}
