// The script of a page that `--report` writes.

import type { Page, Section } from "../pages/page.js";
import { drawBlock } from "./blocks.js";
import { element } from "./dom.js";

async function unpack(base64: string): Promise<Page> {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

function drawSection({ heading, remark, blocks }: Section): HTMLElement {
  const header = heading && element("header", "", element("h2", "", heading), remark && element("p", "", remark));
  return element("section", "", header, element("div", "cards", ...blocks.map(drawBlock)));
}

const { command, title, subtitle, sections, footer } = await unpack(document.getElementById("page")?.textContent ?? "");
const header = element(
  "header",
  "",
  element("p", "brand", `downclock ${command}`),
  element("h1", "", title),
  element("p", "", subtitle),
);
document.body.append(element("main", "", header, ...sections.map(drawSection), element("footer", "", footer)));
