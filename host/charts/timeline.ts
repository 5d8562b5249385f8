import { formatTime, plural } from "../common/units.js";
import type { History, Track } from "../signals/history.js";
import type { Signal } from "../signals/probe.js";
import { columnCount } from "../signals/slices.js";
import type { RunTimeline } from "./data.js";
import { button, type Child, element, swatch } from "./dom.js";
import { attachGestures, type ZoomTarget, zoomAbout } from "./gestures.js";
import { Lane } from "./lane.js";
import { formatInstant, timeTicks, type View } from "./scales.js";
import { isCpuLane, isCrowded } from "./steps.js";
import { labelTaskColours } from "./tasks.js";
import { PART_COLOURS, redrawOnChange, stateColours } from "./theme.js";

const MIN_VIEW_NS = 2000;
const MAX_EXPANDED_CLOCKS = 3;
const MAX_LISTED_CLOCKS = 8;
const MAX_EXPANDED_TASK_LANES = 8;
/** The interval between text updates in a live run. Numbers that change faster are unreadable. */
export const TEXT_REFRESH_MS = 250;
const CAPTION =
  "Where a signal changes too fast to draw, its line is the mean, and its shaded band runs from the minimum to the " +
  "maximum. A lane of states then stacks each state's share of the time.";

/** Draws a run's signals in lanes that share a view and a cursor. Call `show` to update or replace the run. */
export class Timeline implements ZoomTarget {
  readonly root: HTMLElement;
  private readonly lanes: readonly Lane[];
  /** Maps each group's legend to the indices of the group's tracks. */
  private readonly legends = new Map<HTMLElement, readonly number[]>();
  private readonly ruler = element("div", "ticks");
  private readonly cursor = element("div", "cursor");
  private readonly cursorTime = element("span", "time");
  private readonly marked = element("div", "marked");
  private readonly plotted = element("div", "plotted", this.marked, this.cursor);
  private readonly status = element("span", "status");
  private readonly worstMiss = button("Worst miss", () => this.zoomToWorstMiss());
  /** The zoomed view, or undefined to show the whole run. */
  private zoomed: View | undefined = undefined;
  private pointedAt: number | undefined = undefined;
  private isDrawScheduled = false;
  private readingTimer: ReturnType<typeof setTimeout> | undefined = undefined;
  /** The lanes that are scrolled out of sight. A live run redraws constantly, so it skips them. */
  private readonly offScreen = new Set<Element>();
  private readonly visibility = new IntersectionObserver((changes) => {
    for (const { target, isIntersecting } of changes) this.offScreen[isIntersecting ? "delete" : "add"](target);
    this.drawSoon();
  });
  private readonly stopDrawing: () => void;

  /**
   * Pass `liveSpanNs` for a run that is still going. The timeline then shows that much time from the start, and a
   * zoomed view moves along with the run.
   */
  constructor(
    private run: RunTimeline,
    private readonly liveSpanNs = 0,
  ) {
    this.lanes = run.history.tracks.map(({ signal }) => new Lane(signal));
    const rulerLabel = element("div", "label", this.cursorTime);
    const surface = element("div", "lanes", element("div", "lane ruler", rulerLabel, this.ruler));
    surface.append(element("div", "", ...this.groups(run.history.tracks)), this.plotted);
    surface.ariaLabel = "Timeline. Press plus or minus to zoom, the arrow keys to pan, and 0 to show the whole run.";
    const zoom = element(
      "div",
      "buttons",
      button("−", () => zoomAbout(this, this.focus, 3), "Zoom out"),
      button("+", () => zoomAbout(this, this.focus, 1 / 3), "Zoom in"),
      button("All", () => this.reset()),
    );
    const hint = element("span", "hint", "Drag or Ctrl-scroll to zoom · Shift-drag to move · Double-click to show all");
    this.root = element(
      "div",
      "timeline",
      element("div", "toolbar", zoom, this.worstMiss, this.status, hint),
      surface,
      element("p", "caption", CAPTION),
    );
    this.worstMiss.hidden = liveSpanNs > 0;
    if (liveSpanNs > 0) for (const lane of this.lanes) this.visibility.observe(lane.root);
    attachGestures(surface, this.plotted, this);
    this.show(run);
    this.stopDrawing = redrawOnChange(surface, () => this.draw());
  }

  /** Removes the observers and the theme listener, which otherwise keep the timeline in memory. */
  dispose(): void {
    this.stopDrawing();
    this.visibility.disconnect();
    for (const lane of this.lanes) lane.dispose();
    this.root.remove();
  }

