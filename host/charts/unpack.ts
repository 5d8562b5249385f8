import { fromBase64 } from "../common/base64.js";

/** The data that `wrapPage` packed into this page. */
export function unpackPage<Data>(): Promise<Data> {
  const bytes = fromBase64(document.getElementById("page")?.textContent ?? "");
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}
