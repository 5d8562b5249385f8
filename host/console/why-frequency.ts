import { formatHz } from "../common/units.js";
import { LimitSource } from "../firmware/abi.js";
import { readDecision } from "../firmware/decisions.js";
import { commonTunable, type FrequencyControl } from "../machine/frequency.js";
import type { Machine } from "../machine/machine.js";
import { describeRequest } from "./qos.js";

type LimitNamer = (machine: Machine, domain: FrequencyControl, isCeiling: boolean) => string;

/** Names the user's limit. The firmware treats max-freq, boost, min-freq and the driver's floor as one source. */
const nameUsersLimit: LimitNamer = ({ catalog }, domain, isCeiling) => {
  const hzOf = (name: string): number => 1000 * domain.valueOf(commonTunable(catalog, name));
  if (isCeiling) return hzOf("max-freq") < domain.topHz() ? "max-freq" : "boost, which is off";
  return hzOf("min-freq") > 0
    ? "min-freq"
    : "the driver's default minimum, the lowest efficient frequency (min-freq replaces it)";
};

const nameDriversLimit =
  (source: "qos" | "platform"): LimitNamer =>
  (machine) =>
    machine.setup.soc.extension?.why?.frequencyLimitName(machine, source) ?? "a driver's limit";

const LIMIT_SOURCES: Readonly<Record<LimitSource, LimitNamer>> = {
  [LimitSource.User]: nameUsersLimit,
  [LimitSource.Thermal]: () => "the thermal limit",
  [LimitSource.Qos]: nameDriversLimit("qos"),
  [LimitSource.Platform]: nameDriversLimit("platform"),
  [LimitSource.Manager]: () => "cpu.ctrl's limits",
};

export function whyFrequency(machine: Machine): string[] {
  const { entries } = machine.firmware;
  const responses = machine.qos
    .activeRequests(({ name }) => name === "cpu-response-frequency")
    .map((request) => `  ${request.holder} requests a ${request.target.name} of ${describeRequest(request)}`);
  return machine.setup.board.domains.flatMap((description, index, all) => {
    const domain = machine.domains[index] as FrequencyControl;
    const { policy } = domain;
    const { chosenHz, targetHz, loadPercent, elapsedUs } = readDecision(entries, index, description);
    const load = policy.cadence === "on-change" || elapsedUs === 0 ? "" : `, at a load of ${loadPercent.toFixed(1)}%`;
    const limits = Object.entries(LIMIT_SOURCES).flatMap(([source, nameOf]) => {
      const unlimitedHz = description.pstates[entries.inspectTargetWithout(index, Number(source))]?.hz ?? 0;
      if (unlimitedHz === targetHz) return [];
      return [`  held by ${nameOf(machine, domain, unlimitedHz > targetHz)}; without it: ${formatHz(unlimitedHz)}`];
    });
    const fallback =
      chosenHz === targetHz
        ? "  no limit overrides that choice"
        : `  several limits each hold it at ${formatHz(targetHz)}`;
    const hasChosen = entries.inspectDecisionCount(index) !== 0;
    return [
      `${all.length > 1 ? `domain ${index}` : "the frequency"} is ${formatHz(machine.hardware.rateOf(index))}`,
      hasChosen ? `  ${policy.name} chose ${formatHz(chosenHz)}${load}` : `  ${policy.name} has not chosen yet`,
      ...(policy.name === "vlp" ? responses : []), // Of the built-in policies, only vlp uses these requests.
      ...(limits.length > 0 ? limits : [fallback]),
    ];
  });
}