  /** `run` must have the same signals as the run that the constructor was given. */
  show(run: RunTimeline): void {
    const movedNs = run.history.endNs - this.run.history.endNs;
    this.run = run;
    if (this.liveSpanNs > 0 && this.zoomed) this.zoomTo(this.zoomed.fromNs + movedNs, this.zoomed.toNs + movedNs);
    if (this.liveSpanNs > 0) this.followScale(run);
    else this.extendScale(run);
    this.drawSoon();
  }

  /** Extends the scales to fit a run that may be shown later. */
  extendScale({ history }: RunTimeline): void {
    for (const [index, track] of history.tracks.entries()) this.lanes[index]?.scale?.extend(track, history.endNs);
  }

  point(at: number | undefined): void {
    this.pointedAt = at;
    const { view } = this;
    const spanNs = view.toNs - view.fromNs;
    const atNs = at === undefined ? undefined : view.fromNs + at * spanNs;
    this.cursor.hidden = at === undefined;
    this.cursor.style.left = `${100 * (at ?? 0)}%`;
    this.cursorTime.textContent =
      atNs === undefined ? "Mean in view" : `At ${formatInstant(atNs, view, spanNs / 1000)}`;
    for (const lane of this.lanes) lane.read(atNs);
  }

  mark([from, to]: readonly [number, number] = [0, 0]): void {
    Object.assign(this.marked.style, { left: `${100 * from}%`, width: `${100 * (to - from)}%` });
  }

  frame(from: number, to: number): void {
    const { fromNs, toNs } = this.view;
    this.zoomTo(fromNs + from * (toNs - fromNs), fromNs + to * (toNs - fromNs));
  }

  reset(): void {
    this.zoomed = undefined;
    this.drawSoon();
  }

  private followScale({ history }: RunTimeline): void {
    for (const [index, track] of history.tracks.entries()) this.lanes[index]?.scale?.follow(track, history.endNs);
  }

  private get view(): View {
    return this.zoomed ?? this.whole;
  }

  /** The position that the zoom buttons zoom about: a live run's current time if in view, or else the middle. */
  private get focus(): number {
    const { fromNs, toNs } = this.view;
    const present = (this.run.history.endNs - fromNs) / (toNs - fromNs);
    return this.liveSpanNs > 0 && present < 1.001 ? present : 0.5;
  }

  private get whole(): View {
    const { startNs, endNs } = this.run.history;
    return { fromNs: startNs, toNs: startNs === 0 ? Math.max(endNs, this.liveSpanNs) : endNs };
  }

  private zoomTo(wantedFromNs: number, wantedToNs: number): void {
    const { startNs, endNs } = this.run.history;
    const spanNs = Math.max(MIN_VIEW_NS, wantedToNs - wantedFromNs);
    const fromNs = Math.max(startNs, Math.min((wantedFromNs + wantedToNs - spanNs) / 2, endNs - spanNs));
    this.zoomed = spanNs < this.whole.toNs - startNs ? { fromNs, toNs: fromNs + spanNs } : undefined;
    this.drawSoon();
  }

  private zoomToWorstMiss(): void {
    const { dueNs = 0, lateNs = 0 } = this.run.worstMiss ?? {};
    const marginNs = Math.max(80e6, lateNs / 2, 20 * this.coarsestSliceNs());
    this.zoomTo(dueNs - marginNs, dueNs + lateNs + marginNs / 2);
  }

  private coarsestSliceNs(): number {
    return Math.max(...this.run.history.tracks.map(({ data }) => ("sliceNs" in data ? data.sliceNs : 0)));
  }

  /** Groups the lanes: missed deadlines, each clock with its CPUs, tasks, the whole chip, metrics and power domains. */
  private groups(tracks: readonly Track[]): Child[] {
    const clocks = this.run.domainNames.map((): number[] => []);
    const ofKind = (...kinds: Signal["kind"][]): number[] =>
      tracks.flatMap(({ signal }, index) => (kinds.includes(signal.kind) ? index : []));
    let domain = 0;
    for (const [index, { signal }] of tracks.entries()) {
      // A CPU's track comes after the tracks of its frequency domain.
      if ("domain" in signal) domain = signal.domain;
      if ("domain" in signal || signal.kind === "cpu") clocks[domain]?.push(index);
    }
    const clockGroups = clocks.map((members, index) =>
      this.group(`Clock of ${this.run.domainNames[index]}`, members, index < MAX_EXPANDED_CLOCKS),
    );
    const more = clockGroups.splice(MAX_LISTED_CLOCKS);
    return [
      element("div", "group", ...ofKind("miss").map((index) => this.lanes[index]?.root)),
      ...clockGroups,
      more.length > 0 ? this.collapsible([plural(more.length, "more clock")], more, false) : undefined,
      this.group("Tasks", ofKind("task"), ofKind("task").length <= MAX_EXPANDED_TASK_LANES),
      this.group("Chip", ofKind("power", "temperature"), true),
      this.group("Metrics", ofKind("metric"), true),
      this.group("Power domains", ofKind("power-domain"), true),
    ];
  }

