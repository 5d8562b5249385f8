import { parentPort, Worker } from "node:worker_threads";
import { type Diagnostic, InputError } from "../common/diagnostic.js";

/** What a worker posts for each task. */
type Reply<Answer> = { readonly answer: Answer } | { readonly refusal: Diagnostic } | { readonly bug: unknown };

export const MOST_THREADS = 1024;

/** The other end: call it in a worker's script. */
export function answerTasks<Task, Answer>(answer: (task: Task) => Promise<Answer>): void {
  const replyTo = async (task: Task): Promise<Reply<Answer>> => {
    try {
      return { answer: await answer(task) };
    } catch (error) {
      return error instanceof InputError ? { refusal: error.diagnostic } : { bug: error };
    }
  };
  parentPort?.on("message", async (task: Task) => parentPort?.postMessage(await replyTo(task)));
}

interface Job<Task, Answer> {
  readonly task: Task;
  resolve(answer: Answer | undefined): void;
  reject(error: unknown): void;
}

/** Threads that each take one task at a time. A thread is started only when a task waits for one. */
export class WorkerPool<Task, Answer> {
  private readonly waiting: Job<Task, Answer>[] = [];
  private readonly workers = new Map<Worker, Job<Task, Answer> | undefined>();
  private isClosed = false;
  /** The first bug in any thread. It fails every task, because the other answers can no longer be trusted. */
  private failure: { readonly error: unknown } | undefined;

  constructor(
    private readonly script: string,
    private readonly workerData: unknown,
    private readonly size: number,
  ) {}

  /** Resolves to undefined if the pool is closed first. */
  run(task: Task): Promise<Answer | undefined> {
    if (this.failure) return Promise.reject(this.failure.error);
    if (this.isClosed) return Promise.resolve(undefined);
    return new Promise((resolve, reject) => {
      this.waiting.push({ task, resolve, reject });
      const [idle] = [...this.workers].find(([, job]) => job === undefined) ?? [];
      if (idle) this.feed(idle);
      else if (this.workers.size < this.size) this.feed(this.start());
    });
  }

  /** Stops the threads, in mid-task if need be. */
  close(): void {
    this.isClosed = true;
    for (const job of [...this.waiting.splice(0), ...this.workers.values()]) job?.resolve(undefined);
    for (const worker of this.workers.keys()) void worker.terminate();
    this.workers.clear();
  }

  private start(): Worker {
    // The caller's own flags, such as --input-type, may not suit a file.
    const worker = new Worker(this.script, { workerData: this.workerData, execArgv: [] });
    worker.on("error", (error) => this.fail(error));
    worker.on("exit", (code) => this.fail(new Error(`a worker thread exited early, with code ${code}`)));
    worker.on("message", (reply: Reply<Answer>) => {
      const job = this.workers.get(worker);
      if (!job) return;
      if ("bug" in reply) return this.fail(reply.bug);
      if ("answer" in reply) job.resolve(reply.answer);
      else job.reject(new InputError(reply.refusal.message, reply.refusal.remedy ?? "", reply.refusal));
      this.feed(worker);
    });
    return worker;
  }

  private fail(error: unknown): void {
    if (this.isClosed) return;
    this.failure = { error };
    for (const job of [...this.waiting, ...this.workers.values()]) job?.reject(error);
    this.close();
  }

  private feed(worker: Worker): void {
    const job = this.waiting.shift();
    this.workers.set(worker, job);
    if (job) worker.postMessage(job.task);
  }
}
