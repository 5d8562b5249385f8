// The library. Everything here is public, and stays: add to it deliberately.

export { CheckFailure } from "./board/check/failure.js";
export type { CheckResult, Finding } from "./board/check/result.js";
export { type CheckOptions, checkBoard } from "./check/check.js";
export { type Diagnostic, InputError, type Place } from "./common/diagnostic.js";
export { type CompareOptions, type CompareResult, comparePolicies } from "./compare/compare.js";
export type { Decision, DecisionInput } from "./firmware/decisions.js";
export type { BoardOptions } from "./machine/board.js";
export { type CpuCtrl, CpuCtrlError, type CpuCtrlStatus } from "./machine/cpu-ctrl.js";
export type { Access } from "./machine/observers.js";
export { type PortOptions, portBoard } from "./port/port.js";
export type { PortResult } from "./port/result.js";
export type { Result, ViolationReport } from "./result/result.js";
export { type Board, listBoards, loadBoard, type PState } from "./run/boards.js";
export type { SimulationOptions, Tunables } from "./run/options.js";
export { describePolicy, listPolicies, type PolicyDescription, type TunableDescription } from "./run/policies.js";
export { createSimulation, type Simulation } from "./run/simulation.js";
export { describeWorkload, listWorkloads, type WorkloadDescription } from "./run/workloads.js";
export type { TimelineSlice } from "./signals/timeline.js";
export { type TuneOptions, type TuneResult, tuneBoard } from "./tune/tune.js";
