// Some figures are sized from a board's tables: built-in work, assumed power and the assumed heatsink. An overlay or a
// speed bin must not resize them, or an experiment would change two things at once. So they come from the reference:
// the board's own file, or else the first overlay that gives it a real table.

import { sum } from "../common/sum.js";
import type { Soc } from "../soc/soc.js";
import { type Board, type DomainDescription, type DomainReference, fastestHz } from "./board.js";
import { pstatePower } from "./power-model.js";

interface PoweredBoard {
  readonly board: Board;
  readonly soc: Pick<Soc, "power">;
}

interface TableReference extends DomainReference {
  /** The latest table's rates, used to recognize the next table as an edit of it. */
  readonly rates: readonly number[];
  readonly isTableAssumed: boolean;
  readonly hasPowerFigures: boolean;
}

interface CpuReference extends TableReference {
  readonly workPerCycle: number;
}

/** Plain data, so that a generated HTML page can embed it instead of the board's files. */
export interface BoardReference {
  readonly cpus: readonly CpuReference[];
  readonly fullWatts: number;
}

/** Returns the reference figures of `opened`, for use on the same board with one more overlay. */
export function referenceOf(opened: PoweredBoard): BoardReference {
  const { board } = opened;
  const tables = board.domains.map((domain, index) => ({
    ...(domain.reference ?? ownReference(opened, index)),
    rates: domain.pstates.map(({ hz }) => hz),
    isTableAssumed: domain.isTableAssumed === true,
    hasPowerFigures: hasPowerFigures(domain),
  }));
  return {
    cpus: board.cpus.map(({ domain, workPerCycle }) => ({ ...(tables[domain] as TableReference), workPerCycle })),
    fullWatts: fullWattsOf(opened),
  };
}

/** The power of all CPUs at their fastest p-state, for which the assumed heatsink is sized. */
export function fullWattsOf(opened: PoweredBoard): number {
  const { domains, referenceWatts } = opened.board;
  const microwatts = ({ cpus }: DomainDescription, index: number): number =>
    cpus.length * Math.round(1e6 * (powersOf(opened, index)[0]?.runningWatts ?? 0));
  return referenceWatts ?? sum(domains.map(microwatts)) / 1e6;
}

/** Applies the reference figures of `earlier` to each domain of `opened` that is an edit of the earlier board. */
export function withReference<Opened extends PoweredBoard>(
  opened: Opened,
  earlier: BoardReference | undefined,
): Opened {
  if (!earlier) return opened;
  const { board, soc } = opened;
  const matches = board.domains.map((domain) => findEdited(domain, board, earlier));
  const sized = {
    ...board,
    cpus: keepWorkUnit(board, matches),
    domains: board.domains.map((domain, index) => {
      const match = matches[index];
      return match ? { ...domain, reference: { hz: match.hz, maxHz: match.maxHz, wfiWatts: match.wfiWatts } } : domain;
    }),
  };
  // The first real power figures replace the assumed ones, and everything derived from them.
  const keepsPower = board.domains.map(
    (domain, index) => matches[index] !== undefined && (matches[index].hasPowerFigures || !hasPowerFigures(domain)),
  );
  const domains = sized.domains.map((domain, index) => {
    if (!domain.reference || keepsPower[index]) return domain;
    const { wfiWatts } = ownReference({ board: sized, soc }, index);
    return { ...domain, reference: { ...domain.reference, wfiWatts } };
  });
  const referenceWatts = keepsPower.every(Boolean) ? earlier.fullWatts : undefined;
  return { ...opened, board: { ...sized, domains, referenceWatts } };
}

/**
 * Finds the earlier table that `domain`'s table is an edit of. The first real table counts as new, and so does a table
 * that shares no rate with an earlier one.
 */
function findEdited(domain: DomainDescription, board: Board, earlier: BoardReference): CpuReference | undefined {
  const sharedRates = ({ rates }: CpuReference): number => domain.pstates.filter(({ hz }) => rates.includes(hz)).length;
  const isEdited = (candidate: CpuReference): boolean =>
    candidate.isTableAssumed ? domain.isTableAssumed === true : sharedRates(candidate) > 0;
  // An overlay that removes a CPU renumbers the others.
  const first = domain.cpus[0] ?? 0;
  const candidates = earlier.cpus.length === board.cpus.length ? earlier.cpus.slice(first, first + 1) : earlier.cpus;
  return candidates.filter(isEdited).sort((a, b) => sharedRates(b) - sharedRates(a))[0];
}

/** Work is counted in cycles of the fastest core. An edit that makes another core the fastest must not change that unit. */
function keepWorkUnit({ cpus }: Board, matches: readonly (CpuReference | undefined)[]): Board["cpus"] {
  const [factor = 1, ...others] = cpus.flatMap(({ domain, workPerCycle }) =>
    matches[domain] ? matches[domain].workPerCycle / workPerCycle : [],
  );
  if (factor === 1 || others.some((other) => Math.abs(other / factor - 1) > 1e-9)) return cpus;
  return cpus.map((cpu) => ({ ...cpu, workPerCycle: matches[cpu.domain]?.workPerCycle ?? factor * cpu.workPerCycle }));
}

function ownReference(opened: PoweredBoard, index: number): DomainReference {
  const { cpus, pstates } = opened.board.domains[index] as DomainDescription;
  return {
    hz: fastestHz(opened.board, cpus[0] ?? 0),
    maxHz: pstates[0]?.hz ?? 0,
    wfiWatts: Math.min(...powersOf(opened, index).map(({ idleWatts }) => idleWatts)),
  };
}

function powersOf({ board, soc }: PoweredBoard, index: number): { runningWatts: number; idleWatts: number }[] {
  const power = soc.power(board);
  const { cpus, pstates } = board.domains[index] as DomainDescription;
  return pstates.map((pstate) => pstatePower(power, index, pstate, cpus.length));
}

function hasPowerFigures({ powerCoefficient, pstates }: DomainDescription): boolean {
  return (
    powerCoefficient !== undefined ||
    pstates.some((pstate) => (pstate.microwatts ?? pstate.fittedMicrowatts) !== undefined)
  );
}
