// Explains the states of the power domains, and how they limit the CPU's idle states.

import { limitingRequests, NO_LATENCY_LIMIT, NO_LIMITING_REQUEST, whyIdle } from "../../../host/console/why.js";
import { QosTargetKind } from "../../../host/firmware/abi.js";
import { getPart } from "../../../host/firmware/part.js";
import type { Machine } from "../../../host/machine/machine.js";
import type { QosRequest } from "../../../host/machine/qos.js";
import type { QosTarget } from "../../../host/machine/qos-targets.js";
import type { WhyExtension } from "../../../host/soc/extension.js";
import { OMAP3_PART } from "../abi.js";
import { controlsOf } from "./controls.js";
import { omapOf } from "./description.js";

/** Indexed by the state's encoding in PM_PWSTST, which the firmware uses too. */
const STATE_NAMES = ["OFF", "RET", "INACTIVE", "ON"];
const PM_PWSTST = 0xe4;

/** The deepest state from which `domain` wakes within `limitUs`. */
function stateWithin({ firmware: { entries } }: Machine, domain: number, limitUs: number): string {
  return STATE_NAMES[getPart(entries, OMAP3_PART).inspectStateWithin(domain, limitUs)] ?? "";
}

const isAlwaysOn = (machine: Machine, domain: number): boolean =>
  stateWithin(machine, domain, NO_LATENCY_LIMIT) === "ON";

/** The requests on `domain` and on its devices, strictest first. */
function requestsOnDomain({ qos, setup }: Machine, domain: number): QosRequest[] {
  const { devices } = omapOf(setup.board);
  return qos.activeRequests(({ kind, index }) =>
    kind === QosTargetKind.Device
      ? devices[index]?.powerDomain === domain
      : kind === QosTargetKind.PowerDomain && index === domain,
  );
}

function allowedState(machine: Machine, domain: number): string {
  return stateWithin(machine, domain, requestsOnDomain(machine, domain)[0]?.value ?? NO_LATENCY_LIMIT);
}

function requestsLimiting(machine: Machine, domain: number): string[] {
  return limitingRequests(requestsOnDomain(machine, domain), (limitUs) => stateWithin(machine, domain, limitUs));
}

/** Lists the devices that keep `domain` awake, or that keep any domain awake if `domain` is undefined. */
function activeDevices(machine: Machine, domain: number | undefined): string[] {
  return omapOf(machine.setup.board).devices.flatMap(({ name, powerDomain }, device) => {
    const isRelevant = domain === undefined ? !isAlwaysOn(machine, powerDomain) : powerDomain === domain;
    const use = isRelevant && controlsOf(machine).devices.describeUse(device);
    if (!use) return [];
    const isThisDevice = ({ kind, index }: QosTarget): boolean => kind === QosTargetKind.Device && index === device;
    const [limit] = use === "enabled" ? [] : machine.qos.activeRequests(isThisDevice);
    return [`  kept awake by ${name}, which is ${use}${limit ? ` for ${limit.holder}` : ""}`];
  });
}

function whyDomain(machine: Machine, domain: number): string[] {
  const { record, powerDomains, revision } = omapOf(machine.setup.board);
  const name = powerDomains[domain];
  if (isAlwaysOn(machine, domain)) return [`${name} is always ON`];
  const state = STATE_NAMES[machine.hardware.peek((record.powerDomains[domain]?.prm ?? 0) + PM_PWSTST) & 3];
  const allowed = allowedState(machine, domain);
  const limits = requestsLimiting(machine, domain);
  const sleepsWithCpu = [record.mpu, record.neon, record.core].includes(domain);
  const waitsForCore = domain === record.per && revision.hasErratumI582 && allowed === "OFF" && state === "RET";
  // CORE sleeps only once every other domain has.
  const devices = activeDevices(machine, domain === record.core ? undefined : domain);
  // With no request of its own, such a domain goes as deep as the CPU's idle state, which other requests may limit.
  if (sleepsWithCpu && limits.length === 0)
    return [`${name} is ${state}, and sleeps only as deeply as the CPU idles`, ...devices, ...whyIdle(machine, 0)];
  return [
    `${name} is ${state}, and ${allowed === "ON" ? "must stay powered" : `may go as deep as ${allowed}`}`,
    ...(limits.length > 0 ? limits : [NO_LIMITING_REQUEST]),
    ...(waitsForCore ? ["  it goes OFF only when core sleeps, because of erratum i582"] : []),
    ...devices,
    ...(sleepsWithCpu ? ["it sleeps only while the CPU idles:", ...whyIdle(machine, 0)] : []),
  ];
}

export const OMAP3_WHY: WhyExtension = {
  powerDomains: (board) => omapOf(board).powerDomains,

  // The name of a device stands for its power domain.
  explain(machine, name) {
    const { powerDomains, devices } = omapOf(machine.setup.board);
    const domain = powerDomains.includes(name)
      ? powerDomains.indexOf(name)
      : devices.find((device) => device.name === name)?.powerDomain;
    return domain === undefined ? undefined : () => whyDomain(machine, domain);
  },

  // Requests on the MPU and CORE domains also limit the C-states.
  idleLatencyLimits(machine) {
    const { record, powerDomains } = omapOf(machine.setup.board);
    return [record.mpu, record.core].flatMap((domain) => {
      const limits = requestsLimiting(machine, domain);
      const heading = `  ${powerDomains[domain]} may go no deeper than ${allowedState(machine, domain)}`;
      return limits.length > 0 ? [heading, ...limits.map((line) => `  ${line}`)] : [];
    });
  },

  otherIdleLimits(machine) {
    const isOffModeDisabled = machine.result().tunables.enable_off_mode === "off";
    const isCameraActive = activeDevices(machine, omapOf(machine.setup.board).record.cam).length > 0;
    return [
      ...(isOffModeDisabled ? ["  enable_off_mode is off, so the MPU never goes OFF"] : []),
      ...(isCameraActive ? ["  cam is in use, which allows only the first state"] : []),
    ];
  },

  // The firmware requests a C-state, but an active device keeps CORE on and so limits the state that is reached.
  cpuNotes(machine) {
    const devices = activeDevices(machine, undefined);
    return devices.length > 0 ? ["core stays ON, so no state that needs it asleep is reached:", ...devices] : [];
  },

  // omapPmCpuSetFreq does not record which driver called it.
  driverLimitName: "the floor last set by the OMAP PM interface's omapPmCpuSetFreq",
};
