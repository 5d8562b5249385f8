// What `tune` may write: the table that its trials run on, and the checks before and after the search.

import { dirname, relative } from "node:path";
import { CheckedBoard, notesOnIgnoredErrors } from "../board/check/checked-board.js";
import { parseIgnored } from "../board/check/failure.js";
import { type Cluster, clusterName, splitKey, valuesOn } from "../board/clusters.js";
import type { Finding } from "../board/findings.js";
import { LIMIT_TUNABLES, limitsIn } from "../board/limits.js";
import type { TableChoice } from "../board/tables.js";
import { withChecksumLine } from "../common/checksum.js";
import { type Diagnostic, InputError } from "../common/diagnostic.js";
import { withForwardSlashes } from "../node/files.js";
import { notesOnOmittedEntries } from "../port/ported.js";
import { findZephyrKconfig, requireKconfigOptions } from "../port/zephyr-kconfig.js";
import type { LoadedBoard } from "../run/boards.js";
import { type Tunables, toSettings } from "../run/options.js";
import { isPolicyPath } from "../toolchain/policy-file.js";
import type { Format } from "./targets.js";
import type { TuneOptions } from "./tune.js";
import { type TuneOutcome, writeDownclockOverlay, writeZephyr } from "./write-overlay.js";
import { writeLinux } from "./write-script.js";

/** Linux reads the part's fuses itself, so its script needs no speed bin. Any other output holds a table. */
export function tableChoiceFor(format: Format, { bin, turbo = false, set = {} }: TuneOptions): TableChoice {
  const settings = toSettings(set).filter(({ policy, tunable }) => !policy && LIMIT_TUNABLES.includes(tunable.name));
  if (format === "linux") return { bin, part: "best", isBoosted: limitsIn(settings).isBoosted || undefined };
  return { bin, part: "safe", forZephyr: format === "zephyr" ? { turbo, settings } : undefined };
}

/**
 * Returns `given` without the frequency limits if the format is Zephyr, whose table already applies them. On a board
 * with one cluster, that cluster's settings become the board's.
 */
export function tunablesToSet(format: Format, given: Tunables, clusters: readonly Cluster[]): Tunables {
  const [first] = clusters as [Cluster];
  const isOfFirst = (key: string): boolean => [undefined, clusterName(first)].includes(splitKey(key).cluster);
  const set = clusters.length === 1 && Object.keys(given).every(isOfFirst) ? valuesOn(given, first) : given;
  if (format !== "zephyr") return set;
  return Object.fromEntries(Object.entries(set).filter(([name]) => !LIMIT_TUNABLES.includes(name)));
}

/** `--ignore` takes this name besides the rules of `check`. */
const SENSITIVITY = "sensitivity";

function ignoredNames({ ignore = [] }: TuneOptions): string[] {
  const names = [ignore].flat().flatMap((list) => String(list).split(","));
  return names.map((name) => (name.trim().toLowerCase() === SENSITIVITY ? SENSITIVITY : name));
}

export function ignoresSensitivity(options: TuneOptions): boolean {
  return ignoredNames(options).includes(SENSITIVITY);
}

/** Writes the result of one search. The constructor throws if no result could be written for this board. */
export class AnswerWriter {
  readonly notes: readonly Diagnostic[];
  private readonly checked: CheckedBoard;
  private readonly ignoredErrors: readonly Finding[];

  constructor(
    private readonly loaded: LoadedBoard,
    private readonly format: Format,
    private readonly options: TuneOptions,
  ) {
    if (options.bootargs !== undefined && format === "zephyr") {
      const origin = { argument: { option: "bootargs", text: options.bootargs } };
      throw new InputError("Zephyr has no kernel command line", "leave --bootargs out, or leave --format out", origin);
    }
    const { source, choice } = loaded;
    this.checked = new CheckedBoard(
      source,
      choice,
      parseIgnored(ignoredNames(options).filter((name) => name !== SENSITIVITY)),
    );
    this.ignoredErrors = this.checked.requireNoErrors({ thresholds: false, idleStates: false });
    this.checked.requireFrequencies("a search needs the real frequencies");
    const binNotes = format === "linux" ? [] : notesOnOmittedEntries(this.checked.domains, options.bin);
    this.notes = [...binNotes, ...notesOnIgnoredErrors(this.ignoredErrors)];
  }

  /** The text for the file `output`. Throws a CheckFailure if `check` finds an error in it. */
  write(
    found: Pick<TuneOutcome, "settings" | "isImproved" | "ownTunables" | "os" | "policy" | "report">,
    output?: string,
  ): string {
    const { checked, format, ignoredErrors } = this;
    const answer: TuneOutcome = {
      ...found,
      settings: { ...found.settings, tunables: found.settings.set ?? found.settings.tunables },
      policy: relativeToOutput(found.policy, output),
      reader: checked.reader,
      domains: checked.domains,
      board: this.loaded.board,
      bin: this.options.bin,
      bootargs: this.options.bootargs,
      ignoredErrors,
    };
    if (format === "linux") return withChecksumLine("script", writeLinux(answer));
    const text = format === "zephyr" ? writeZephyr(answer) : writeDownclockOverlay(answer);
    if (format === "zephyr") requireKconfigOptions(text, findZephyrKconfig(checked.reader.tree));
    const findings =
      format === "zephyr"
        ? checked.findingsAfterZephyr(text)
        : checked.findingsAfter(text, { thresholds: text.includes("load-threshold"), idleStates: false });
    checked.throwUnlessIgnored(findings);
    return withChecksumLine("overlay", text);
  }
}

/** Makes a policy's path relative to the folder of `output`, which is how a devicetree refers to it. */
function relativeToOutput(policy: string | undefined, output = "tuned.overlay"): string | undefined {
  if (policy === undefined || !isPolicyPath(policy)) return policy;
  const path = withForwardSlashes(relative(dirname(output), policy));
  return path.startsWith("../") ? path : `./${path}`;
}
