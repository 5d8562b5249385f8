import { usedBootargs } from "../../board/used-bootargs.js";
import type { Scatter } from "../../charts/data.js";
import { shareablePath } from "../../common/shareable.js";
import { formatCycles, formatJoules } from "../../common/units.js";
import { batteryNotes, formatChange, formatHours, formatLateness } from "../../compare/figures.js";
import type { Result } from "../../result/result.js";
import { describeSources } from "../../run/text/summary.js";
import {
  answerNotes,
  CANDIDATE_NAMES,
  candidatesOf,
  describeHoldOut,
  describeSearch,
  hasKnownLife,
  settingRows,
  type TuningContext,
  verdict,
} from "../../tune/text.js";
import type { Candidate, Tuning } from "../../tune/tuning.js";
import type { Block, Figures, Page, Section, Table } from "./page.js";
import {
  describeSettings,
  footer,
  type Provenance,
  pstateShares,
  type RecordedRun,
  SCATTER_CAPTION,
  setupSection,
  textIfAny,
  timelineOf,
  workloadRows,
} from "./parts.js";

export interface TunePageInput {
  readonly tuning: Tuning;
  readonly context: TuningContext;
  /** The overlay, or the sysfs lines. */
  readonly text: string;
}

/** `recorded` has the baseline run of each workload, followed by the tuned runs if the search improved on it. */
export function tunePage(
  { tuning, context, text }: TunePageInput,
  recorded: readonly RecordedRun[],
  provenance: Provenance,
): Page {
  const { baseline, best, holdOut, isImproved, isWithinLimits } = tuning;
  const first = baseline.runs[0] as Result;
  const answer: Block = { kind: "facts", title: verdict(tuning), rows: isImproved ? settingRows(best, context) : [] };
  const isDoubtful = !isWithinLimits || holdOut?.didWorse;
  const holdOutText: Block[] = holdOut
    ? [{ kind: "text", lines: [describeHoldOut(holdOut, baseline.runs)], tone: isDoubtful ? "bad" : "good" }]
    : [];
  return {
    command: "tune",
    title: first.board,
    subtitle: describeSearch(tuning),
    sections: [
      {
        blocks: [
          figures(tuning),
          answer,
          ...holdOutText,
          ...textIfAny([...answerNotes(tuning), ...batteryNotes([...baseline.runs, ...best.runs])]),
        ],
      },
      {
        heading: "Energy against lateness",
        remark: SCATTER_CAPTION,
        blocks: [scatter(tuning), table(tuning, context)],
      },
      ...baseline.runs.map((_, workload) => workloadSection(tuning, recorded, workload)),
      { heading: "Output file", blocks: [{ kind: "text", isCode: true, lines: [shareableOverlay(text).trimEnd()] }] },
      setupSection(provenance, [
        ...baseline.runs.flatMap(workloadRows),
        [baseline.settings.policy, describeSettings(first, recorded[0]?.tunables ?? [])],
      ]),
    ],
    footer: footer(),
  };
}

/** The overlay needs the whole path of a policy's file, and every boot parameter. The page does not. */
function shareableOverlay(overlay: string): string {
  return overlay
    .replace(/(?<=^\s*policy = ").*(?=";$)/m, shareablePath)
    .replace(/(?<=^\s*bootargs = ").*(?=";$)/m, (text) =>
      usedBootargs(text.replaceAll('\\"', '"')).replaceAll('"', '\\"'),
    );
}

function figures({ baseline, best }: Tuning): Figures {
  const sources = describeSources((baseline.runs[0] as Result).energy);
  return {
    kind: "figures",
    figures: [
      { label: "Energy", value: formatJoules(best.joules), detail: `was ${formatJoules(baseline.joules)}` },
      ...(hasKnownLife([baseline, best])
        ? [
            {
              label: "Battery life",
              value: formatHours(best.batteryHours),
              detail: `was ${formatHours(baseline.batteryHours)}`,
            },
          ]
        : []),
      {
        label: "Change",
        value: best.joules === baseline.joules ? "none" : formatChange(best.sameWorkJoules, baseline.joules),
        detail: sources,
        tone: best.sameWorkJoules < baseline.joules ? "good" : "plain",
      },
      {
        label: "Work undone",
        value: formatCycles(best.undoneCycles),
        detail: `was ${formatCycles(baseline.undoneCycles)}`,
      },
      { label: "Missed deadlines", value: `${best.missed}`, detail: `was ${baseline.missed}` },
      {
        label: "Worst lateness",
        value: formatLateness(best.worstLatenessUs),
        detail: `was ${formatLateness(baseline.worstLatenessUs)}`,
      },
    ],
  };
}

function scatter(tuning: Tuning): Scatter {
  const roles = { "as it stands": "named", "the answer": "chosen", "trade-off": "other" } as const;
  return {
    kind: "scatter",
    measures: [
      { name: "Missed deadlines", unit: "count" },
      { name: "Worst lateness", unit: "us" },
    ],
    points: candidatesOf(tuning).map(({ label, joules, missed, worstLatenessUs }) => ({
      label: CANDIDATE_NAMES[label],
      joules,
      lateness: [missed, worstLatenessUs],
      role: roles[label],
    })),
  };
}

function table(tuning: Tuning, context: TuningContext): Table {
  const settingsOf = (candidate: Candidate): string =>
    settingRows(candidate, context)
      .map(([name, value], row) => (row === 0 ? value : `${name} ${value}`))
      .join(" · ");
  const showsLife = hasKnownLife(candidatesOf(tuning));
  const head = [
    "",
    "Energy",
    ...(showsLife ? ["Battery life"] : []),
    "Change",
    "Work undone",
    "Missed",
    "Worst lateness",
    "Settings",
  ];
  return {
    kind: "table",
    head,
    textColumns: [0, head.length - 1],
    rows: candidatesOf(tuning).map((candidate, index) => ({
      cells: [
        CANDIDATE_NAMES[candidate.label],
        formatJoules(candidate.joules),
        ...(showsLife ? [formatHours(candidate.batteryHours)] : []),
        index === 0 ? "" : formatChange(candidate.sameWorkJoules, tuning.baseline.joules),
        formatCycles(candidate.undoneCycles),
        `${candidate.missed}`,
        formatLateness(candidate.worstLatenessUs),
        settingsOf(candidate),
      ],
      tone: candidate.label === "the answer" ? "good" : "plain",
    })),
  };
}

function workloadSection(
  { baseline, best, isImproved }: Tuning,
  recorded: readonly RecordedRun[],
  workload: number,
): Section {
  const before = { name: CANDIDATE_NAMES["as it stands"], run: baseline.runs[workload] as Result, index: workload };
  const after = {
    name: CANDIDATE_NAMES["the answer"],
    run: best.runs[workload] as Result,
    index: baseline.runs.length + workload,
  };
  const shown = isImproved ? [after, before] : [before];
  const runs = shown.map(({ name, run, index }) => timelineOf(name, run, (recorded[index] as RecordedRun).history));
  return {
    heading: `Timelines for ${before.run.workload}`,
    blocks: [{ kind: "timelines", runs }, ...pstateShares(shown.map(({ name, run }) => [name, run]))],
  };
}
