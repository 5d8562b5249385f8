// The script of a page that `--report` writes.

import { element } from "../../charts/dom.js";
import { unpackPage } from "../../charts/unpack.js";
import type { Page, Section } from "../pages/page.js";
import { drawBlock } from "./blocks.js";

function drawSection({ heading, remark, blocks }: Section): HTMLElement {
  const header = heading && element("header", "", element("h2", "", heading), remark && element("p", "", remark));
  return element("section", "", header, element("div", "cards", ...blocks.map(drawBlock)));
}

const { command, title, subtitle, sections, footer } = await unpackPage<Page>();
const header = element(
  "header",
  "",
  element("p", "brand", `downclock ${command}`),
  element("h1", "", title),
  element("p", "", subtitle),
);
document.body.append(element("main", "", header, ...sections.map(drawSection), element("footer", "", footer)));
