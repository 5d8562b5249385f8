// Compiles users' policies and drivers in a worker thread, because that is the only way to stop a compiler that never ends.

import { InputError } from "../common/diagnostic.js";
import { formatTime } from "../common/units.js";
import { rememberAsRead } from "../node/files.js";
import { packageRoot } from "../node/package.js";
import { EarlyExit, WorkerPool } from "../node/worker-pool.js";
import type { CompileOptions } from "./compile.js";
import type { Compiled } from "./compiled.js";

export interface CompileTask {
  readonly entry: string;
  readonly options: Omit<CompileOptions, "onAbi">;
}

/** Compiling takes a few seconds. The rest is for a slow or busy machine. */
const TIME_LIMIT_MS = 120_000;

const REMEDY =
  "check that each imported file is AssemblyScript, and that no generic function or class expands without end";

/** The thread is kept, because loading the compiler is slow. It does not keep the process alive. */
let idleThread: WorkerPool<CompileTask, Compiled> | undefined;
let lastTask: Promise<unknown> = Promise.resolve();

/** `paths` name the user's files in an error. Tasks run one at a time, so that none is timed while it waits. */
export function compileInThread(
  task: CompileTask,
  paths: readonly string[],
  limitMs = TIME_LIMIT_MS,
): Promise<Compiled> {
  const compiled = lastTask.then(() => runWithLimit(task, paths, limitMs));
  lastTask = compiled.catch(() => {});
  return compiled;
}

async function runWithLimit(task: CompileTask, paths: readonly string[], limitMs: number): Promise<Compiled> {
  const thread = idleThread ?? new WorkerPool(`${packageRoot}/dist/host/compile-worker.js`, undefined, 1);
  idleThread = undefined;
  const timer = setTimeout(() => thread.close(), limitMs);
  let compiled: Compiled | undefined;
  try {
    compiled = await thread.run(task);
  } catch (error) {
    if (error instanceof InputError) idleThread = thread;
    // When the compiler crashes, it prints its own report and exits.
    throw error instanceof EarlyExit ? new InputError(`the compiler crashed on ${paths.join(" and ")}`, REMEDY) : error;
  } finally {
    clearTimeout(timer);
  }
  if (!compiled) {
    throw new InputError(`compiling ${paths.join(" and ")} did not finish in ${formatTime(limitMs * 1e6)}`, REMEDY);
  }
  idleThread = thread;
  for (const path of Object.keys(compiled.inputs)) rememberAsRead(path);
  return compiled;
}
