import { InputError } from "../common/diagnostic.js";
import { lookUp } from "../common/look-up.js";
import { aligned } from "../common/text.js";
import { formatTime, parseTime } from "../common/units.js";
import type { QosRequest } from "../machine/qos.js";
import { parseQosValue, type QosTarget } from "../machine/qos-targets.js";
import { type Command, completeArgument, type Option, type OptionValues } from "./command.js";

const MAX_TIMEOUT_US = 3600e6;

const TIMEOUT: Option = { name: "timeout", valueName: "TIME", isQuantity: true };

/** A quantity may have a space before its unit, so the value may be two words. */
function parseValue(words: readonly string[], target: QosTarget): number {
  return parseQosValue(words.join(" "), target);
}

/** Returns 0 if there is no timeout. */
function parseTimeoutUs(options: OptionValues): number {
  const text = options.get(TIMEOUT.name);
  if (text === undefined) return 0;
  const timeoutUs = Math.ceil(parseTime(text) / 1000);
  if (timeoutUs > 0 && timeoutUs <= MAX_TIMEOUT_US) return timeoutUs;
  throw new InputError(`the timeout cannot be ${text}`, "use 1us to 1h");
}

export function describeRequest({ target, value, isDefault, expiresUs }: QosRequest): string {
  if (isDefault) return "default";
  return target.unit.format(value) + (expiresUs > 0 ? ` until ${formatTime(expiresUs * 1000, 6)}` : "");
}

export const QOS_COMMANDS: readonly Command[] = [
  {
    usage: "qos add NAME TARGET VALUE [--timeout TIME]",
    summary: "add a PM QoS request, such as a limit on latency or frequency; a timeout resets it to the default",
    complete: completeArgument(1, ({ machine }) => machine.qos.targets.map(({ name }) => name)),
    isAction: true,
    options: [TIMEOUT],
    parse([name = "", targetName = "", ...rest], context, options) {
      const isTarget = (word: string): boolean => context.machine.qos.targets.some((target) => target.name === word);
      if (isTarget(name) && /^\d/.test(targetName))
        throw new InputError("the request has no name", `put a name before the target, as in qos add mine ${name} …`);
      if (context.requests.has(name))
        throw new InputError(`there is a request "${name}" already`, "use qos update, or another name");
      const target = context.machine.qos.findTarget(targetName);
      const value = parseValue(rest, target);
      const timeoutUs = parseTimeoutUs(options);
      context.requests.set(name, target);
      return () => void context.machine.qos.addRequest(name, target, value, timeoutUs);
    },
  },
  {
    usage: "qos update NAME VALUE [--timeout TIME]",
    summary: "change a request's value, and replace or cancel its timeout",
    complete: completeArgument(0, ({ requests }) => requests.keys()),
    isAction: true,
    options: [TIMEOUT],
    parse([name = "", ...rest], context, options) {
      const target = lookUp(context.requests, name, "request");
      // Users who have just typed qos add often repeat the target, so accept that.
      const value = parseValue(rest[0] === target.name ? rest.slice(1) : rest, target);
      const timeoutUs = parseTimeoutUs(options);
      return () => void context.machine.qos.updateRequest(name, target, value, timeoutUs);
    },
  },
  {
    usage: "qos remove NAME",
    summary: "remove a request",
    complete: completeArgument(0, ({ requests }) => requests.keys()),
    isAction: true,
    parse([name = ""], { machine, requests }) {
      lookUp(requests, name, "request");
      requests.delete(name);
      return () => void machine.qos.removeRequest(name);
    },
  },
  {
    usage: "qos list",
    summary: "list all requests, including the firmware's own",
    parse:
      (_, { machine }) =>
      () => {
        const all = machine.qos.targets.flatMap((target) => machine.qos.requestsFor(target));
        const rows = all.map((request) => [request.holder, request.target.name, describeRequest(request)]);
        return rows.length > 0 ? aligned([["request", "target", "value"], ...rows]) : ["no requests"];
      },
  },
];
