import { once } from "node:events";
import { createServer, type IncomingMessage, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { InputError } from "../common/diagnostic.js";

const LOOPBACK = "127.0.0.1";
/**
 * Any port is allowed, because a tunnel may forward a different one. Any other host name is rejected, because it may be
 * a hostile site's name that resolves to this machine.
 */
const OWN_HOST = /^(127\.0\.0\.1|localhost)(:\d+)?$/i;

const HEADERS = {
  "Cache-Control": "no-store",
  "Content-Security-Policy": "frame-ancestors 'none'",
  "Cross-Origin-Resource-Policy": "same-origin",
  "X-Content-Type-Options": "nosniff",
};

function errorResponseFor({ headers, method, url }: IncomingMessage): [status: number, text: string] | undefined {
  if (!OWN_HOST.test(headers.host ?? "")) return [403, `The panel answers only to ${LOOPBACK} and localhost.`];
  if (method !== "GET" && method !== "HEAD") return [405, "The panel can only be read."];
  return url?.split("?")[0] === "/" ? undefined : [404, "The panel is at /, and nothing else is here."];
}

/** Serves `html` from memory, on the loopback interface only. Port 0 picks any free port. */
export async function servePanel(html: string, port: number): Promise<{ server: Server; url: string }> {
  const server = createServer((request, response) => {
    const [status, body] = errorResponseFor(request) ?? [200, html];
    const type = `text/${status === 200 ? "html" : "plain"}; charset=utf-8`;
    response.writeHead(status, { ...HEADERS, "Content-Type": type, Allow: "GET, HEAD" }).end(body);
  });
  try {
    await once(server.listen(port, LOOPBACK), "listening");
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const cause = code === "EADDRINUSE" ? `port ${port} is in use` : `cannot listen on port ${port} (${code})`;
    throw new InputError(cause, "choose another port, or omit --port to use any free port", {
      argument: { option: "port", text: String(port) },
    });
  }
  return { server, url: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/` };
}
