import { printable } from "../common/diagnostic.js";
import { groupBy } from "../common/group-by.js";
import type { Palette } from "../common/text.js";
import { formatCpus } from "../common/text.js";
import { formatHz, formatTime, formatVolts, formatWatts } from "../common/units.js";
import type { PortChange, PortDomain, PortResult } from "./result.js";

export function formatPort({ board, domains, intervalUs, changes }: PortResult, paint: Palette): string[] {
  if (changes)
    return [`${paint.strong(printable(board))} · operating points for Linux`, ...changeLines(changes, paint)];
  return [
    `${paint.strong(printable(board))} · on-demand every ${formatTime(intervalUs * 1000)}`,
    ...domains.flatMap((domain) => ["", paint.strong(heading(domain)), ...rows(domain)]),
  ];
}

function changeLines(changes: readonly PortChange[], paint: Palette): string[] {
  if (changes.length === 0) return ["", "no change from the board's own file"];
  const describe = ({ property, before, after }: PortChange): string =>
    `  ${property}${after && ` = ${after}`}${before ? `, was ${before}` : ""}`;
  return [...groupBy(changes, ({ node }) => node)].flatMap(([node, ofNode]) => [
    "",
    paint.strong(printable(node)),
    ...ofNode.map((change) => printable(describe(change))),
  ]);
}

function heading({ cpus, headroom, transitionLatencyUs }: PortDomain): string {
  return [
    formatCpus(cpus),
    headroom === null ? "the table's own thresholds" : `${headroom}% headroom`,
    ...(transitionLatencyUs === null ? [] : [`transitions of up to ${formatTime(transitionLatencyUs * 1000)}`]),
  ].join(" · ");
}

/** Figures are aligned on the right, and a column that the board gives nothing for is left out. */
function rows({ pstates }: PortDomain): string[] {
  const column = (title: string, cells: readonly (string | null)[]): string[][] => {
    const texts = [title, ...cells.map((cell) => cell ?? "-")];
    const width = Math.max(...texts.map(({ length }) => length));
    return cells.every((cell) => cell === null) ? [] : [texts.map((text) => text.padStart(width))];
  };
  const columns = [
    ...column(
      "clock",
      pstates.map(({ hz }) => (hz === null ? null : formatHz(hz))),
    ),
    ...column(
      "voltage",
      pstates.map(({ microvolt }) => (microvolt ? formatVolts(microvolt) : null)),
    ),
    ...column(
      "power",
      pstates.map(({ microwatt }) => (microwatt === null ? null : formatWatts(microwatt / 1e6))),
    ),
    ...column(
      "load threshold",
      pstates.map(({ loadThreshold }) => `${loadThreshold}%`),
    ),
  ];
  return ["", ...pstates.map(({ turbo }) => (turbo ? "  turbo" : ""))].map(
    (mark, row) => `  ${columns.map((cells) => cells[row]).join("  ")}${mark}`,
  );
}
