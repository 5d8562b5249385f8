/**
 * Part of the compiler's name for each firmware method that calls into a policy. The passes that measure, limit and
 * audit a policy's code start from those methods: see Governor in assembly/cpu_freq/governor.ts.
 */
const POLICY_CALL = "/Governor#callPolicy";

/** Matches those methods, in the syntax of binaryen's inlining options. */
export const POLICY_CALL_PATTERN = `*${POLICY_CALL}*`;

export function isPolicyCall(functionName: string): boolean {
  return functionName.includes(POLICY_CALL);
}
