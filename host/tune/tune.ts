import type { IgnoreOption } from "../board/check/failure.js";
import type { BoardOptions } from "../board/open.js";
import type { Diagnostic } from "../common/diagnostic.js";
import { STUDY_OPTIONS, type StudyOptions } from "../compare/compare.js";
import { BOARD_OPTIONS } from "../run/boards.js";
import { rejectUnknownOptions, type SimulationOptions } from "../run/options.js";
import type { Soc } from "../soc/soc.js";
import type { Format } from "./targets.js";
import type { Tuning } from "./tuning.js";

/** The options of `downclock tune`, except those for shards. */
export interface TuneOptions extends BoardOptions, IgnoreOption, StudyOptions, Pick<SimulationOptions, "policy"> {
  /** The workloads to tune for. Default: video. */
  readonly workloads?: readonly NonNullable<SimulationOptions["workload"]>[] | undefined;
  /** The format of the result's `text`, which also decides what is searched. Default: downclock. */
  readonly format?: Format | undefined;
  /** Uses and writes the turbo entries too in the zephyr format, which has no boost switch. */
  readonly turbo?: boolean | undefined;
  /** The random seed. Default: 1. */
  readonly seed?: number | string | undefined;
  /**
   * The maximum number of trials. The default is from 256 to 1536: it rises with the number of settings, and falls for
   * heavier workloads.
   */
  readonly budget?: number | string | undefined;
  /** The number of threads. Default: one for each core. A short search runs in the caller's thread alone. */
  readonly jobs?: number | string | undefined;
  /** Stops the search early. The result is then the best so far. */
  readonly signal?: AbortSignal | undefined;
  /** Called as the search proceeds. `joules` is the energy of the best trial so far. */
  readonly onProgress?: ((progress: { done: number; total: number; joules: number }) => void) | undefined;
}

export interface TuneResult extends Tuning {
  /**
   * The overlay, or the sysfs commands. A policy's path is relative to the working folder. Empty if nothing met the
   * limits.
   */
  readonly text: string;
  /** Warnings and assumptions. */
  readonly notes: readonly Diagnostic[];
}

const OWN_OPTIONS = {
  workloads: true,
  policy: true,
  format: true,
  turbo: true,
  ignore: true,
  seed: true,
  budget: true,
  jobs: true,
  signal: true,
  onProgress: true,
};

/** Searches for the settings that take the least energy within the limits. */
export async function tuneBoard(
  socs: readonly Soc[],
  nameOrPath: string,
  options: TuneOptions = {},
): Promise<TuneResult> {
  rejectUnknownOptions(options, { ...BOARD_OPTIONS, ...STUDY_OPTIONS, ...OWN_OPTIONS });
  const [{ Study }, { answerFrom }] = await loadTuner();
  const study = await Study.open(socs, nameOrPath, options);
  try {
    const { tuning, text, notes } = await answerFrom(study, await study.runWhole());
    return { ...tuning, text, notes };
  } finally {
    study.close();
  }
}

/** Imports the tuner on first use, so that other commands do not spend time loading it. */
export function loadTuner(): Promise<[typeof import("./study.js"), typeof import("./answer.js")]> {
  return Promise.all([import("./study.js"), import("./answer.js")]);
}
