import uPlot from "uplot";
import { formatPercent, formatShare } from "../common/text.js";
import { formatHz, formatTime, formatVolts, formatWatts, significant } from "../common/units.js";
import type { TunableUnit } from "../firmware/catalog.js";
import { edgesUpTo, isGap } from "../signals/edges.js";
import type { Track } from "../signals/history.js";
import type { Signal } from "../signals/probe.js";
import { element } from "./dom.js";
import { describeMisses, type Frame, meanInView, type Steps, stepsOf, withStepsClosedAtGaps } from "./steps.js";
import { busiestTask } from "./tasks.js";
import { CHART_FONT, canvasColour, mix, PART_COLOURS, stateColours } from "./theme.js";
import { type AxisOptions, type AxisUnit, highestOf, powerUnitFor, ValueScale } from "./value-scale.js";

/** Must match `--axis` in charts.css. */
const AXIS_PIXELS = 40;
/** The minimum height of a missed-deadline tick, as a fraction of the lane. More misses make it taller. */
const MIN_TICK = 0.3;

interface Quantity extends AxisOptions {
  readonly name: string;
  readonly format: (value: number) => string;
}

const formatCelsius = (celsius: number): string => `${celsius.toFixed(1)} °C`;
const formatSupply = (microvolts: number): string => formatVolts(1000 * Math.round(microvolts / 1000));

const QUANTITIES: Partial<Record<Signal["kind"], Quantity>> = {
  load: { name: "Load", format: formatPercent, unit: "%", unitSize: 0.01, alwaysIncluded: [0, 1] },
  frequency: { name: "Frequency", format: (hz) => formatHz(hz, 4), unit: "MHz", unitSize: 1e6, alwaysIncluded: [0] },
  voltage: { name: "Voltage", format: formatSupply, unit: "V", unitSize: 1e6, alwaysIncluded: [] },
  power: { name: "Power", format: formatWatts, unit: "W", unitSize: 1, alwaysIncluded: [0] },
  temperature: { name: "Temperature", format: formatCelsius, unit: "°C", unitSize: 1, alwaysIncluded: [] },
};

const UNIT_SCALES: Record<TunableUnit, Pick<Quantity, "format" | "unit" | "unitSize">> = {
  "": { format: (value) => `${Number.isInteger(value) ? value : significant(value, 6)}`, unit: "", unitSize: 1 },
  "%": { format: (percent) => `${significant(percent, 3)}%`, unit: "%", unitSize: 1 },
  us: { format: (us) => formatTime(us * 1e3), unit: "µs", unitSize: 1 },
  ms: { format: (ms) => formatTime(ms * 1e6), unit: "ms", unitSize: 1 },
  kHz: { format: (khz) => formatHz(khz * 1e3, 4), unit: "MHz", unitSize: 1e3 },
  mC: { format: (millicelsius) => formatCelsius(millicelsius / 1e3), unit: "°C", unitSize: 1e3 },
};

function quantityOf(signal: Signal): Quantity | undefined {
  if (signal.kind !== "probe" && signal.kind !== "metric") return QUANTITIES[signal.kind];
  return { name: signal.name, ...UNIT_SCALES[signal.unit], alwaysIncluded: [0] };
}

/** One signal over time: a line for a quantity, a strip for states, ticks for misses. */
export class Lane {
  readonly root: HTMLElement;
  /** Undefined for a strip, which has no axis. */
  readonly scale: ValueScale | undefined;
  private readonly quantity: Quantity | undefined;
  private readonly reading = element("span", "reading");
  private readonly unit = element("span", "unit");
  private readonly peak = element("span", "peak");
  private readonly plotContainer = element("div", "plot");
  private plot: uPlot | undefined = undefined;
  private drawn: { readonly track: Track; readonly frame: Frame; readonly steps: Steps } | undefined = undefined;
  private range: [number, number] = [0, 1];
  private axisUnit: AxisUnit | undefined;

  constructor(private readonly signal: Signal) {
    this.quantity = quantityOf(signal);
    this.axisUnit = this.quantity;
    this.scale = this.quantity && new ValueScale(this.quantity);
    const name =
      this.quantity?.name ?? ("cpu" in signal ? `CPU ${signal.cpu}` : "name" in signal ? signal.name : "Missed");
    const label = element("span", "name", name, this.quantity?.unit ? this.unit : undefined);
    this.unit.textContent = this.quantity?.unit ?? "";
    const heading = element("div", "label", label, this.reading, signal.kind === "power" ? this.peak : undefined);
    this.root = element("div", `lane ${this.quantity ? "level" : "strip"} ${signal.kind}`, heading, this.plotContainer);
  }

  draw(track: Track, frame: Frame): void {
    const steps = stepsOf(track, frame);
    this.drawn = { track, frame, steps };
    if (this.scale) this.fitAxis(this.scale, steps, frame);
    const size = { width: frame.pixels + AXIS_PIXELS, height: this.plotContainer.clientHeight };
    this.plot ??= new uPlot({ ...size, ...this.options() }, undefined, this.plotContainer);
    if (this.plot.width !== size.width) this.plot.setSize(size);
    this.plot.setData(this.seriesOf(withStepsClosedAtGaps(steps), frame));
  }

  dispose(): void {
    this.plot?.destroy();
  }

