import { LIMITS, nestedTooDeeply } from "../limits.js";
import type { Spot } from "../text/spot.js";

interface Group {
  readonly spot: Spot;
  /** `waiting`: no branch has been taken yet. `finished`: an earlier branch was taken, or the group is skipped. */
  state: "taking" | "waiting" | "finished";
  hasElse: boolean;
}

/** The open `#if` groups of one file. A condition is evaluated only where its branch could be taken. */
export class Branches {
  /** Whether the current text is in a branch that is taken. */
  live = true;
  private readonly groups: Group[] = [];

  open(spot: Spot, holds: () => boolean): void {
    if (this.groups.length >= LIMITS.nesting) throw nestedTooDeeply("#if groups", spot);
    const state = !this.live ? "finished" : holds() ? "taking" : "waiting";
    this.groups.push({ spot, state, hasElse: false });
    this.live = state === "taking";
  }

  /** Handles `#elif`, `#elifdef`, `#elifndef` and `#else`. */
  alternative(directive: string, spot: Spot, holds: () => boolean): void {
    const group = this.innermost(directive, spot);
    if (group.hasElse) throw spot.error(`#${directive} follows #else`, "make #else the last branch, or add an #endif");
    group.hasElse = directive === "else";
    group.state = group.state !== "waiting" ? "finished" : holds() ? "taking" : "waiting";
    this.live = group.state === "taking";
  }

  close(spot: Spot): void {
    this.innermost("endif", spot);
    this.groups.pop();
    this.live = (this.groups.at(-1)?.state ?? "taking") === "taking";
  }

  requireAllClosed(): void {
    const group = this.groups.at(-1);
    if (group) throw group.spot.error("this #if has no #endif", "add #endif before the end of the file");
  }

  private innermost(directive: string, spot: Spot): Group {
    const group = this.groups.at(-1);
    if (!group) throw spot.error(`#${directive} has no #if in this file`, "remove it, or add the #if");
    return group;
  }
}
