// The library. Everything here is public, and stays: add to it deliberately.
// The functions that read a board pass the list of built-in SoCs down.

import { SOCS } from "../boards/index.js";
import type { BoardOptions } from "./board/open.js";
import * as calibrate from "./calibrate/calibrate.js";
import type { CalibrateResult } from "./calibrate/result.js";
import * as check from "./check/check.js";
import type { CheckPathsResult, CheckResult } from "./check/result.js";
import { InputError } from "./common/diagnostic.js";
import * as compare from "./compare/compare.js";
import type { WriteSocOptions, WriteSocResult } from "./new-soc/write-soc.js";
import * as port from "./port/port.js";
import type { PortResult } from "./port/result.js";
import * as boards from "./run/boards.js";
import type { SimulationOptions } from "./run/options.js";
import * as simulation from "./run/simulation.js";
import * as workloads from "./run/workloads.js";
import * as tune from "./tune/tune.js";

export { CheckFailure } from "./board/check/failure.js";
export type { Finding } from "./board/check/result.js";
export type { BoardOptions } from "./board/open.js";
export type { CalibrateOptions } from "./calibrate/calibrate.js";
export type { CalibrateResult } from "./calibrate/result.js";
export type { CheckOptions, CheckPathsOptions } from "./check/check.js";
export type { BoardSummary, CheckFinding, CheckPathsResult, CheckResult, SuppressedFinding } from "./check/result.js";
export { formatSarif } from "./check/sarif.js";
export { type Diagnostic, InputError, type Place } from "./common/diagnostic.js";
export type { CompareOptions, CompareResult } from "./compare/compare.js";
export { type DiffFigure, type DiffOptions, type DiffResult, diffResults } from "./diff/diff.js";
export type { Decision, DecisionInput } from "./firmware/decisions.js";
export type { MetricValues } from "./firmware/metrics.js";
export { type CpuCtrl, CpuCtrlError, type CpuCtrlStatus } from "./machine/cpu-ctrl.js";
export type { Access } from "./machine/observers.js";
export type { PortOptions } from "./port/port.js";
export type { PortResult } from "./port/result.js";
export type { Result, ViolationReport } from "./result/result.js";
export type { Board, PState } from "./run/boards.js";
export type { SimulationOptions, Tunables } from "./run/options.js";
export {
  describePolicy,
  listPolicies,
  type MetricDescription,
  type PolicyDescription,
  type TunableDescription,
} from "./run/policies.js";
export type { Simulation } from "./run/simulation.js";
export { listWorkloads, type WorkloadDescription } from "./run/workloads.js";
export type { TimelineSlice } from "./signals/timeline.js";
export type { TuneOptions, TuneResult } from "./tune/tune.js";

function rejectSocsForLoadedBoard(board: boards.Board | string, socs: BoardOptions["socs"]): void {
  if (typeof board === "string" || socs === undefined) return;
  throw new InputError("a board that is loaded already has its SoC", "pass socs to loadBoard instead");
}

/** Reads a built-in board or a devicetree file. Throws an InputError if the board cannot be used. */
export function loadBoard(nameOrPath: string, options: BoardOptions = {}): boards.Board {
  return boards.loadBoard(SOCS, nameOrPath, options);
}

/** Returns the built-in boards. */
export function listBoards(): boards.Board[] {
  return boards.listBoards(SOCS);
}

/** Describes a built-in workload or a file. Throws an InputError for a file that no board could run. */
export function describeWorkload(nameOrPath: string): workloads.WorkloadDescription {
  return workloads.describeWorkload(SOCS, nameOrPath);
}

/**
 * Boots the firmware on a board, and returns the paused simulation. The promise rejects with an InputError if an option
 * or a file cannot be used.
 */
export async function createSimulation(
  board: boards.Board | string,
  { socs, ...options }: SimulationOptions = {},
): Promise<simulation.Simulation> {
  rejectSocsForLoadedBoard(board, socs);
  return simulation.createSimulation(
    typeof board === "string" ? new simulation.UnopenedBoard(SOCS, board, { socs }) : board,
    options,
  );
}

/** Runs each policy on each workload, and compares the runs with a lower bound on energy. */
export async function comparePolicies(
  board: boards.Board | string,
  { socs, ...options }: compare.CompareOptions = {},
): Promise<compare.CompareResult> {
  rejectSocsForLoadedBoard(board, socs);
  return compare.comparePolicies(typeof board === "string" ? loadBoard(board, { socs }) : board, options);
}

/** Finds the mistakes in a board's power description. Throws an InputError only if no devicetree can be read. */
export function checkBoard(nameOrPath: string, options: check.CheckOptions = {}): CheckResult {
  return check.checkBoard(SOCS, nameOrPath, options);
}

/** Checks many boards, or folders of boards, in parallel. A board that cannot be read becomes a finding. */
export function checkPaths(
  paths: string | readonly string[],
  options: check.CheckPathsOptions = {},
): Promise<CheckPathsResult> {
  return check.checkPaths(SOCS, paths, options);
}

/**
 * Converts a board's frequency tables to p-states with load thresholds, and returns them with an overlay. The result
 * has no overlay if `check` finds an error in them. Throws an InputError if the board cannot be read without guessing.
 */
export function portBoard(nameOrPath: string, options: port.PortOptions = {}): PortResult {
  return port.portBoard(SOCS, nameOrPath, options);
}

/** Estimates the power of every p-state of a board from the meter readings and current captures in `files`. */
export function calibrateBoard(
  nameOrPath: string,
  files: string | readonly string[],
  options: calibrate.CalibrateOptions = {},
): CalibrateResult {
  return calibrate.calibrateBoard(SOCS, nameOrPath, files, options);
}

/** Searches for the settings that take the lowest energy within the limits on missed deadlines and lateness. */
export function tuneBoard(nameOrPath: string, options: tune.TuneOptions = {}): Promise<tune.TuneResult> {
  return tune.tuneBoard(SOCS, nameOrPath, options);
}

/** Writes a small working SoC into the folder `path`. The folder's name is the SoC's name. */
export async function writeSoc(path: string, options: WriteSocOptions = {}): Promise<WriteSocResult> {
  return (await import("./new-soc/write-soc.js")).writeSoc(path, options);
}

export type { WriteSocOptions, WriteSocResult };