  /** Shows the signal's value at `atNs`, or a summary of the whole view if `atNs` is undefined. */
  read(atNs: number | undefined): void {
    if (!this.drawn) return;
    const { signal, quantity: level } = this;
    const { track, frame, steps } = this.drawn;
    if (signal.kind === "miss") {
      this.reading.textContent = describeMisses(track, steps, frame, atNs);
      return;
    }
    const row = atNs === undefined ? undefined : Math.max(0, edgesUpTo(steps.timesNs, atNs) - 1);
    const pick = (column: readonly number[]): number =>
      row === undefined ? meanInView(steps.timesNs, column, frame) : (column[row] ?? 0);
    const values = steps.columns.map(pick);
    const highest = Math.max(...values);
    const majority =
      signal.kind === "task"
        ? busiestTask(track, frame, values, atNs)
        : "states" in signal
          ? { name: signal.states[values.indexOf(highest)], share: highest }
          : undefined;
    const text = level ? level.format(values[0] ?? 0) : majority?.name;
    const share = majority && majority.share <= 0.9995 ? ` ${formatShare(majority.share)}` : "";
    const [means = []] = steps.columns;
    const isInGap =
      row === undefined ? means.every(isGap) : isGap(means[row]) || Number(atNs) < (steps.timesNs[0] ?? 0);
    const isBlank = isInGap || (atNs ?? frame.fromNs) > frame.endNs;
    this.reading.replaceChildren(...(isBlank ? [] : [element("span", "", text), element("span", "share", share)]));
    this.reading.title = this.reading.textContent ?? "";
  }

  /** Sets the axis for the steps in view. If a peak is above the axis, the label gives its value. */
  private fitAxis(scale: ValueScale, steps: Steps, frame: Frame): void {
    this.range = scale.rangeFor(steps, frame);
    const [, top] = this.range;
    if (this.signal.kind !== "power") return;
    this.axisUnit = powerUnitFor(top);
    const peak = highestOf(steps.columns[2] ?? []);
    this.unit.textContent = this.axisUnit.unit;
    this.peak.textContent = peak > 1.001 * top ? `↑ peak ${formatWatts(peak)}` : "";
  }

  private seriesOf({ timesNs, columns }: Steps, { endNs, toNs }: Frame): uPlot.AlignedData {
    if (this.signal.kind === "miss") {
      const [counts = []] = columns;
      const highest = Math.max(...counts);
      return [[...timesNs], counts.map((count) => MIN_TICK + ((1 - MIN_TICK) * count) / highest)];
    }
    const extendedToEnd = (this.quantity ? [...columns].reverse() : stacked(columns)).map((series) =>
      [...series, series.at(-1)].map((value) => (isGap(value) ? null : value)),
    );
    return [[...timesNs, Math.max(timesNs.at(-1) ?? 0, Math.min(endNs, toNs))], ...extendedToEnd];
  }

  private options(): Omit<uPlot.Options, "width" | "height"> {
    const { signal, quantity: level } = this;
    const gridLine = { stroke: canvasColour("var(--grid)"), width: 1 };
    const frame = (): Frame => this.drawn?.frame as Frame;
    const timeAxis: uPlot.Axis = {
      size: 0,
      splits: () => [...frame().gridNs],
      values: () => [],
      ticks: { show: false },
      grid: gridLine,
    };
    const valueAxis: uPlot.Axis = {
      size: AXIS_PIXELS,
      font: CHART_FONT,
      stroke: canvasColour("var(--faint)"),
      splits: () => (level ? [this.range[0], (this.range[0] + this.range[1]) / 2, this.range[1]] : []),
      values: (_, splits) => splits.map((value) => significant(value / (this.axisUnit?.unitSize ?? 1), 4)),
      ticks: { show: false },
      grid: gridLine,
    };
    return {
      padding: level ? [7, 0, 7, 0] : [0, 0, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: { x: { time: false, range: () => [frame().fromNs, frame().toNs] }, y: { range: () => this.range } },
      axes: [timeAxis, valueAxis],
      series: [{}, ...stylesOf(signal).map((style) => ({ paths: STEPPED, points: { show: false }, ...style }))],
      bands: level && signal.kind !== "load" ? [{ series: [1, 2], fill: tint(signal, 0.14) }] : [],
    };
  }
}

const STEPPED = uPlot.paths.stepped?.({ align: 1 });

function tint({ kind }: Signal, strength: number): () => string {
  return canvasColour(mix("transparent", `var(--${kind})`, strength));
}

/** The series styles in drawing order: a quantity's maximum, minimum and mean, or states from the top down. */
function stylesOf(signal: Signal): uPlot.Series[] {
  if (signal.kind === "miss")
    return [{ paths: uPlot.paths.bars?.({ size: [1, 2, 2] }), width: 0, fill: canvasColour("var(--bad)") }];
  const colours = "states" in signal ? stateColours(signal.states) : signal.kind === "task" && PART_COLOURS;
  if (colours) return colours.map((colour) => ({ width: 0, fill: canvasColour(colour) })).reverse();
  const fill = signal.kind === "load" ? tint(signal, 0.18) : undefined;
  return [{ width: 0 }, { width: 0 }, { width: 1.25, stroke: tint(signal, 1), fill }];
}

function stacked(columns: Steps["columns"]): number[][] {
  const tops: number[][] = [];
  for (const column of columns) tops.unshift(column.map((share, row) => share + (tops[0]?.[row] ?? 0)));
  return tops;
}
