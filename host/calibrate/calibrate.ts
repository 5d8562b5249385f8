// `downclock calibrate`: from a few readings to a board's whole power table.

import { requireFrequencies } from "../board/assumptions.js";
import type { BoardOptions } from "../board/open.js";
import { Reader } from "../board/read/reader.js";
import { type Diagnostic, InputError } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";
import { frequencyUnitHz } from "../common/table/titles.js";
import { formatCpus } from "../common/text.js";
import { type Dimension, FREQUENCY, parseQuantity } from "../common/units.js";
import { diskFiles, withForwardSlashes } from "../node/files.js";
import { BOARD_OPTIONS, boardFrom, type LoadedBoard, openBoardFile } from "../run/boards.js";
import { given, rejectUnknownOptions } from "../run/options.js";
import type { Soc } from "../soc/soc.js";
import { Cells, type Supply, type WrittenFrequency, writtenFrequency } from "./cells.js";
import { type Cluster, clusterOfCpu, findClusters } from "./clusters.js";
import { fitCluster, pointsOf } from "./fit.js";
import { type CalibratedCluster, writeOverlay } from "./overlay.js";
import { type ReadFile, readFile } from "./read-file.js";
import { assign, combine, type Measurement } from "./readings.js";
import { type CalibrateResult, describeTable } from "./result.js";

/** The options of `downclock calibrate`. */
export interface CalibrateOptions extends BoardOptions {
  /** The CPU frequency during each current capture, in the order of the files, such as "64MHz". */
  readonly at?: string | readonly string[] | undefined;
  /** The voltage at which currents were measured, such as "3.3V". Default: the file's, or else the board's. */
  readonly supply?: string | undefined;
  /** A CPU of the cluster that was measured. It is needed only for files that do not name one. */
  readonly cpu?: number | string | undefined;
  /** The titles of the columns to use, if a file has several columns of running power or of idle power. */
  readonly columns?: readonly string[] | undefined;
}

const OWN_OPTIONS = { at: true, supply: true, cpu: true, columns: true };
const VOLTAGE: Dimension = { name: "voltage", exponents: { mv: -3, v: 0 }, example: "3.3V or 1800mV" };
const MAX_SUPPLY_VOLTS = 1000;

/** Fits a board's whole power table to the readings and the current captures in `paths`. */
export function calibrateBoard(
  socs: readonly Soc[],
  nameOrPath: string,
  paths: string | readonly string[],
  options: CalibrateOptions = {},
): CalibrateResult {
  rejectUnknownOptions(options, { ...BOARD_OPTIONS, ...OWN_OPTIONS });
  const supplyVolts = given("supply", options.supply, parseSupply)?.value;
  const loaded = openBoardFile(socs, nameOrPath, options);
  const { board } = loaded;
  const reader = new Reader(loaded.source);
  const clusters = findClusters(reader, board, options.bin);
  for (const { table } of clusters.flatMap(({ tables }) => tables)) {
    requireFrequencies(table, "readings are matched to p-states by their frequencies");
  }

  const named = given("cpu", options.cpu, (cpu) => clusterOfCpu(clusters, String(cpu)))?.value;
  const boardVolts = board.supplyMicrovolts && board.supplyMicrovolts / 1e6;
  const files = readFiles([paths].flat(), clusters, options, { givenVolts: supplyVolts, boardVolts });
  const measurements = files.flatMap(({ readings }) => assign(readings, clusters, named));
  const notes = files.flatMap((file) => file.notes);
  const calibrated = clusters.flatMap((cluster): CalibratedCluster[] => {
    const own = combine(
      measurements.filter((measurement) => measurement.cluster === cluster),
      notes,
    );
    if (own.length === 0) return [];
    notes.push(...noteOnIdlePerCpu(cluster, own));
    return [{ cluster, pstates: fitCluster(loaded, cluster, own) }];
  });
  const overlay = writeOverlay({ reader, board, bin: options.bin, supplyVolts }, calibrated);
  checkOverlay(loaded, overlay, calibrated);

  const domains = board.domains.map(({ cpus, pstates }, index) => {
    const found = calibrated.find(({ cluster }) => cluster.domains.includes(index));
    const points = found ? pointsOf(loaded, found.cluster, "runningWatts") : [];
    return { cpus, ...describeTable(found?.pstates ?? pstates.map(({ hz }) => ({ hz })), points) };
  });
  const captures = files.flatMap(({ capture }) => capture ?? []);
  // Clusters that are alike share their readings, and so their notes.
  const distinctNotes = [...new Map(notes.map((note) => [JSON.stringify(note), note])).values()];
  return { format: 1, board: board.name, domains, captures, overlay, notes: distinctNotes };
}

