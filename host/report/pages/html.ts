import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { significant } from "../../common/units.js";
import { packageRoot } from "../../node/package.js";
import type { Page } from "./page.js";

/** What a page's timelines may hold in all. Packed, a number takes at most about five bytes. */
export const PAGE_NUMBERS = 800_000;

/** The page may load nothing, whatever a name in it says. */
const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

/** One file that needs no other. Its data is packed, so no text of the user's but the title is ever parsed as HTML. */
export function toHtml(page: Page): string {
  const built = (name: string): string => readFileSync(`${packageRoot}/dist/host/${name}`, "utf8");
  const json = JSON.stringify(page, (_, value) =>
    typeof value === "number" && !Number.isInteger(value) ? significant(value, 5) : value,
  );
  const title = `${page.title} · ${page.subtitle}`.replace(/[&<]/g, (mark) => `&#${mark.charCodeAt(0)};`);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<link rel="icon" href="data:,">
<title>${title}</title>
<style>${built("report.css")}</style>
<body>
<noscript>This report draws itself with JavaScript, which is turned off.</noscript>
<script id="page" type="application/gzip">${gzipSync(json).toString("base64")}</script>
<script type="module">${built("report.js")}</script>
</body>
</html>
`;
}
