import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { significant } from "../../common/units.js";
import { packageRoot } from "../../node/package.js";
import type { Page } from "./page.js";

/** The maximum count of numbers in all of a page's timelines. A packed number takes at most about five bytes. */
export const MAX_TIMELINE_NUMBERS = 800_000;

/** The Content-Security-Policy. The page may load nothing, even if a name in its data contains markup. */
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
  /** The base name of the page's built script and stylesheet. */
  readonly bundle: string;
  readonly title: string;
  readonly json: string;
  readonly runsFirmware?: boolean;
}

/** Builds a self-contained HTML file. The data is packed, so the title is the only user text parsed as HTML. */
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
