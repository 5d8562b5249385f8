// The firmware computes every what-if answer here. The host only finds the requests and formats the text.

import { InputError } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";
import { idleStatesOf } from "../machine/boot-table.js";
import type { Machine } from "../machine/machine.js";
import type { Standing } from "../machine/power.js";
import { Kind, type Target } from "../machine/targets.js";
import { type Command, completing } from "./command.js";
import { describeUse } from "./devices.js";
import { describeCore } from "./hotplug.js";
import { describeRequest, requestsOn } from "./qos.js";
import { whyFrequency } from "./why-frequency.js";

const NO_LIMIT = 0x7fff_ffff;
const STATE_NAMES = ["OFF", "RET", "INACTIVE", "ON"];
const PM_PWSTST = 0xe4;
const UNHELD = "  no latency request keeps it from going deeper";

/**
 * Lists the requests that force the current outcome, and the outcome without them. `outcomeAt` gives the state that a
 * latency limit allows.
 */
function blame(requests: readonly Standing[], outcomeAt: (limitUs: number) => string, ifFree = [UNHELD]): string[] {
  const outcome = outcomeAt(requests[0]?.value ?? NO_LIMIT);
  if (outcome === outcomeAt(NO_LIMIT)) return ifFree;
  const holding = requests.filter(({ value }) => outcomeAt(value) === outcome);
  const without = outcomeAt(requests[holding.length]?.value ?? NO_LIMIT);
  return [
    ...holding.map((one) => `  held by ${one.holder}: ${one.target.name} within ${describeRequest(one)}`),
    `  without ${holding.length > 1 ? "them" : "it"}: ${without}`,
  ];
}

function whyIdle(machine: Machine, cpu: number): string[] {
  const { board } = machine.setup;
  const isDown = machine.catalog.cpuoff.length > 0 && machine.hotplug.holdersOf(cpu).length > 0;
  if (isDown) return [`cpu${cpu} is ${describeCore(machine, cpu)}`];
  const names = idleStatesOf(board, cpu).map(({ name }) => name);
  const disabled = names.filter((_, state) => machine.firmware.entries.inspectCpuidleDisabled(cpu, state));
  const deepestAt = (limitUs: number): string =>
    names[machine.power.entries.inspectDeepestIdle(cpu, limitUs)] ?? "polling";
  const requests = requestsOn(machine, ({ name }) => name === "cpu-latency" || name === `cpu${cpu}`);
  const deepest = deepestAt(requests[0]?.value ?? NO_LIMIT);
  const isDeepest = deepest === names.at(-1);
  const byDomains = isDeepest ? [] : domainBlockers(machine);
  return [
    `cpu${cpu} idles no deeper than ${deepest}`,
    ...blame(requests, deepestAt, byDomains.length > 0 ? [] : [UNHELD]),
    ...byDomains,
    ...(disabled.length > 0 ? [`  disabled in sysfs: ${disabled.join(", ")}`] : []),
    ...(isDeepest ? [] : otherBlockers(machine)),
  ];
}

/** Lists the devices that keep CORE on. The firmware requests a C-state, but active devices limit what is reached. */
function coreBlockers(machine: Machine): string[] {
  const users = usersOf(machine, undefined);
  return users.length > 0 ? ["core stays ON, so no state that needs it asleep is reached:", ...users] : [];
}

/** Lists the requests on the MPU and CORE domains, which also block an OMAP's C-states. */
function domainBlockers(machine: Machine): string[] {
  const { omap } = machine.setup.board;
  if (!omap) return [];
  return [omap.record.mpu, omap.record.core].flatMap((domain) => {
    const holders = blame(requestsOnDomain(machine, domain), (limitUs) => stateWithin(machine, domain, limitUs), []);
    const heading = `  ${omap.powerDomains[domain]} may go no deeper than ${allowedState(machine, domain)}`;
    return holders.length > 0 ? [heading, ...holders.map((line) => `  ${line}`)] : [];
  });
}

