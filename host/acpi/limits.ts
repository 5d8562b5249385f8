/** Each lies far above any real table. */
export const LIMITS = {
  /** Of all files together, each counted as often as it is included. */
  inputBytes: 32 * 1024 * 1024,
  inclusions: 5000,
  /** Read from files or made by macros, intermediate steps included. */
  tokens: 4_000_000,
  /** Of brackets, operators, macros, includes and paths, each by itself. */
  nesting: 100,
  /** Of expressions, across the calls and names that lead from one to the next. */
  evaluationDepth: 200,
  /** To evaluate one object, and all of them. */
  stepsPerObject: 50_000,
  steps: 5_000_000,
  warnings: 100,
} as const;
