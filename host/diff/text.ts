import { clipped, type Palette, table, wrap } from "../common/text.js";
import { formatCycles, formatJoules, formatTime, significant } from "../common/units.js";
import type { DiffFigure, DiffResult } from "./diff.js";

const MAX_ENERGY_PARTS = 3;
const MAX_TASKS = 8;
const MAX_NAME_COLUMNS = 24;

const FIGURES: Record<DiffFigure["name"], { readonly label: string; readonly format: (value: number) => string }> = {
  energy: { label: "energy", format: formatJoules },
  missed: { label: "missed deadlines", format: String },
  worstLateness: { label: "worst lateness", format: (us) => formatTime(us * 1000) },
  workDone: { label: "work done", format: formatCycles },
  workUndone: { label: "work left undone", format: formatCycles },
};

const RELEASE_NOTE =
  "One result is from release 0.1. The simulator has changed since, which may explain a difference. " +
  "Run the old commit with this release to be sure.";

export function formatDiff(diff: DiffResult, palette: Palette): string[] {
  const sections = [
    figureLines(diff),
    settingLines(diff),
    diff.mixesReleases ? wrap("", RELEASE_NOTE) : [],
    wrap("", verdictOf(diff)).map(diff.passed ? palette.good : palette.bad),
  ];
  return sections.filter((lines) => lines.length > 0).flatMap((lines, index) => (index > 0 ? ["", ...lines] : lines));
}

function figureLines({ figures, energyParts }: DiffResult): string[] {
  if (figures.length === 0) return [];
  const tasks = figures.filter(({ task }) => task !== undefined);
  const hidden = tasks.toSorted((a, b) => b.new - b.old - (a.new - a.old)).slice(MAX_TASKS);
  const partRows = energyParts
    .slice(0, MAX_ENERGY_PARTS)
    .map(({ kind, name, oldJoules, newJoules }) => [
      indented(name.startsWith(kind) ? name : `${kind} ${name}`),
      formatJoules(oldJoules),
      formatJoules(newJoules),
      "",
      "",
    ]);
  const rows = figures
    .filter((figure) => !hidden.includes(figure))
    .flatMap((figure) => [rowOf(figure), ...(figure.name === "energy" ? partRows : [])]);
  const more = hidden.length > 0 ? [`The misses of ${hidden.length} more of the tasks changed: see --json.`] : [];
  return [...table([["", "old", "new", "change", ""], ...rows]), ...more];
}

function rowOf(figure: DiffFigure): string[] {
  const { label, format } = FIGURES[figure.name];
  return [
    figure.task === undefined ? label : indented(figure.task),
    format(figure.old),
    format(figure.new),
    formatChange(figure.changePercent),
    figure.isRegression ? "worse" : "",
  ];
}

function indented(name: string): string {
  return `  ${clipped(name, MAX_NAME_COLUMNS)}`;
}

function formatChange(percent: number | null): string {
  if (percent === null) return "from 0";
  if (percent === 0) return "none";
  const sign = percent > 0 ? "+" : "-";
  return Math.abs(percent) < 0.001 ? `${sign}<0.001%` : `${sign}${significant(Math.abs(percent), 3)}%`;
}

function settingLines({ settings }: DiffResult): string[] {
  if (settings.length === 0) return [];
  const rows = settings.map((setting) => [setting.name, `${setting.old ?? "none"} → ${setting.new ?? "none"}`]);
  return ["Settings that differ:", ...table(rows, "  ")];
}

function verdictOf({ passed, violation, figures, tolerancePercent }: DiffResult): string {
  if (violation) {
    const { timeUs, rule, message } = violation;
    return `Regression: a violation of ${rule} stopped the new run at ${formatTime(timeUs * 1000)}: ${message}`;
  }
  if (passed) return `No regression beyond the tolerance of ${tolerancePercent}%.`;
  const worse = new Set(figures.filter(({ isRegression }) => isRegression).map(({ name }) => FIGURES[name].label));
  return `Regression beyond the tolerance of ${tolerancePercent}%: ${[...worse].join(", ")}.`;
}
