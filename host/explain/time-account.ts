import type { Activity, Part } from "./explanation.js";

/** Adds up time by activity. Its size depends on the board and the number of tasks, and not on the time. */
export class TimeAccount {
  private readonly totals = new Map<string, { readonly activity: Activity; ns: number }>();

  add(activity: Activity, ns: number): void {
    if (ns <= 0) return;
    const key = `${activity.kind} ${activity.cpu} ${activity.hz} ${activity.name}`;
    const total = this.totals.get(key);
    if (total) total.ns += ns;
    else this.totals.set(key, { activity, ns });
  }

  /** Longest first, in whole µs. Rounding the running total makes the parts add up to the whole, rounded up. */
  parts(): Part[] {
    let totalNs = 0;
    const parts = [...this.totals.values()]
      .sort((a, b) => b.ns - a.ns)
      .map(({ activity, ns }) => {
        const beforeUs = Math.ceil(totalNs / 1000);
        totalNs += ns;
        return { ...activity, us: Math.ceil(totalNs / 1000) - beforeUs };
      });
    return parts.filter(({ us }) => us > 0).sort((a, b) => b.us - a.us);
  }
}
