// The script of the panel's worker. The first message is the kit. Each later message calls a backend method.

import { SOCS } from "../../../boards/index.js";
import { type Diagnostic, InputError } from "../../common/diagnostic.js";
import { locateInScripts } from "../../soc/user/code.js";
import { type SocBundle, SocScript } from "../../soc/user/script.js";
import type { Kit } from "../kit.js";
import { addPageSocs, BUNDLES } from "../page-socs.js";
import { PanelBackend } from "./backend.js";

export type Request =
  { readonly kit: Kit } | { readonly method: keyof PanelBackend; readonly values: readonly unknown[] };

/** Replies come in the order of their requests. */
export type Reply = { readonly value: unknown } | { readonly problem: Diagnostic };

let backend: PanelBackend;
let scripts: SocScript[] = [];

function answer(request: Request): unknown {
  if ("method" in request) return Reflect.apply(backend[request.method], backend, request.values);
  const bundles: SocBundle[] = Reflect.get(self, BUNDLES);
  scripts = (request.kit.socs ?? []).map(
    (info, index) => new SocScript(info, bundles[index] as SocBundle, location.href, info.linesBefore),
  );
  backend = new PanelBackend(addPageSocs(SOCS, scripts), request.kit);
  return undefined;
}

function explain(thrown: unknown): Diagnostic {
  const error = locateInScripts(scripts, thrown);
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
