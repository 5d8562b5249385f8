/** A time range of the run. */
export interface View {
  readonly fromNs: number;
  readonly toNs: number;
}

const ROUND_SECONDS = [10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600];

/** Rounds `minStep` up to 1, 2 or 5 times a power of ten. */
export function roundStep(minStep: number): number {
  const power = 10 ** Math.floor(Math.log10(minStep));
  return power * ([1, 2, 5].find((factor) => factor * power >= minStep) ?? 10);
}

export interface Tick {
  readonly atNs: number;
  readonly label: string;
}

/** Returns ticks at round times in `view`, spaced so that their labels fit a width of `pixels`. */
export function timeTicks(view: View, pixels: number): Tick[] {
  const spanNs = view.toNs - view.fromNs;
  const labelPixels = 24 + 7 * formatInstant(view.toNs, view, spanNs / 10).length;
  const minStepNs = Math.max(1, (spanNs * labelPixels) / pixels);
  const seconds = minStepNs > 5e9 ? ROUND_SECONDS.find((step) => step * 1e9 >= minStepNs) : undefined;
  const stepNs = seconds ? seconds * 1e9 : roundStep(minStepNs);
  const ticks: Tick[] = [];
  for (let atNs = Math.ceil(view.fromNs / stepNs) * stepNs; atNs <= view.toNs; atNs += stepNs)
    ticks.push({ atNs, label: formatInstant(atNs, view, stepNs) });
  return ticks;
}

/** Formats a time in one unit for the whole view, with enough decimals to distinguish steps of `stepNs`. */
export function formatInstant(atNs: number, { toNs }: View, stepNs: number): string {
  const [unitNs, unit] = toNs >= 1e9 ? [1e9, "s"] : toNs >= 1e6 ? [1e6, "ms"] : [1e3, "µs"];
  const decimals = Math.ceil(Math.log10(unitNs / Math.max(1, stepNs)) - 1e-9);
  return `${Math.abs(atNs / unitNs).toFixed(Math.max(0, decimals))} ${unit}`;
}