/** Lists the other reasons that block an OMAP's deeper C-states. */
function otherBlockers(machine: Machine): string[] {
  const { omap } = machine.setup.board;
  if (!omap) return [];
  return [
    ...(machine.result().tunables.enable_off_mode === "off"
      ? ["  enable_off_mode is off, so the MPU never goes OFF"]
      : []),
    ...(usersOf(machine, omap.record.cam).length > 0 ? ["  cam is in use, which allows only the first state"] : []),
  ];
}

function stateWithin({ power }: Machine, domain: number, limitUs: number): string {
  return STATE_NAMES[power.entries.inspectStateWithin(domain, limitUs)] ?? "";
}

function requestsOnDomain(machine: Machine, domain: number): Standing[] {
  const devices = machine.setup.board.omap?.devices ?? [];
  return requestsOn(machine, ({ kind, index }) =>
    kind === Kind.device ? devices[index]?.powerDomain === domain : kind === Kind.powerDomain && index === domain,
  );
}

function allowedState(machine: Machine, domain: number): string {
  return stateWithin(machine, domain, requestsOnDomain(machine, domain)[0]?.value ?? NO_LIMIT);
}

/** Lists the devices that keep `domain` awake, or that keep any domain awake if `domain` is undefined. */
function usersOf(machine: Machine, domain: number | undefined): string[] {
  return (machine.setup.board.omap?.devices ?? []).flatMap(({ name, powerDomain }, device) => {
    const counts = domain === undefined ? stateWithin(machine, powerDomain, NO_LIMIT) !== "ON" : powerDomain === domain;
    const use = counts && describeUse(machine, device);
    if (!use) return [];
    const isOwn = ({ kind, index }: Target): boolean => kind === Kind.device && index === device;
    const [limit] = use === "enabled" ? [] : requestsOn(machine, isOwn);
    return [`  kept awake by ${name}, which is ${use}${limit ? ` for ${limit.holder}` : ""}`];
  });
}

function whyDomain(machine: Machine, domain: number): string[] {
  const { record, powerDomains } = machine.setup.board.omap as NonNullable<Machine["setup"]["board"]["omap"]>;
  const name = powerDomains[domain];
  if (stateWithin(machine, domain, NO_LIMIT) === "ON") return [`${name} is always ON`];
  const state = STATE_NAMES[machine.hardware.peek((record.powerDomains[domain]?.prm ?? 0) + PM_PWSTST) & 3];
  const allowed = allowedState(machine, domain);
  const sleepsWithCpu = [record.mpu, record.neon, record.core].includes(domain);
  return [
    `${name} is ${state}, and ${allowed === "ON" ? "must stay powered" : `may go as deep as ${allowed}`}`,
    ...blame(requestsOnDomain(machine, domain), (limitUs) => stateWithin(machine, domain, limitUs)),
    // CORE sleeps only once every other domain has.
    ...usersOf(machine, domain === record.core ? undefined : domain),
    ...(sleepsWithCpu ? ["it sleeps only while the CPU idles:", ...whyIdle(machine, 0)] : []),
  ];
}

export const WHY: Command = {
  usage: "why DOMAIN|cpuN|frequency",
  summary: "what keeps it where it is: which request, whose, and what it would reach without it",
  complete: completing(0, ({ board }) => [
    "frequency",
    ...(board.omap?.powerDomains ?? []),
    ...board.cpus.map((_, cpu) => `cpu${cpu}`),
  ]),
  parse([subject = ""], { machine, board }) {
    const domains = board.omap?.powerDomains ?? [];
    const cpus = board.cpus.map((_, index) => `cpu${index}`);
    const domain = domains.includes(subject)
      ? domains.indexOf(subject)
      : board.omap?.devices.find(({ name }) => name === subject)?.powerDomain;
    if (subject === "frequency" || subject === "freq") return () => whyFrequency(machine);
    if (cpus.includes(subject)) return () => [...whyIdle(machine, cpus.indexOf(subject)), ...coreBlockers(machine)];
    if (domain !== undefined) return () => whyDomain(machine, domain);
    throw new InputError(
      `${board.name} has no "${subject}" to explain`,
      suggest(subject, ["frequency", ...domains, ...cpus]),
    );
  },
};
