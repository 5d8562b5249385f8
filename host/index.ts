// The library. Everything here is public, and stays: add to it deliberately.

export { CheckFailure } from "./board/check/failure.js";
export type { CheckResult, Finding } from "./board/check/result.js";
export type { PortResult } from "./board/port/result.js";
export { type Diagnostic, InputError, type Place } from "./common/diagnostic.js";
export { type Board, listBoards, loadBoard, type PState } from "./library/boards.js";
export { type CheckOptions, checkBoard } from "./library/check.js";
export { type CompareOptions, type CompareResult, comparePolicies } from "./library/compare.js";
export type { SimulationOptions, Tunables } from "./library/options.js";
export { describePolicy, listPolicies, type PolicyDescription, type TunableDescription } from "./library/policies.js";
export { type PortOptions, portBoard } from "./library/port.js";
export { createSimulation, type Simulation } from "./library/simulation.js";
export { type TuneOptions, type TuneResult, tuneBoard } from "./library/tune.js";
export { describeWorkload, listWorkloads, type WorkloadDescription } from "./library/workloads.js";
export type { BoardOptions } from "./machine/board.js";
export { type CpuCtrl, CpuCtrlError, type CpuCtrlStatus } from "./machine/cpu-ctrl.js";
export type { Decision, DecisionInput } from "./machine/decisions.js";
export type { Access } from "./machine/observers.js";
export type { Result, ViolationReport } from "./machine/result.js";
export type { TimelineSlice } from "./machine/timeline.js";
