// Most remedies are written for the command line. The panel says how to follow them from the page.

import type { Diagnostic } from "../common/diagnostic.js";

/** What the user does on the page in place of an option. */
const ON_THE_PAGE: readonly (readonly [RegExp, string])[] = [
  [/pass it with --overlay/, "drop that file on this page"],
  [/pass that revision's overlay with --overlay/, "drop that revision's overlay on this page"],
  [/add --overlay (\S+)/, "drop $1 on this page"],
  [/pass their total capacity with --battery/, "drop an overlay that leaves one battery, with their total capacity"],
];

/** The options of `downclock ui` that the page has no control for. */
const UI_OPTIONS =
  /(?<=^|\s)(?:--(?:battery|bin|bootargs|cpu-map|duration|ignore|os|overlay|policy|scale|set|slack|soc|stall-share|start-freq|tick|tree)|-[DI])(?![\w-])/g;

export function withPanelRemedy(diagnostic: Diagnostic): Diagnostic {
  if (diagnostic.remedy === undefined) return diagnostic;
  const remedy = ON_THE_PAGE.reduce((text, [pattern, action]) => text.replace(pattern, action), diagnostic.remedy);
  const options = remedy.includes("downclock ui") ? [] : [...new Set(remedy.match(UI_OPTIONS))];
  if (options.length === 0) return { ...diagnostic, remedy };
  return { ...diagnostic, remedy: `${remedy} (start downclock ui again to change ${options.join(" or ")})` };
}
