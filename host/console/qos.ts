import { InputError } from "../common/diagnostic.js";
import { lookUp } from "../common/look-up.js";
import { aligned } from "../common/text.js";
import { formatTime, parseTime } from "../common/units.js";
import { DEFAULT_VALUE, type QosRequest } from "../machine/qos.js";
import type { QosTarget } from "../machine/qos-targets.js";
import { type Command, completing } from "./command.js";

const MAX_VALUE = 0x7fff_ffff;
const MAX_TIMEOUT_US = 3600e6;

/** `VALUE [--timeout TIME]`. A quantity may have a space before its unit. */
function parseRequest(words: readonly string[], target: QosTarget): [value: number, timeoutUs: number] {
  const [text = "", timeout, ...extra] = words.join(" ").split(/(?:^| )--timeout(?:[= ]|$)/);
  if (extra.length > 0 || /(^| )--/.test(text))
    throw new InputError("the only option is --timeout, once", "write VALUE --timeout 50ms");
  if (text === "" || timeout === "")
    throw new InputError(
      text === "" ? "the request has no value" : "--timeout has no time",
      "write VALUE --timeout 50ms",
    );
  const isDefault = text === "default";
  const value = isDefault ? DEFAULT_VALUE : target.unit.parse(text);
  if (!isDefault && (value < 0 || value > MAX_VALUE)) {
    throw new InputError(`${target.name} cannot be ${text}`, `use 0 to ${target.unit.format(MAX_VALUE)}, or default`);
  }
  const timeoutUs = timeout === undefined ? 0 : Math.ceil(parseTime(timeout) / 1000);
  if (timeout !== undefined && (timeoutUs === 0 || timeoutUs > MAX_TIMEOUT_US)) {
    throw new InputError(`the timeout cannot be ${timeout}`, "use 1us to 1h");
  }
  return [value, timeoutUs];
}

export function describeRequest({ target, value, isDefault, expiresUs }: QosRequest): string {
  if (isDefault) return "default";
  return target.unit.format(value) + (expiresUs > 0 ? ` until ${formatTime(expiresUs * 1000, 6)}` : "");
}

export const QOS_COMMANDS: readonly Command[] = [
  {
    usage: "qos add NAME TARGET VALUE [--timeout TIME]",
    summary: "make a request of a class, a device, a power domain or a CPU; after the timeout it asks for the default",
    complete: completing(1, ({ machine }) => machine.qos.targets.map(({ name }) => name)),
    isAction: true,
    parse([name = "", targetName = "", ...rest], context) {
      const isTarget = (word: string): boolean => context.machine.qos.targets.some((one) => one.name === word);
      if (isTarget(name) && /^\d/.test(targetName))
        throw new InputError("the request has no name", `give it one before its target, like qos add mine ${name} …`);
      if (context.requests.has(name))
        throw new InputError(`there is a request "${name}" already`, "use qos update, or another name");
      const target = context.machine.qos.findTarget(targetName);
      const [value, timeoutUs] = parseRequest(rest, target);
      context.requests.set(name, target);
      return () => void context.machine.qos.addRequest(name, target, value, timeoutUs);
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
      const [value, timeoutUs] = parseRequest(rest[0] === target.name ? rest.slice(1) : rest, target);
      return () => void context.machine.qos.updateRequest(name, target, value, timeoutUs);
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
      return () => void machine.qos.removeRequest(name);
    },
  },
  {
    usage: "qos list",
    summary: "every request, the firmware's own included",
    parse:
      (_, { machine }) =>
      () => {
        const all = machine.qos.targets.flatMap((target) => machine.qos.requestsFor(target));
        return all.length > 0
          ? aligned(all.map((one) => [one.holder, one.target.name, describeRequest(one)]))
          : ["no requests"];
      },
  },
];
