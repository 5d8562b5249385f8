/** Limits on input. Each is far above what any real table needs. */
export const LIMITS = {
  /** The total size of all files. A file counts each time it is included. */
  inputBytes: 32 * 1024 * 1024,
  inclusions: 5000,
  /** Tokens read from files or produced by macros, including intermediate expansions. */
  tokens: 4_000_000,
  /** The nesting depth of brackets, operators, macros, includes and paths. Each kind is counted separately. */
  nesting: 100,
  /** The depth of expression evaluation, counted across method calls and name lookups. */
  evaluationDepth: 200,
  /** Evaluation steps for one object. `steps` is the total for all objects. */
  stepsPerObject: 50_000,
  steps: 5_000_000,
  warnings: 100,
} as const;
