// The downclock/testing entry point. Every export is public API and cannot be removed, so add exports with care.

import { registerMatchers } from "./matchers.js";

export { type ConformanceOptions, type ConformanceReport, checkConformance } from "./conformance.js";
export type { Coverage } from "./coverage.js";
export { loadPolicy, type PolicyUnderTest } from "./harness.js";
export { assertThat, matchers, type TraceMatchers } from "./matchers.js";
export { PolicyFault } from "./policy-system.js";
export { type ReplayOptions, replayDecisions } from "./replay.js";
export { runScenario } from "./scenario.js";
export type { PolicyOptions, PStateOption } from "./setup.js";
export { checkSoc, type SocCheckOptions, type SocCheckReport, type SocCheckResult } from "./soc/index.js";
export type { Step } from "./steps.js";
export type { Trace, TraceStep } from "./trace.js";

registerMatchers();