  private group(name: string, members: readonly number[], isOpen: boolean): Child {
    if (members.length === 0) return undefined;
    const legend = element("span", "legend");
    this.legends.set(legend, members);
    return this.collapsible(
      [name, legend],
      members.map((index) => this.lanes[index]?.root),
      isOpen,
    );
  }

  /** Creates a collapsible group. The lanes of a collapsed group are not drawn. */
  private collapsible(heading: readonly Child[], content: readonly Child[], isOpen: boolean): HTMLElement {
    const collapsible = element("details", "group", element("summary", "", ...heading), ...content);
    collapsible.open = isOpen;
    collapsible.addEventListener("toggle", () => this.drawSoon());
    return collapsible;
  }

  private drawSoon(): void {
    if (!this.isDrawScheduled) requestAnimationFrame(() => this.draw());
    this.isDrawScheduled = true;
  }

  private draw(): void {
    this.isDrawScheduled = false;
    const { view, run } = this;
    const { startNs, endNs, tracks } = run.history;
    const pixels = this.plotted.clientWidth;
    const spanNs = view.toNs - view.fromNs;
    if (pixels === 0 || endNs === startNs) return;
    const ticks = timeTicks(view, pixels);
    const areCpusCrowded = tracks.some((track) => isCpuLane(track) && isCrowded(track, view, pixels));
    const frame = {
      ...view,
      endNs,
      pixels,
      areCpusCrowded,
      gridNs: ticks.map(({ atNs }) => atNs),
      taskNames: run.taskNames,
      runningTaskNames: run.history.taskNames,
    };
    for (const [index, lane] of this.lanes.entries())
      if (!this.offScreen.has(lane.root) && !lane.root.closest("details:not([open])"))
        lane.draw(tracks[index] as Track, frame);

    const labels = ticks.map(({ atNs, label }) => {
      const tick = element("span", "", label);
      const at = (atNs - view.fromNs) / spanNs;
      tick.style.left = `${100 * at}%`;
      tick.classList.toggle("last", (1 - at) * pixels < 4 * label.length);
      return tick;
    });
    this.ruler.replaceChildren(...labels);
    if (this.liveSpanNs === 0 || this.pointedAt !== undefined || this.status.textContent === "") this.describe();
    else this.readingTimer ??= setTimeout(() => this.describe(), TEXT_REFRESH_MS);
  }

  /** Updates the text: the legends, the status line and the readings. */
  private describe(): void {
    this.readingTimer = undefined;
    const { view, run } = this;
    const { startNs, endNs, tracks } = run.history;
    for (const [legend, members] of this.legends) {
      const own = members.map((index) => tracks[index] as Track);
      legend.replaceChildren(...(own[0]?.signal.kind === "task" ? taskLegend(run.history) : legendEntries(own)));
    }
    const spanNs = view.toNs - view.fromNs;
    const sliceNs = this.coarsestSliceNs();
    const whole = formatTime(endNs - startNs);
    const sliceNote =
      sliceNs > 0 && this.liveSpanNs === 0
        ? ` · fast-changing signals are averaged over slices of up to ${formatTime(sliceNs, 2)}`
        : "";
    this.status.textContent = (this.zoomed ? `${formatTime(spanNs)} of ${whole}` : `All ${whole}`) + sliceNote;
    this.worstMiss.disabled = run.worstMiss === undefined;
    this.point(this.pointedAt);
  }
}

function taskLegend(history: History): HTMLElement[] {
  return labelTaskColours(history.taskNames).flatMap((label, column) =>
    label === undefined ? [] : element("span", "", swatch(PART_COLOURS[column] ?? ""), label),
  );
}

/** Returns a legend entry for each state that occurs in `tracks`. */
function legendEntries(tracks: readonly Track[]): HTMLElement[] {
  const colours = new Map<string, string>();
  const mostStatesFirst = tracks.toSorted((a, b) => columnCount(b.signal) - columnCount(a.signal));
  const seen = new Set<string>();
  for (const { signal, data } of mostStatesFirst) {
    if (!("states" in signal)) continue;
    for (const [state, colour] of stateColours(signal.states).entries()) {
      const occurs = "values" in data ? data.values.includes(state) : data.columns[state]?.some(Boolean);
      const name = signal.states[state] ?? "";
      colours.set(name, colour);
      if (occurs) seen.add(name);
    }
  }
  return [...colours]
    .filter(([name]) => seen.has(name))
    .map(([name, colour]) => element("span", "", swatch(colour), name));
}
