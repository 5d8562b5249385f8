import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { significant } from "../../common/units.js";
import { packageRoot } from "../../node/package.js";
import type { Page } from "./page.js";

/** What a page's timelines may hold in all. Packed, a number takes at most about five bytes. */
export const PAGE_NUMBERS = 800_000;

/** The page may load nothing, whatever a name in it says. */
const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

const FIRMWARE_POLICY = `${POLICY.replace("script-src", "$& 'wasm-unsafe-eval'")}; worker-src blob:`;

export const readBundle = (name: string): string => readFileSync(`${packageRoot}/dist/host/${name}`, "utf8");

export function toHtml(page: Page): string {
  const json = JSON.stringify(page, (_, value) =>
    typeof value === "number" && !Number.isInteger(value) ? significant(value, 5) : value,
  );
  return wrapPage({ bundle: "report", title: `${page.title} · ${page.subtitle}`, json });
}

interface PageParts {
  /** The name of its script and of its styles, as built. */
  readonly bundle: string;
  readonly title: string;
  readonly json: string;
  readonly runsFirmware?: boolean;
}

/** One file that needs no other. Its data is packed, so no text of the user's but the title is ever parsed as HTML. */
export function wrapPage({ bundle, title, json, runsFirmware }: PageParts): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${runsFirmware ? FIRMWARE_POLICY : POLICY}">
<link rel="icon" href="data:,">
<title>${title.replace(/[&<]/g, (mark) => `&#${mark.charCodeAt(0)};`)}</title>
<style>${readBundle(`${bundle}.css`)}</style>
<body>
<noscript>This page draws itself with JavaScript, which is turned off.</noscript>
<script id="page" type="application/gzip">${gzipSync(json).toString("base64")}</script>
<script type="module">${readBundle(`${bundle}.js`)}</script>
</body>
</html>
`;
}
