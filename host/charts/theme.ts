// Colours are CSS, in terms of theme.css, so that they follow light and dark.

const FIXED_STATES = new Map([
  ["task", "var(--awake)"],
  ["busy", "var(--awake)"],
  ["ON", "var(--awake)"],
  ["firmware", "var(--firmware)"],
  ["POLL", mix("var(--firmware)", "var(--panel)", 0.5)],
  ["OFFLINE", "var(--off)"],
  ["OFF", "var(--off)"],
]);

export const CHART_FONT = "11px system-ui, sans-serif";

/** From `from` at 0 to `to` at 1. */
export function mix(from: string, to: string, share: number): string {
  return `color-mix(in srgb, ${to} ${Math.round(share * 100)}%, ${from})`;
}

/** A sleep is paler the deeper it is. */
export function stateColours(states: readonly string[]): string[] {
  const sleeps = states.filter((state) => !FIXED_STATES.has(state));
  const depthOf = (state: string): number => (sleeps.indexOf(state) + 0.5) / sleeps.length;
  return states.map((state) => FIXED_STATES.get(state) ?? mix("var(--doze)", "var(--sleep)", depthOf(state)));
}

/** Fastest first. */
export function pstateColours(count: number): string[] {
  return Array.from({ length: count }, (_, index) => mix("var(--fast)", "var(--slow)", index / Math.max(1, count - 1)));
}

const resolved = new Map<string, string>();
const darkScheme = matchMedia("(prefers-color-scheme: dark)");
darkScheme.addEventListener("change", () => resolved.clear());

/** A canvas knows no variables. uPlot calls the function at each drawing. */
export function ink(colour: string): () => string {
  return () => {
    if (!resolved.has(colour)) {
      const sample = document.body.appendChild(document.createElement("i"));
      sample.style.color = colour;
      resolved.set(colour, getComputedStyle(sample).color);
      sample.remove();
    }
    return resolved.get(colour) as string;
  };
}

/** Calls `draw` once `host` is laid out, and whenever its width or the theme changes. Returns what ends that. */
export function keepDrawn(host: HTMLElement, draw: () => void): () => void {
  let width = 0;
  const observer = new ResizeObserver(() => {
    if (host.clientWidth === width) return;
    width = host.clientWidth;
    requestAnimationFrame(draw);
  });
  observer.observe(host);
  darkScheme.addEventListener("change", draw);
  return () => {
    observer.disconnect();
    darkScheme.removeEventListener("change", draw);
  };
}
