// Colours are CSS expressions over the variables in theme.css, so they follow the light or dark theme.

const FIXED_STATES = new Map([
  ["task", "var(--awake)"],
  ["busy", "var(--awake)"],
  ["ON", "var(--awake)"],
  ["firmware", "var(--firmware)"],
  ["POLL", mix("var(--firmware)", "var(--panel)", 0.5)],
  ["OFFLINE", "var(--off)"],
  ["OFF", "var(--off)"],
]);

/** For things that have no order: tasks, and the parts of a whole. */
export const PART_COLOURS = ["load", "firmware", "frequency", "voltage", "temperature", "doze", "probe", "faint"].map(
  (name) => `var(--${name})`,
);

export const CHART_FONT = "11px system-ui, sans-serif";

/** Blends two colours. A `share` of 0 gives `from`, and 1 gives `to`. */
export function mix(from: string, to: string, share: number): string {
  return `color-mix(in srgb, ${to} ${Math.round(share * 100)}%, ${from})`;
}

/** Returns a colour for each state. Deeper sleep states are paler. */
export function stateColours(states: readonly string[]): string[] {
  const sleeps = states.filter((state) => !FIXED_STATES.has(state));
  const depthOf = (state: string): number => (sleeps.indexOf(state) + 0.5) / sleeps.length;
  return states.map((state) => FIXED_STATES.get(state) ?? mix("var(--doze)", "var(--sleep)", depthOf(state)));
}

/** Returns a colour for each p-state, fastest first. */
export function pstateColours(count: number): string[] {
  return Array.from({ length: count }, (_, index) => mix("var(--fast)", "var(--slow)", index / Math.max(1, count - 1)));
}

const resolved = new Map<string, string>();
const darkScheme = matchMedia("(prefers-color-scheme: dark)");
darkScheme.addEventListener("change", () => resolved.clear());

/** Returns a function that resolves `colour`, as a canvas cannot use CSS variables. uPlot calls it on each draw. */
export function canvasColour(colour: string): () => string {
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

/**
 * Calls `draw` once `host` is laid out, and whenever its width or the theme changes. Returns a function that stops the
 * calls.
 */
export function redrawOnChange(host: HTMLElement, draw: () => void): () => void {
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
