import { LIMITS, nestedTooDeeply } from "../limits.js";
import type { SourceLocation } from "../text/location.js";

interface Group {
  readonly location: SourceLocation;
  /** `waiting`: no branch has been taken yet. `finished`: an earlier branch was taken, or the group is skipped. */
  state: "taking" | "waiting" | "finished";
  hasElse: boolean;
}

/** The open `#if` groups of one file. A condition is evaluated only where its branch could be taken. */
export class Branches {
  /** Whether the current text is in a branch that is taken. */
  live = true;
  private readonly groups: Group[] = [];

  open(location: SourceLocation, isConditionTrue: () => boolean): void {
    if (this.groups.length >= LIMITS.nesting) throw nestedTooDeeply("#if groups", location);
    const state = !this.live ? "finished" : isConditionTrue() ? "taking" : "waiting";
    this.groups.push({ location, state, hasElse: false });
    this.live = state === "taking";
  }

  /** Handles `#elif`, `#elifdef`, `#elifndef` and `#else`. */
  alternative(directive: string, location: SourceLocation, isConditionTrue: () => boolean): void {
    const group = this.innermost(directive, location);
    if (group.hasElse)
      throw location.error(`#${directive} follows #else`, "make #else the last branch, or add an #endif");
    group.hasElse = directive === "else";
    group.state = group.state !== "waiting" ? "finished" : isConditionTrue() ? "taking" : "waiting";
    this.live = group.state === "taking";
  }

  close(location: SourceLocation): void {
    this.innermost("endif", location);
    this.groups.pop();
    this.live = (this.groups.at(-1)?.state ?? "taking") === "taking";
  }

  requireAllClosed(): void {
    const group = this.groups.at(-1);
    if (group) throw group.location.error("this #if has no #endif", "add #endif before the end of the file");
  }

  private innermost(directive: string, location: SourceLocation): Group {
    const group = this.groups.at(-1);
    if (!group) throw location.error(`#${directive} has no #if in this file`, "remove it, or add the #if");
    return group;
  }
}
