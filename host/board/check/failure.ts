import { InputError } from "../../common/diagnostic.js";
import { suggest } from "../../common/suggest.js";
import type { Finding as InnerFinding } from "../findings.js";
import { RULES } from "../rules.js";
import { type Finding, publishFindings } from "./result.js";

/** For the commands that run `check`. */
export interface IgnoreOption {
  /** The rules whose errors the user accepts, as with `--ignore`. */
  readonly ignore?: readonly string[] | undefined;
}

/** The names of rules, from any number of comma-separated lists. */
export function parseIgnored(lists: readonly string[] = []): string[] {
  const rules = [lists].flat().flatMap((list) => String(list).split(","));
  return rules.map((text) => {
    const rule = text.trim().toLowerCase();
    const origin = { argument: { option: "ignore", text } };
    if (rule === "unreadable") {
      throw new InputError(
        "a board that cannot be read cannot be ignored",
        "correct it, or leave its path out",
        origin,
      );
    }
    if (Object.hasOwn(RULES, rule)) return rule;
    throw new InputError(`there is no rule "${text}"`, suggest(rule, Object.keys(RULES)), origin);
  });
}

export function unignoredErrors<Item extends Pick<Finding, "rule" | "severity">>(
  findings: readonly Item[],
  ignored: readonly string[],
): Item[] {
  return findings.filter(({ severity, rule }) => severity === "error" && !ignored.includes(rule));
}

/** Returns the advice for errors that stopped a command from writing its output. */
export function remedyForErrors(errors: readonly Pick<Finding, "rule">[]): string {
  const flags = [...new Set(errors.map(({ rule }) => `--ignore ${rule}`))].join(" ");
  return `correct the board; or, if you know that the table is right, pass ${flags}`;
}

/** Thrown when `check` finds errors in an output that is meant for real hardware. Nothing has been written. */
export class CheckFailure extends InputError {
  readonly findings: readonly Finding[];

  constructor(errors: readonly InnerFinding[]) {
    const findings = publishFindings(errors);
    const [{ rule, message, ...place }] = findings as [Finding];
    super(`${message} (${rule})`, remedyForErrors(errors), { place });
    this.findings = findings;
  }
}
