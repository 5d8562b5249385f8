// downclock/testing. Everything here is public, and stays: add to it deliberately.

import { registerMatchers } from "./matchers.js";

export { type ConformanceOptions, type ConformanceReport, checkConformance } from "./conformance.js";
export type { Coverage } from "./coverage.js";
export { loadPolicy, type PolicyUnderTest } from "./harness.js";
export { assertThat, matchers, type TraceMatchers } from "./matchers.js";
export { PolicyFault } from "./policy-system.js";
export { type ReplayOptions, replayDecisions } from "./replay.js";
export { runScenario } from "./scenario.js";
export type { PolicyOptions, PStateOption } from "./setup.js";
export type { Step } from "./steps.js";
export type { Trace, TraceStep } from "./trace.js";

registerMatchers();
