import { publishFindings } from "../board/check/result.js";
import { writeOverlay } from "../board/port/overlay.js";
import { type Ported, type PortedDomain, portTables } from "../board/port/port.js";
import { type PortResult, publishDomain } from "../board/port/result.js";
import { formatCpus } from "../board/port/source-text.js";
import { cautions, writeZephyrOverlay } from "../board/port/zephyr.js";
import { withChecksumLine } from "../common/checksum.js";
import { InputError } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";
import { PERCENT, parseQuantity } from "../common/units.js";
import type { BoardOptions } from "../machine/board.js";
import { BOARD_OPTIONS, readBoard } from "./boards.js";
import { given, refuseUnknownOptions } from "./options.js";

const FORMATS = ["downclock", "zephyr"] as const;
const MOST_HEADROOM = 50;

/** The options of `downclock port`. */
export interface PortOptions extends BoardOptions {
  /** In whole percent, from 0 to 50. Left out: 20. */
  readonly headroom?: number | string | undefined;
  /** Replace a table's own thresholds too. */
  readonly recompute?: boolean | undefined;
  /** Of the overlay. Left out: downclock. */
  readonly format?: (typeof FORMATS)[number] | undefined;
  /** For the zephyr format, which holds one table: a CPU of the domain to write. Left out: the first domain. */
  readonly cpu?: number | string | undefined;
}

/** A board's tables as p-states with thresholds. Throws an InputError for one that cannot be read without guessing. */
export function portBoard(nameOrPath: string, options: PortOptions = {}): PortResult {
  refuseUnknownOptions(options, { ...BOARD_OPTIONS, headroom: true, recompute: true, format: true, cpu: true });
  const headroom = given("headroom", options.headroom, parseHeadroom)?.value;
  const isZephyr = given("format", options.format, parseFormat)?.value === "zephyr";
  const source = readBoard(nameOrPath, options);
  const ported = portTables(source, { bin: options.bin, headroom, recompute: options.recompute });
  const [first] = ported.domains;
  const chosen = first && (given("cpu", options.cpu, (cpu) => domainOfCpu(ported, cpu, isZephyr))?.value ?? first);
  const overlay = chosen && (isZephyr ? writeZephyrOverlay(ported, chosen, source.bindings) : writeOverlay(ported));
  return {
    format: 1,
    board: ported.name,
    intervalUs: ported.intervalUs,
    domains: ported.domains.map(publishDomain),
    findings: publishFindings(ported.findings),
    overlay: overlay ? withChecksumLine("overlay", overlay) : null,
    notes: [...ported.notes, ...(chosen && isZephyr ? cautions(ported, chosen) : [])],
  };
}

function parseHeadroom(text: number | string): number {
  const percent = parseQuantity(text, { ...PERCENT, example: "20 or 20%" }, 0);
  if (Number.isInteger(percent) && percent >= 0 && percent <= MOST_HEADROOM) return percent;
  throw new InputError(`the headroom cannot be ${text}`, `use a whole percentage from 0 to ${MOST_HEADROOM}`);
}

function parseFormat(text: string): string {
  if (FORMATS.some((format) => format === text)) return text;
  throw new InputError(`there is no format "${text}"`, suggest(text, FORMATS));
}

function domainOfCpu({ domains }: Ported, text: number | string, isZephyr: boolean): PortedDomain {
  if (!isZephyr) throw new InputError("this format holds every CPU's table", "leave --cpu out, or add --format zephyr");
  const domain = domains.find(({ cpus }) => cpus.some((cpu) => String(cpu) === String(text)));
  if (domain) return domain;
  throw new InputError(
    `there is no table for CPU ${text}`,
    `there is one for ${domains.map(({ cpus }) => formatCpus(cpus)).join(", and for ")}`,
  );
}
