import { formatHz } from "../common/units.js";
import { LimitSource, QosTargetKind } from "../firmware/abi.js";
import { readDecision } from "../firmware/decisions.js";
import { commonTunable, type FrequencyControl } from "../machine/frequency.js";
import type { Machine } from "../machine/machine.js";
import { ALL_DOMAINS } from "../machine/qos-targets.js";
import { describeRequest } from "./qos.js";

type LimitNamer = (machine: Machine, domain: FrequencyControl, isCeiling: boolean) => string | string[];

/** Names the user's limit. The firmware treats max-freq, boost, min-freq and the driver's floor as one source. */
const nameUsersLimit: LimitNamer = ({ catalog }, domain, isCeiling) => {
  const hzOf = (name: string): number => 1000 * domain.valueOf(commonTunable(catalog, name));
  if (isCeiling) return hzOf("max-freq") < domain.topHz() ? "max-freq" : "boost, which is off";
  return hzOf("min-freq") > 0
    ? "min-freq"
    : "the driver's default minimum, the lowest efficient frequency (min-freq replaces it)";
};

const DRIVERS_LIMIT = "a driver's limit";

const nameOperatingPoint: LimitNamer = ({ operatingPoints: { activeName } }) =>
  activeName === undefined ? DRIVERS_LIMIT : `the operating point ${activeName}`;

/** Names all the floors or all the ceilings, strictest first. */
const nameRequests: LimitNamer = ({ qos, domains }, domain, isCeiling) => {
  const wantedKind = isCeiling ? QosTargetKind.MaxFrequency : QosTargetKind.MinFrequency;
  const requests = qos.activeRequests(
    ({ kind, index }) => kind === wantedKind && (index === ALL_DOMAINS || domains[index] === domain),
  );
  const strictestFirst = isCeiling ? requests : requests.reverse();
  return strictestFirst.map((request) => `${request.holder}: ${request.target.name} ${describeRequest(request)}`);
};

const LIMIT_SOURCES: Readonly<Record<LimitSource, LimitNamer>> = {
  [LimitSource.User]: nameUsersLimit,
  [LimitSource.Thermal]: () => "the thermal limit",
  [LimitSource.Qos]: ({ setup }) => setup.soc.extension?.why?.driverLimitName ?? DRIVERS_LIMIT,
  [LimitSource.Platform]: nameOperatingPoint,
  [LimitSource.Manager]: () => "cpu.ctrl's limits",
  [LimitSource.FreqQos]: nameRequests,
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
      const names = [nameOf(machine, domain, unlimitedHz > targetHz)].flat();
      const without = `without ${names.length > 1 ? "them" : "it"}: ${formatHz(unlimitedHz)}`;
      return [`  held by ${names.join(", and by ")}; ${without}`];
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