function readFiles(
  paths: readonly string[],
  clusters: readonly Cluster[],
  options: CalibrateOptions,
  supply: Supply,
): ReadFile[] {
  if (paths.length === 0) throw new InputError("there are no readings", "name a table of readings, or a capture");
  const frequencies = [options.at ?? []].flat().flatMap((text) => given("at", text, parseFrequency) ?? []);
  const chosenTitles = (options.columns ?? []).map((title) => title.toLowerCase());
  const files = paths.map((path) =>
    readFile(diskFiles, withForwardSlashes(path), { clusters, chosenTitles, cells: new Cells(supply) }, frequencies),
  );
  if (frequencies[0]) {
    const remedy = "give --at once for each capture; a table of readings states its own frequencies";
    throw new InputError("there is no capture for this frequency", remedy, frequencies[0].origin);
  }
  const titles = files.flatMap((file) => file.titles);
  const unknown = options.columns?.find((title) => !titles.includes(title.toLowerCase()));
  if (unknown === undefined) return files;
  const origin = { argument: { option: "column", text: unknown } };
  throw new InputError(`no file has a column "${unknown}"`, suggest(unknown, titles), origin);
}

function noteOnIdlePerCpu({ description: { cpus } }: Cluster, measurements: readonly Measurement[]): Diagnostic[] {
  const hasIdle = measurements.some(({ busyCpus }) => busyCpus === 0);
  if (cpus.length === 1 || !hasIdle || measurements.some(({ isTotal }) => isTotal)) return [];
  const message = `the readings are taken as the power of each of ${formatCpus(cpus)}`;
  return [{ severity: "note", message, remedy: 'if they are of the whole cluster, add a column "busy_cpus"' }];
}

/** Opens the board with the overlay, as a run would, and throws unless every calibrated p-state has its power. */
function checkOverlay(
  { source, choice }: LoadedBoard,
  overlay: string,
  calibrated: readonly CalibratedCluster[],
): void {
  const { board } = boardFrom(source.withOverlay("(the new overlay)", overlay), choice);
  for (const { cluster } of calibrated) {
    const { pstates = [] } = board.domains.find(({ cpus }) => cpus[0] === cluster.cpus[0]) ?? {};
    if (pstates.some(({ microwatts, idleMicrowatts }) => (microwatts ?? idleMicrowatts) !== undefined)) continue;
    const cause = `the board has no p-state that could hold the power of ${formatCpus(cluster.cpus)}`;
    throw new InputError(cause, "add a table for these CPUs with --overlay", board.cpus[cluster.cpus[0] ?? 0]?.origin);
  }
}

function parseFrequency(text: string): WrittenFrequency {
  const hz = parseQuantity(text, FREQUENCY);
  const unitHz = frequencyUnitHz(/[a-z]*$/i.exec(String(text).trim())?.[0] ?? "") ?? 1;
  return writtenFrequency(hz / unitHz, unitHz);
}

function parseSupply(text: string): number {
  const volts = parseQuantity(text, VOLTAGE);
  if (volts > 0 && volts <= MAX_SUPPLY_VOLTS) return volts;
  throw new InputError(`the supply cannot be ${text}`, `write it like ${VOLTAGE.example}`);
}
