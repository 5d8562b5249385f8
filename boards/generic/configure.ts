import type { Board, Diagnostic, DomainDescription } from "../../host/soc/index.js";

export const COMPATIBLE = "downclock,generic";

const ASSUMED_LATENCY_US = 100;

/** Accepts any board. A missing voltage stays undefined, so that no output presents a guess as the board's value. */
export function configureBoard(board: Board): Board {
  const domains = board.domains.map((domain) => ({
    ...domain,
    pstates: domain.pstates.map((pstate) => ({ ...pstate, microvolts: pstate.microvolts || undefined })),
  }));
  return {
    ...board,
    domains: domains.map((domain) => ({
      ...domain,
      transitionLatencyUs: domain.transitionLatencyUs || ASSUMED_LATENCY_US,
    })),
    notes: [...board.notes, ...fallbackNote(board), ...assumptionsNote(domains)],
  };
}

function fallbackNote({ compatible }: Board): Diagnostic[] {
  if (compatible.includes(COMPATIBLE)) return [];
  const reason = compatible.length > 0 ? `there is no model of "${compatible.at(-1)}"` : "the root has no compatible";
  return [{ severity: "note", message: `${reason}, so the board runs on the generic SoC` }];
}

function assumptionsNote(domains: readonly DomainDescription[]): Diagnostic[] {
  const hasVoltages = ({ pstates }: DomainDescription): boolean => pstates.some(({ microvolts }) => microvolts);
  const lacksVoltage = ({ pstates }: DomainDescription): boolean => pstates.some(({ microvolts }) => !microvolts);
  const needsFormula = ({ pstates }: DomainDescription): boolean =>
    pstates.some((pstate) => (pstate.microwatts ?? pstate.fittedMicrowatts) === undefined);
  const assume = (what: string, applies: (domain: DomainDescription) => boolean): string[] =>
    domains.some(applies) ? [what] : [];

  const assumed = [
    ...assume(`transitions of up to ${ASSUMED_LATENCY_US} µs`, (domain) => domain.transitionLatencyUs === 0),
    ...assume("voltages that rise with the rate", (domain) => !hasVoltages(domain) && needsFormula(domain)),
    ...assume("the next faster p-state's voltage", (domain) => hasVoltages(domain) && lacksVoltage(domain)),
  ];
  if (assumed.length === 0) return [];
  return [{ severity: "note", message: `assumed where the board does not say: ${assumed.join("; ")}` }];
}
