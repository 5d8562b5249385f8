// The kinds of attribute that the folders are made of.

import type { Setting } from "../../board/board.js";
import { InputError } from "../../common/diagnostic.js";
import type { TunableInfo } from "../../firmware/catalog.js";
import { errnoName } from "../../firmware/firmware.js";
import { resolveSetting, toSettingValue } from "../../firmware/tunables.js";
import type { FrequencyControl } from "../../machine/frequency.js";
import type { Machine } from "../../machine/machine.js";
import { type Attribute, errnoError } from "./tree.js";

export const U32_MAX = 0xffff_ffff;

/** What Linux shows in a file that the platform does not implement. */
export const UNSUPPORTED = "<unsupported>";

export const readOnly = (summary: string, read: () => string | number): Attribute => ({ summary, read });

export const khzOf = (hz: number): number => Math.floor(hz / 1000);

/** Parses an integer in decimal, or in hexadecimal after 0x. `unit` appears only in the error. */
export function parseUnsigned(text: string, max: number, unit = ""): number {
  if (/^(\+?\d+|0x[\da-f]+)$/i.test(text) && Number(text) <= max) return Number(text);
  const range = max < U32_MAX ? ` from 0 to ${max}` : "";
  throw errnoError("EINVAL", `write a whole number${unit && ` of ${unit}`}${range}${unit && ", with no unit"}`);
}

function parseSigned(text: string, unit: string): number {
  if (/^[+-]?\d*\.?\d+$/.test(text)) return Number(text);
  throw errnoError("EINVAL", `write a decimal number${unit && ` of ${unit}, with no unit`}`);
}

/** Parses a boolean, as Linux's kstrtobool does. */
export function parseSwitch(text: string): boolean {
  if (/^(1|y|yes|t|true|on)$/i.test(text)) return true;
  if (/^(0|n|no|f|false|off)$/i.test(text)) return false;
  throw errnoError("EINVAL", "write 0, 1, off or on");
}

/**
 * Converts an InputError to a Linux error, with the errno that it names or else EINVAL. The original message becomes
 * the remedy.
 */
export function withErrno<Result>(action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const { message, remedy } = error.diagnostic;
    const [, cause = message, errno = "EINVAL"] = /^(.*) \((E[A-Z]+)\)$/.exec(message) ?? [];
    throw errnoError(errno, `${cause}; ${remedy}`);
  }
}

/** Returns a firmware call's result, or throws if the result is an errno. */
export function checkErrno(machine: Machine, result: number): number {
  if (result < 0) throw errnoError(errnoName(result), machine.firmware.errorFor(result).diagnostic.message);
  return result;
}

const isSwitch = ({ choices }: TunableInfo): boolean => choices.join() === "off,on";

/** `owner` names a policy or the hotplug governor. It is undefined for a tunable common to all policies. */
export function settingFor(owner: string | undefined, { name }: TunableInfo, value: string | number): Setting {
  const policy = owner === undefined ? undefined : { name: owner, origin: {} };
  return { policy, tunable: { name, origin: {} }, value, valueOrigin: {} };
}

/** Numbers are in the tunable's own unit, as in every file of sysfs. */
export function parseTunable(machine: Machine, owner: string | undefined, tunable: TunableInfo, text: string): number {
  if (isSwitch(tunable)) return Number(parseSwitch(text));
  const takesWords = tunable.choices.length > 0 || tunable.presets.length > 0 || tunable.isAuto;
  const unit = { "": "", "%": "percent", us: "µs", ms: "ms", kHz: "kHz", mC: "m°C" }[tunable.unit];
  const parseNumber = (): number =>
    tunable.decimals === undefined ? parseUnsigned(text, U32_MAX, unit) : parseSigned(text, unit);
  const value = takesWords && /^[a-z]/i.test(text) ? text : parseNumber();
  return withErrno(() => resolveSetting(machine.catalog, machine.policy, settingFor(owner, tunable, value)).value);
}

export function showTunable(tunable: TunableInfo, value: number): string | number {
  return isSwitch(tunable) ? value : toSettingValue(tunable, value);
}

export function storeTunable(
  machine: Machine,
  domains: readonly FrequencyControl[],
  tunable: TunableInfo,
  value: number,
): void {
  for (const domain of domains) checkErrno(machine, domain.write(tunable, value));
}

/** A file that reads the first domain's value, and writes to all of `domains`. */
export function tunableFile(machine: Machine, domains: readonly FrequencyControl[], tunable: TunableInfo): Attribute {
  return {
    summary: tunable.summary,
    read: () => showTunable(tunable, domains[0]?.valueOf(tunable) ?? 0),
    write(text) {
      const value = parseTunable(machine, machine.catalog.policies[tunable.policy]?.name, tunable, text);
      return () => storeTunable(machine, domains, tunable, value);
    },
  };
}
