import { type Diagnostic, InputError, type Place, type Severity } from "../common/diagnostic.js";
import type { Node } from "../devicetree/index.js";
import type { Rule } from "./rules.js";

export interface Finding extends Diagnostic {
  readonly rule: Rule;
  readonly remedy: string;
  readonly place: Place;
}

/** A rule that could not be applied, to all of the board or to a part. */
export interface SkippedRule {
  readonly rule: string;
  readonly reason: string;
}

/** What a finding is about, so that a command can tell whether it bears on its output. Empty for the whole board. */
export interface Subject {
  readonly table?: Node;
  /** The name of one of the table's entries. */
  readonly entry?: string;
  readonly aspect?: "thresholds" | "idle-states";
}

/** Reading and checking carry on past a fault, so that `check` shows them all at once. */
export class Findings {
  private readonly byText = new Map<string, Finding>();
  private readonly skips = new Map<string, SkippedRule>();
  private readonly subjects = new Map<string, Subject[]>();
  private subject: Subject = {};
  private firstRefusal: Finding | undefined;

  /** Each once, though many CPUs or speed bins may lead to it. */
  get all(): Finding[] {
    return [...this.byText.values()];
  }

  get isRefused(): boolean {
    return this.firstRefusal !== undefined;
  }

  get skipped(): SkippedRule[] {
    return [...this.skips.values()];
  }

  add(severity: Severity, rule: Rule, place: Place, message: string, remedy: string): void {
    const key = `${place.file}:${place.line}:${message}`;
    this.byText.set(key, { severity, rule, place, message, remedy });
    const subjects = this.subjects.get(key) ?? [];
    this.subjects.set(key, subjects);
    subjects.push(this.subject);
  }

  /** The findings that `action` adds are about `subject`, within that of any outer call. */
  about<Value>(subject: Subject, action: () => Value): Value {
    const outer = this.subject;
    this.subject = { ...outer, ...subject };
    try {
      return action();
    } finally {
      this.subject = outer;
    }
  }

  concerning(isWanted: (subject: Subject, finding: Finding) => boolean): Finding[] {
    return [...this.byText].flatMap(([key, finding]) =>
      this.subjects.get(key)?.some((subject) => isWanted(subject, finding)) ? finding : [],
    );
  }

  /** An error that leaves nothing to go on but a guess. */
  refuse(rule: Rule, place: Place, message: string, remedy: string): void {
    this.add("error", rule, place, message, remedy);
    this.firstRefusal ??= { severity: "error", rule, place, message, remedy };
  }

  skip(rules: readonly Rule[], reason: string): void {
    for (const rule of rules) this.skips.set(`${rule}:${reason}`, { rule, reason });
  }

  /** The result of `read`; or, where it throws a located InputError, a refusal and undefined. */
  attempt<Value>(read: () => Value, rule: Rule = "malformed-value"): Value | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof InputError) || !error.diagnostic.place) throw error;
      this.refuse(rule, error.diagnostic.place, error.diagnostic.message, error.diagnostic.remedy ?? "");
      return undefined;
    }
  }

  throwIfRefused(): void {
    if (this.firstRefusal) throw new InputError(this.firstRefusal.message, this.firstRefusal.remedy, this.firstRefusal);
  }
}
