import { type Diagnostic, InputError, type Place, type Severity } from "../common/diagnostic.js";
import type { Node } from "../devicetree/index.js";
import type { Rule } from "./rules.js";

export interface Finding extends Diagnostic {
  readonly rule: Rule;
  readonly remedy: string;
  readonly place: Place;
}

/** A rule that could not be applied to the board, or to part of the board. */
export interface SkippedRule {
  readonly rule: string;
  readonly reason: string;
}

/**
 * What a finding is about, so that a command can tell whether the finding affects its output. Empty for the whole
 * board.
 */
export interface Scope {
  readonly table?: Node;
  /** The name of one of the table's entries. */
  readonly entry?: string;
  readonly aspect?: "thresholds" | "idle-states" | "heat";
}

/** Collects findings. Reading and checking continue after an error, so that `check` can show all errors at once. */
export class Findings {
  private readonly byText = new Map<string, Finding>();
  private readonly skips = new Map<string, SkippedRule>();
  private readonly scopes = new Map<string, Scope[]>();
  private scope: Scope = {};
  private firstFatal: Finding | undefined = undefined;

  /** All findings without duplicates. Many CPUs or speed bins may produce the same finding. */
  get all(): Finding[] {
    return [...this.byText.values()];
  }

  get hasFatal(): boolean {
    return this.firstFatal !== undefined;
  }

  get skipped(): SkippedRule[] {
    return [...this.skips.values()];
  }

  add(severity: Severity, rule: Rule, place: Place, message: string, remedy: string): void {
    const key = `${place.file}:${place.line}:${message}`;
    this.byText.set(key, { severity, rule, place, message, remedy });
    const scopes = this.scopes.get(key) ?? [];
    this.scopes.set(key, scopes);
    scopes.push(this.scope);
  }

  /** Tags the findings that `action` adds with `scope`, merged with the scope of any enclosing call. */
  about<Value>(scope: Scope, action: () => Value): Value {
    const outer = this.scope;
    this.scope = { ...outer, ...scope };
    try {
      return action();
    } finally {
      this.scope = outer;
    }
  }

  concerning(isWanted: (scope: Scope, finding: Finding) => boolean): Finding[] {
    return [...this.byText].flatMap(([key, finding]) =>
      this.scopes.get(key)?.some((scope) => isWanted(scope, finding)) ? finding : [],
    );
  }

  /** Adds a fatal error: the board cannot be used without guessing. `throwIfFatal` throws the first such error. */
  addFatal(rule: Rule, place: Place, message: string, remedy: string): void {
    this.add("error", rule, place, message, remedy);
    this.firstFatal ??= { severity: "error", rule, place, message, remedy };
  }

  skip(rules: readonly Rule[], reason: string): void {
    for (const rule of rules) this.skips.set(`${rule}:${reason}`, { rule, reason });
  }

  /**
   * Returns the result of `read`. If `read` throws an InputError with a source position, records a fatal error and
   * returns undefined.
   */
  attempt<Value>(read: () => Value, rule: Rule = "malformed-value"): Value | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof InputError) || !error.diagnostic.place) throw error;
      this.addFatal(rule, error.diagnostic.place, error.diagnostic.message, error.diagnostic.remedy ?? "");
      return undefined;
    }
  }

  throwIfFatal(): void {
    if (this.firstFatal) throw new InputError(this.firstFatal.message, this.firstFatal.remedy, this.firstFatal);
  }
}
