// The script of the panel's worker. The first message is the kit. Each later message calls a backend method.

import { SOCS } from "../../../boards/index.js";
import { type Diagnostic, InputError } from "../../common/diagnostic.js";
import type { Kit } from "../kit.js";
import { PanelBackend } from "./backend.js";

export type Request =
  { readonly kit: Kit } | { readonly method: keyof PanelBackend; readonly values: readonly unknown[] };

/** Replies come in the order of their requests. */
export type Reply = { readonly value: unknown } | { readonly problem: Diagnostic };

let backend: PanelBackend;

function answer(request: Request): unknown {
  if ("method" in request) return Reflect.apply(backend[request.method], backend, request.values);
  backend = new PanelBackend(SOCS, request.kit);
  return undefined;
}

function explain(error: unknown): Diagnostic {
  if (error instanceof InputError) return error.diagnostic;
  const remedy = "this is a fault in Downclock; restart the board, and please report it";
  return { severity: "error", message: String(error), remedy };
}

addEventListener("message", ({ data }: MessageEvent<Request>) => {
  try {
    postMessage({ value: answer(data) } satisfies Reply);
  } catch (error) {
    postMessage({ problem: explain(error) } satisfies Reply);
  }
});
