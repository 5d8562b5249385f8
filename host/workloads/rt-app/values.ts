import { type Diagnostic, InputError, type Origin } from "../../common/diagnostic.js";
import type { Source } from "../../common/source.js";
import { nearest, suggest } from "../../common/suggest.js";
import { MAX_DURATION_NS, MAX_RECORDED_CPUS } from "../limits.js";
import { type Member, type Node, originOf, type Span } from "./json.js";

const MAX_KINDS_OF_WARNING = 30;

/** Returns the last member with this key. As in rt-app, the last value of a repeated setting wins. */
export function lastOf(members: readonly Member[], key: string): Member | undefined {
  return members.findLast((member) => member.key === key);
}

/** Checks the values of one file, and counts its warnings. */
export class ValueReader {
  private readonly ignored = new Map<string, { first: Span; count: number; remedy: string }>();

  constructor(private readonly source: Source) {}

  /** One warning for each kind of problem, located at its first occurrence. */
  get warnings(): Diagnostic[] {
    return [...this.ignored]
      .sort(([, a], [, b]) => a.first.offset - b.first.offset)
      .map(([what, { first, count, remedy }]) => ({
        severity: "warning",
        message: `${what} (${count === 1 ? "once" : `${count} times, first here`})`,
        remedy,
        ...this.originOf(first),
      }));
  }

  warn(what: string, remedy: string, span: Span): void {
    const isKept = this.ignored.has(what) || this.ignored.size < MAX_KINDS_OF_WARNING;
    const kind = isKept ? what : "more keys are ignored";
    const entry = this.ignored.get(kind) ?? { first: span, count: 0, remedy };
    entry.count++;
    if (span.offset < entry.first.offset) entry.first = span;
    this.ignored.set(kind, entry);
  }

  warnUnknownKey(member: Member, known: readonly string[]): void {
    const guess = nearest(member.key, known);
    const remedy = guess
      ? `did you mean ${guess}?`
      : "docs/reference/rt-app.md in the downclock package lists the keys, and where each belongs";
    const key = member.key.slice(0, 40).replace(/(?<=\D)\d+$/, "");
    this.warn(`the unknown key "${key}" is ignored, as rt-app ignores it`, remedy, member);
  }

  originOf(span: Span): Origin {
    return originOf(this.source, span);
  }

  error(cause: string, remedy: string, span: Span): InputError {
    return new InputError(cause, remedy, this.originOf(span));
  }

  members({ key, node }: Pick<Member, "key" | "node">, example: string): Member[] {
    const { value } = node;
    if (typeof value === "object" && value !== null && "members" in value) return value.members;
    throw this.error(`${key} must be an object`, `write it like ${example}`, node);
  }

  /** The members of every object named `key`. */
  within(members: readonly Member[], key: string, example: string): Member[] {
    return members.filter((member) => member.key === key).flatMap((member) => this.members(member, example));
  }

  required(members: readonly Member[], key: string, owner: Member, example: string): Member {
    const member = lastOf(members, key);
    if (!member) throw this.error(`${owner.key} has no ${key}`, `write it like ${example}`, owner);
    return member;
  }

  name({ key, node }: Member): string {
    if (typeof node.value === "string") return node.value;
    throw this.error(`${key} must be a name`, "put the name in double quotes", node);
  }

  /** rt-app counts in whole microseconds. */
  timeNs({ key, node }: Member): number {
    const { value } = node;
    if (typeof value === "number" && value >= 0 && value * 1000 <= MAX_DURATION_NS) return Math.round(value) * 1000;
    throw this.error(`${key} must be a time, from 0 to 100 days`, "give microseconds, with no quotes or unit", node);
  }

  boolean({ key, node }: Member): boolean {
    if (typeof node.value === "boolean") return node.value;
    throw this.error(`${key} must be true or false`, "write it with no quotes", node);
  }

  choice<Choice extends string>(member: Member, choices: readonly Choice[]): Choice {
    const name = this.name(member);
    const choice = choices.find((candidate) => candidate === name);
    if (choice) return choice;
    throw this.error(`rt-app has no such ${member.key}`, suggest(name, choices), member.node);
  }

  integer(subject: string, node: Node, min: number, max: number, remedy: string): number {
    const { value } = node;
    if (typeof value === "number" && Number.isInteger(value) && value >= min && value <= max) return value;
    const range = Number.isFinite(max) ? ` from ${min} to ${max}` : "";
    const hint = typeof value === "string" ? "write a number, with no quotes" : remedy;
    throw this.error(`${subject} must be a whole number${range}`, hint, node);
  }

  loops(members: readonly Member[]): number | undefined {
    const node = lastOf(members, "loop")?.node;
    if (node?.value === -1) return Number.POSITIVE_INFINITY;
    return (
      node && this.integer("loop", node, 0, Number.POSITIVE_INFINITY, "give the number of repeats, or -1 for ever")
    );
  }

  cpus(members: readonly Member[]): number[] | undefined {
    const node = lastOf(members, "cpus")?.node;
    if (!node) return undefined;
    const remedy = "write it like [0, 1], or leave it out for any CPU";
    if (!Array.isArray(node.value)) throw this.error("cpus must be a list", remedy, node);
    const cpus = node.value.map((cpu) => this.integer("a CPU", cpu, 0, MAX_RECORDED_CPUS - 1, remedy));
    return cpus.length > 0 ? cpus : undefined;
  }
}
