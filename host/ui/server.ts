import { once } from "node:events";
import { createServer, type IncomingMessage, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { InputError } from "../common/diagnostic.js";
import { shareablePath } from "../common/shareable.js";
import { FIRMWARE_PARAMETER } from "./kit.js";
import type { PageSource } from "./rebuild.js";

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

async function pageResponseFor(
  { url = "" }: IncomingMessage,
  getPage: PageSource,
): Promise<[status: number, text: string]> {
  try {
    return [200, await getPage(new URLSearchParams(url.split("?")[1]).get(FIRMWARE_PARAMETER) ?? undefined)];
  } catch (error) {
    // The server must outlive any error, because the browser keeps the user's work under this port's number.
    return [500, describeFailure(error)];
  }
}

/** Any user of this machine can read the response. It omits the cause, which may quote a file or name a folder. */
function describeFailure(error: unknown): string {
  const place = error instanceof InputError ? error.diagnostic.place : undefined;
  const where = place ? ` at ${shareablePath(place.file)}:${place.line}` : "";
  return [
    `The panel cannot start, because of an error${where}.`,
    "downclock ui has printed the cause on its terminal.",
    "Fix it, and reload this page. This tab keeps your work.\n",
  ].join("\n");
}

/** Serves one page, on the loopback interface only. Port 0 picks any free port. */
export async function servePanel(page: string | PageSource, port: number): Promise<{ server: Server; url: string }> {
  const getPage = typeof page === "string" ? async () => page : page;
  const server = createServer(async (request, response) => {
    const [status, body] = errorResponseFor(request) ?? (await pageResponseFor(request, getPage));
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
