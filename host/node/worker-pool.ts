import type { ResourceLimits } from "node:worker_threads";
import { Tinypool } from "tinypool";
import { type Diagnostic, InputError } from "../common/diagnostic.js";
import { blameLoadedSocs } from "./load-socs.js";

/** An InputError would lose its class and its fields between threads, so a worker returns its diagnostic instead. */
type Reply<Answer> = { readonly answer: Answer } | { readonly inputError: Diagnostic };

/** A thread has exited without an error of its own. */
export class EarlyExit extends Error {}

export const MAX_THREADS = 1024;

/** The longest delay that a timer accepts. An idle thread is kept, because a new one must read the board again. */
const IDLE_TIMEOUT_MS = 2 ** 31 - 1;

/** Returns the function that a worker's script must export as its default. `setup` is the pool's `workerData`. */
export function taskHandler<Setup, Task, Answer>(
  answer: (task: Task, setup: Setup) => Promise<Answer>,
): (task: Task) => Promise<Reply<Answer>> {
  return async (task) => {
    try {
      return { answer: await answer(task, Tinypool.workerData) };
    } catch (thrown) {
      const error = blameLoadedSocs(thrown);
      if (error instanceof InputError) return { inputError: error.diagnostic };
      throw error;
    }
  };
}

/**
 * Threads that each take one task at a time. A thread is started only when a task waits for one.
 * A bug in any thread fails every task, because the other answers can no longer be trusted.
 */
export class WorkerPool<Task, Answer> {
  private readonly pool: Tinypool;
  private readonly watchedThreads = new Set<number>();
  private isClosed = false;
  private failure: { readonly error: unknown } | undefined;

  constructor(script: string, workerData: unknown, size: number, resourceLimits: ResourceLimits = {}) {
    this.pool = new Tinypool({
      filename: script,
      workerData,
      resourceLimits,
      minThreads: 0,
      maxThreads: size,
      idleTimeout: IDLE_TIMEOUT_MS,
      // A thread that is stopped just as it enters Atomics.wait can stay there, and then the process never exits.
      useAtomics: false,
      // The caller's own flags, such as --input-type, may not suit a file.
      execArgv: [],
    });
    this.pool.on("error", (error) => this.fail(error));
  }

  /** Resolves to undefined if the pool is closed first. */
  async run(task: Task): Promise<Answer | undefined> {
    const reply = this.isClosed ? undefined : await this.submit(task).catch((error) => this.fail(error));
    if (this.failure) throw this.failure.error;
    if (!reply) return undefined;
    if ("answer" in reply) return reply.answer;
    throw new InputError(reply.inputError.message, reply.inputError.remedy ?? "", reply.inputError);
  }

  /** Stops the threads, even in the middle of a task. */
  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    // An error from a thread that is being stopped can no longer affect an answer.
    this.pool.destroy().catch(() => {});
  }

  private submit(task: Task): Promise<Reply<Answer>> {
    const reply = this.pool.run(task);
    // Tinypool does not notice a thread that exits without an error, and would wait for its task for ever.
    for (const thread of this.pool.threads) {
      if (this.watchedThreads.has(thread.threadId)) continue;
      this.watchedThreads.add(thread.threadId);
      thread.once("exit", (code) => this.fail(new EarlyExit(`a worker thread exited early, with code ${code}`)));
    }
    return reply;
  }

  /** Closing the pool rejects its tasks and ends its threads, so errors after that are not failures. */
  private fail(error: unknown): undefined {
    if (!this.isClosed) this.failure = { error };
    this.close();
  }
}
