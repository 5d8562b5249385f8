// /dev/cpu_dma_latency. Each open file descriptor holds one request for cpu-latency, which ends when it is closed.

import { InputError } from "../../common/diagnostic.js";
import { Errno } from "../../firmware/abi.js";
import type { Machine } from "../../machine/machine.js";
import type { QosTarget } from "../../machine/qos-targets.js";
import { DEFAULT_VALUE } from "../../machine/qos-targets.js";
import type { Command, Context, Handler } from "../command.js";
import { unquoted } from "../linux-hints.js";
import { type Attribute, errnoError, withErrorPrefix } from "./tree.js";

const PATH = "/dev/cpu_dma_latency";
/** What Linux reads there while nothing limits the latency. */
const NO_LIMIT_US = 2_000_000_000;
/** A write of this length is a binary s32. */
const BINARY_BYTES = 4;

const targetOf = ({ qos }: Machine): QosTarget => qos.findTarget("cpu-latency");

/** The name under which `qos list` shows the request of a file descriptor. */
const requestName = (descriptor: string): string => `cpu_dma_latency:${descriptor}`;

export function latencyDevice(machine: Machine): Attribute {
  return {
    summary: "µs: the strictest limit on the CPUs' wake-up latency; a written request lasts while the file is open",
    remark: `the request ended when echo closed the file; to hold one: exec 3> ${PATH}, then echo VALUE >&3`,
    read: () => machine.qos.activeRequests((target) => target === targetOf(machine))[0]?.value ?? NO_LIMIT_US,
    write: (text) => () => {
      const name = requestName("echo");
      machine.qos.addRequest(name, targetOf(machine), DEFAULT_VALUE);
      try {
        write(machine, name, new TextEncoder().encode(`${text}\n`));
      } finally {
        machine.qos.removeRequest(name);
      }
    },
  };
}

function write(machine: Machine, name: string, bytes: Uint8Array): void {
  const errno = machine.qos.writeRequest(name, bytes);
  if (errno === 0) return;
  if (errno === Errno.ERANGE) throw errnoError("ERANGE", "write at most 0x7fffffff, or -1 for no limit");
  throw errnoError("EINVAL", "write the limit in µs and in hexadecimal, such as 0x12c for 300 µs");
}

function requireOpen({ requests }: Context, descriptor: string): void {
  if (requests.has(requestName(descriptor))) return;
  withErrorPrefix(descriptor, () => {
    throw errnoError("EBADF", `open it first, with exec ${descriptor}> ${PATH}`);
  });
}

/** Returns the handler of `echo … >&DESCRIPTOR`. It says so if Linux reads the bytes otherwise than they look. */
export function prepareWriteToDescriptor(context: Context, descriptor: string, bytes: Uint8Array): Handler {
  requireOpen(context, descriptor);
  const { machine } = context;
  const name = requestName(descriptor);
  return () => {
    withErrorPrefix(PATH, () => write(machine, name, bytes));
    const target = targetOf(machine);
    const us = machine.qos.requestsFor(target).find(({ holder }) => holder === name)?.value ?? 0;
    const text = new TextDecoder().decode(bytes);
    const isIgnored = bytes.length !== BINARY_BYTES && Number.parseInt(text, 16) < DEFAULT_VALUE;
    if (isIgnored) return ["Linux ignores a value below -1"];
    const typed = Number(text);
    if (!(typed >= 0) || typed === us) return undefined;
    const how = bytes.length === BINARY_BYTES ? "four bytes as a binary number" : "this as hexadecimal";
    const wanted = `0x${typed.toString(16).padStart(4, "0")}`;
    return [`Linux reads ${how}, so the limit is ${target.unit.format(us)}; for ${typed} µs, write ${wanted}`];
  };
}

export const EXEC: Command = {
  usage: "exec REDIRECTION…",
  summary: `open ${PATH} as a file descriptor, or close one`,
  details: () => [
    `exec 3> ${PATH} opens descriptor 3, echo 0x12c >&3 asks for at most 300 µs, and exec 3>&- ends the request.`,
  ],
  isAction: true,
  parse(words, context) {
    const { machine, requests } = context;
    const [, descriptor, file = ""] = /^([3-9]|[1-9]\d{1,2})(?:<>|>>?|<) ?(\S+)$/.exec(words.join(" ")) ?? [];
    const isClosing = file === "&-";
    if (descriptor === undefined || (!isClosing && (unquoted(file) !== PATH || /^\d+<[^>]/.test(words.join(" "))))) {
      const remedy = `write exec 3> ${PATH}, or exec 3>&-`;
      throw new InputError(`exec can only open ${PATH} for writing, or close it`, remedy);
    }
    const name = requestName(descriptor);
    if (isClosing) requests.delete(name);
    else requests.set(name, targetOf(machine));
    return () => {
      // As in a shell, opening a descriptor again closes it first, and closing a closed one is no error.
      if (machine.qos.requestTargets.has(name)) machine.qos.removeRequest(name);
      if (!isClosing) machine.qos.addRequest(name, targetOf(machine), DEFAULT_VALUE);
      return undefined;
    };
  },
  complete: (words) => (words.length > 1 ? [PATH] : []),
};
