import { type Diagnostic, InputError } from "../../common/diagnostic.js";
import type { Kit } from "../kit.js";
import type { PanelBackend } from "../worker/backend.js";
import type { Reply, Request } from "../worker/main.js";

export type BackendCall = <Method extends keyof PanelBackend>(
  method: Method,
  ...values: Parameters<PanelBackend[Method]>
) => Promise<ReturnType<PanelBackend[Method]>>;

/** Starts the worker, and returns a function that calls it. A failed call rejects with an InputError. */
export async function connect(script: string, kit: Kit): Promise<BackendCall> {
  const worker = new Worker(URL.createObjectURL(new Blob([script], { type: "text/javascript" })));
  const waiting: ((reply: Reply) => void)[] = [];
  worker.addEventListener("message", ({ data }: MessageEvent<Reply>) => waiting.shift()?.(data));
  worker.addEventListener("error", ({ message }) => {
    const remedy = "reload the page, in a browser that allows WebAssembly and workers";
    const problem: Diagnostic = { severity: "error", message: `the simulator has stopped: ${message}`, remedy };
    for (const settle of waiting.splice(0)) settle({ problem });
  });
  const ask = async (request: Request): Promise<unknown> => {
    worker.postMessage(request);
    const reply = await new Promise<Reply>((settle) => waiting.push(settle));
    if ("value" in reply) return reply.value;
    const { message, remedy = "", snippet } = reply.problem;
    throw new InputError(message, remedy, reply.problem, snippet);
  };
  await ask({ kit });
  return ((method, ...values) => ask({ method, values })) as BackendCall;
}

/** Resolves to the diagnostic that `call` returns or rejects with, or to undefined if there is none. */
export function errorOf(call: Promise<unknown>): Promise<Diagnostic | undefined> {
  return call.then(
    (answer) => answer as Diagnostic | undefined,
    (error) => {
      if (error instanceof InputError) return error.diagnostic;
      throw error;
    },
  );
}
