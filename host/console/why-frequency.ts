import { formatHz } from "../common/units.js";
import { ExactRate, LimitSource, QosTargetKind } from "../firmware/abi.js";
import { readDecision } from "../firmware/decisions.js";
import { ALL_SOURCES, commonTunable, type FrequencyControl } from "../machine/frequency.js";
import type { Machine } from "../machine/machine.js";
import type { QosRequest } from "../machine/qos.js";
import { ALL_DOMAINS } from "../machine/qos-targets.js";
import { describeRequest } from "./qos.js";
import { isOnline } from "./sysfs/online.js";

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

/** Names the ceilings, or else the floors and any ceiling that cuts them short. The strictest come first. */
const nameRequests: LimitNamer = ({ qos, domains }, domain, isCeiling) => {
  const requestsOf = (wanted: QosTargetKind): QosRequest[] =>
    qos.activeRequests(({ kind, index }) => kind === wanted && (index === ALL_DOMAINS || domains[index] === domain));
  const floors = requestsOf(QosTargetKind.MinFrequency).reverse();
  const ceilings = requestsOf(QosTargetKind.MaxFrequency);
  const crossing = ceilings.filter(({ value }) => value < (floors[0]?.value ?? 0));
  return (isCeiling ? ceilings : [...floors, ...crossing]).map(
    (request) => `${request.holder}: ${request.target.name} ${describeRequest(request)}`,
  );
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
    const limitedHz = domain.targetHzWithout(ALL_SOURCES);
    const limits = Object.entries(LIMIT_SOURCES).flatMap(([source, nameOf]) => {
      const unlimitedHz = domain.targetHzWithout(Number(source));
      if (unlimitedHz === limitedHz) return [];
      const names = [nameOf(machine, domain, unlimitedHz > limitedHz)].flat();
      const without = `without ${names.length > 1 ? "them" : "it"}: ${formatHz(unlimitedHz)}`;
      return [`  held by ${names.join(", and by ")}; ${without}`];
    });
    const { minHz, maxHz } = domain.limits();
    const isRounded = domain.exactHz(ExactRate.Requested) !== undefined && chosenHz >= minHz && chosenHz <= maxHz;
    const fallback =
      chosenHz === limitedHz || isRounded
        ? "  no limit overrides that choice"
        : `  several limits each hold it at ${formatHz(limitedHz)}`;
    const rounding = isRounded && chosenHz !== limitedHz ? [`  the driver rounds it to ${formatHz(limitedHz)}`] : [];
    const heading = `${all.length > 1 ? `domain ${index}` : "the frequency"} is ${formatHz(machine.hardware.rateOf(index))}`;
    const platform = (machine.setup.soc.extension?.explainFrequency?.(machine, domain) ?? []).map(
      (line) => `  ${line}`,
    );
    if (description.isContinuous && !domain.cpus.some((cpu) => isOnline(machine, cpu))) {
      return [heading, `  it requests the lowest rate, ${formatHz(targetHz)}, while its CPUs are offline`, ...platform];
    }
    const hasChosen = entries.inspectDecisionCount(index) !== 0;
    return [
      heading,
      hasChosen ? `  ${policy.name} chose ${formatHz(chosenHz)}${load}` : `  ${policy.name} has not chosen yet`,
      ...(policy.name === "vlp" ? responses : []), // Of the built-in policies, only vlp uses these requests.
      ...(limits.length > 0 ? limits : [fallback]),
      ...rounding,
      ...platform,
    ];
  });
}
