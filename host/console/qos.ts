import { InputError } from "../common/diagnostic.js";
import { FREQUENCY, formatHz, formatTime, parseQuantity, parseTime } from "../common/units.js";
import type { Machine } from "../machine/machine.js";
import { DEFAULT_VALUE, lookUp, type Standing } from "../machine/power.js";
import { findTarget, type QosUnit, type Target, targetsOf } from "../machine/targets.js";
import { aligned, type Command, type Context, completing, parseWhole } from "./command.js";

const MAX_VALUE = 0x7fff_ffff;
const MAX_TIMEOUT_US = 3600e6;

const BIT_RATE = {
  name: "bit rate",
  exponents: { "kbit/s": 0, "mbit/s": 3, "gbit/s": 6 },
  example: "500kbit/s or 10Mbit/s",
};
const BYTE_RATE = {
  name: "throughput",
  exponents: { "kib/s": 0, "kb/s": 3, "mb/s": 6, "gb/s": 9 },
  example: "400MB/s or 2000KiB/s",
};

function parseThroughput(text: string): number {
  const rate = parseQuantity(text, BYTE_RATE);
  // Units are read in any case, but Mb/s is an eighth of MB/s.
  if (/[KMG]i?b\/s$/.test(text))
    throw new InputError(`${text} is in bits, and a throughput is in bytes`, `write it like ${BYTE_RATE.example}`);
  return Math.ceil(rate / (/kib/i.test(text) ? 1 : 1024));
}

/** A latency rounds down and a rate up, so that the request is never weaker than was asked. */
const UNITS: Record<QosUnit, { parse(text: string, context: Context): number; format(value: number): string }> = {
  us: { parse: (text) => Math.floor(parseTime(text) / 1000), format: (us) => formatTime(us * 1000, 10) },
  Hz: { parse: (text) => Math.ceil(parseQuantity(text, FREQUENCY)), format: formatHz },
  "kbit/s": { parse: (text) => Math.ceil(parseQuantity(text, BIT_RATE)), format: (rate) => `${rate} kbit/s` },
  "KiB/s": {
    parse: parseThroughput,
    format: (rate) => `${rate} KiB/s`,
  },
  opp: {
    parse: (text, { board }) => parseWhole(text, "the DSP's OPP", 1, board.omap?.record.dspPoints.length ?? 1),
    format: (id) => `OPP ${id}`,
  },
};

/** `VALUE [--timeout TIME]`. A quantity may have a space before its unit. */
function parseRequest(words: readonly string[], target: Target, context: Context): [value: number, timeoutUs: number] {
  const [text = "", timeout, ...extra] = words.join(" ").split(/(?:^| )--timeout(?:[= ]|$)/);
  if (extra.length > 0 || /(^| )--/.test(text))
    throw new InputError("the only option is --timeout, once", "write VALUE --timeout 50ms");
  if (text === "" || timeout === "")
    throw new InputError(
      text === "" ? "the request has no value" : "--timeout has no time",
      "write VALUE --timeout 50ms",
    );
  const isDefault = text === "default";
  const value = isDefault ? DEFAULT_VALUE : UNITS[target.unit].parse(text, context);
  if (!isDefault && (value < 0 || value > MAX_VALUE)) {
    throw new InputError(
      `${target.name} cannot be ${text}`,
      `use 0 to ${UNITS[target.unit].format(MAX_VALUE)}, or default`,
    );
  }
  const timeoutUs = timeout === undefined ? 0 : Math.ceil(parseTime(timeout) / 1000);
  if (timeout !== undefined && (timeoutUs === 0 || timeoutUs > MAX_TIMEOUT_US)) {
    throw new InputError(`the timeout cannot be ${timeout}`, "use 1us to 1h");
  }
  return [value, timeoutUs];
}

/**
 * Returns the non-default requests on the selected targets, lowest value first. The lowest latency is the strictest.
 */
export function requestsOn(machine: Machine, isWanted: (target: Target) => boolean): Standing[] {
  const all = targetsOf(machine.setup.board)
    .filter(isWanted)
    .flatMap((target) => machine.power.requestsFor(target));
  return all.filter(({ isDefault }) => !isDefault).sort((one, other) => one.value - other.value);
}

export function describeRequest({ target, value, isDefault, expiresUs }: Standing): string {
  if (isDefault) return "default";
  return UNITS[target.unit].format(value) + (expiresUs > 0 ? ` until ${formatTime(expiresUs * 1000, 6)}` : "");
}

export const QOS_COMMANDS: readonly Command[] = [
  {
    usage: "qos add NAME TARGET VALUE [--timeout TIME]",
    summary: "make a request of a class, a device, a power domain or a CPU; after the timeout it asks for the default",
    complete: completing(1, ({ board }) => targetsOf(board).map(({ name }) => name)),
    isAction: true,
    parse([name = "", targetName = "", ...rest], context) {
      const isTarget = (word: string): boolean => targetsOf(context.board).some((one) => one.name === word);
      if (isTarget(name) && /^\d/.test(targetName))
        throw new InputError("the request has no name", `give it one before its target, like qos add mine ${name} …`);
      if (context.requests.has(name))
        throw new InputError(`there is a request "${name}" already`, "use qos update, or another name");
      const target = findTarget(context.board, targetName);
      const [value, timeoutUs] = parseRequest(rest, target, context);
      context.requests.set(name, target);
      return () => void context.machine.power.addRequest(name, target, value, timeoutUs);
    },
  },
  {
    usage: "qos update NAME VALUE [--timeout TIME]",
    summary: "change a request, and end any timeout that it had",
    complete: completing(0, ({ requests }) => requests.keys()),
    isAction: true,
    parse([name = "", ...rest], context) {
      const target = lookUp(context.requests, name, "request");
      // Users who have just typed qos add often repeat the target, so accept that.
      const [value, timeoutUs] = parseRequest(rest[0] === target.name ? rest.slice(1) : rest, target, context);
      return () => void context.machine.power.updateRequest(name, target, value, timeoutUs);
    },
  },
  {
    usage: "qos remove NAME",
    summary: "end a request",
    complete: completing(0, ({ requests }) => requests.keys()),
    isAction: true,
    parse([name = ""], { machine, requests }) {
      lookUp(requests, name, "request");
      requests.delete(name);
      return () => void machine.power.removeRequest(name);
    },
  },
  {
    usage: "qos list",
    summary: "every request, the firmware's own included",
    parse:
      (_, { machine, board }) =>
      () => {
        const all = targetsOf(board).flatMap((target) => machine.power.requestsFor(target));
        return all.length > 0
          ? aligned(all.map((one) => [one.holder, one.target.name, describeRequest(one)]))
          : ["no requests"];
      },
  },
];
