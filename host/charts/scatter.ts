import uPlot from "uplot";
import { formatJoules, formatTime } from "../common/units.js";
import type { Scatter } from "./data.js";
import { choice, element } from "./dom.js";
import { CHART_FONT, canvasColour, redrawOnChange } from "./theme.js";

type Point = Scatter["points"][number];

const HEIGHT = 340;
const LABEL_HEIGHT = 14;
/** The maximum distance at which the pointer selects a point. */
const HOVER_PIXELS = 24;
const COLOURS = { chosen: "var(--good)", named: "var(--awake)", other: "var(--doze)" };

/**
 * Plots energy against lateness. The lateness axis is logarithmic except near zero, because one policy may be 1000
 * times as late as another.
 */
export function scatter({ measures, points, lowerBoundJoules: boundJoules }: Scatter): HTMLElement {
  let measure = 0;
  let plot: uPlot | undefined;
  const host = element("div", "field");
  const marks = element("div", "marks");
  const reading = element("span", "status");
  const latenessOf = ({ lateness }: Point): number => lateness[measure] ?? 0;
  const format = (value: number): string => (measures[measure]?.unit === "us" ? formatTime(value * 1000) : `${value}`);
  const positionOf = (point: Point): [number, number] => [
    plot?.valToPos(latenessOf(point), "x") ?? 0,
    plot?.valToPos(point.joules, "y") ?? 0,
  ];

  const placeMarks = (drawn: uPlot): void => {
    plot = drawn;
    const bound =
      boundJoules === undefined ? [] : [positioned(element("div", "bound"), 0, drawn.valToPos(boundJoules, "y"))];
    const dots = [...points]
      .reverse()
      .map((point) => positioned(element("i", point.role), ...positionOf(point), point));
    const named = points.filter(({ role }) => role !== "other");
    marks.replaceChildren(...bound, ...dots);
    drawn.over.append(marks);
    addLabels(marks, named, positionOf);
  };

  const draw = (): void => {
    const late = points.map(latenessOf).filter((value) => value > 0);
    const linearLimit = 10 ** Math.floor(Math.log10(late.length > 0 ? Math.min(...late) : 1));
    const maxLateness = Math.max(10 * linearLimit, ...late);
    const joules = [...points.map((point) => point.joules), boundJoules ?? []].flat();
    const [lowest, highest] = [Math.min(...joules), Math.max(...joules)];
    const margin = (highest - lowest || highest || 1) / 10;
    const decades = Array.from(
      { length: Math.floor(Math.log10((2 * maxLateness) / linearLimit)) + 1 },
      (_, n) => linearLimit * 10 ** n,
    );
    const axis = { font: CHART_FONT, stroke: canvasColour("var(--faint)"), ticks: { show: false } };
    const grid = { stroke: canvasColour("var(--grid)"), width: 1 };
    plot?.destroy();
    const options: uPlot.Options = {
      width: host.clientWidth,
      height: HEIGHT,
      legend: { show: false },
      cursor: { show: false },
      scales: {
        x: { time: false, distr: 4, asinh: linearLimit / 2, range: [-linearLimit / 8, 2 * maxLateness] },
        y: { range: [Math.max(0, lowest - margin), highest + margin] },
      },
      axes: [
        {
          ...axis,
          grid,
          size: 28,
          splits: [0, ...decades],
          filter: (_, all) => all,
          values: (_, all) => all.map(format),
        },
        { ...axis, grid, size: 60, values: (_, all) => all.map(formatJoules) },
      ],
      series: [{}, { paths: () => null, points: { show: false } }],
      hooks: { draw: [placeMarks] },
    };
    plot = new uPlot(
      options,
      [
        [0, maxLateness],
        [lowest, highest],
      ],
      host,
    );
  };

  marks.addEventListener("pointermove", ({ clientX, clientY }) => {
    const { left, top } = marks.getBoundingClientRect();
    const distanceTo = (point: Point): number => {
      const [x, y] = positionOf(point);
      return Math.hypot(x + left - clientX, y + top - clientY);
    };
    const nearest = points.reduce((best, point) => (distanceTo(point) < distanceTo(best) ? point : best));
    const text = `${nearest.label}: ${formatJoules(nearest.joules)}, ${format(latenessOf(nearest))}`;
    reading.textContent = distanceTo(nearest) <= HOVER_PIXELS ? text : "";
  });
  redrawOnChange(host, draw);
  const names = measures.map(({ name }) => name);
  const choices = choice(names, (index) => {
    measure = index;
    draw();
  });
  const caption = boundJoules === undefined ? undefined : boundCaption(boundJoules);
  return element("div", "scatter", element("div", "toolbar", choices, reading), host, caption);
}

function positioned(mark: HTMLElement, left: number, top: number, point?: Point): HTMLElement {
  Object.assign(mark.style, { left: `${left}px`, top: `${top}px` }, point && { background: COLOURS[point.role] });
  return mark;
}

/** The text is below the plot, because a policy that misses deadlines can lie on either side of the line. */
function boundCaption(joules: number): HTMLElement {
  const text = `The dashed line is the lower bound on the energy, ${formatJoules(joules)}. Only a run with late work can use less.`;
  return element("p", "caption", text);
}

/** Places each label beside its point, or at the nearest free height if it would overlap something. */
function addLabels(marks: HTMLElement, points: readonly Point[], positionOf: (point: Point) => [number, number]): void {
  const taken = points.map(positionOf).map(([x, y]) => ({ left: x - 4, right: x + 4, y }));
  for (const point of points) {
    const [x, y] = positionOf(point);
    const label = marks.appendChild(element("span", point.role, point.label));
    const width = label.offsetWidth;
    const left = x + 9 + width <= marks.clientWidth ? x + 9 : x - 9 - width;
    const isFree = (top: number): boolean =>
      top >= 0 &&
      top <= marks.clientHeight &&
      !taken.some((box) => box.left < left + width && left < box.right && Math.abs(box.y - top) < LABEL_HEIGHT);
    const heights = Array.from({ length: HEIGHT }, (_, step) => y + (step % 2 ? -step : step) / 2);
    const top = heights.find(isFree) ?? y;
    taken.push({ left, right: left + width, y: top });
    positioned(label, left, top);
    if (Math.abs(top - y) > LABEL_HEIGHT / 2) marks.prepend(leaderLine(x, y, left > x ? 7 : -7, top - y));
  }
}

function leaderLine(x: number, y: number, across: number, down: number): HTMLElement {
  const line = positioned(element("div", "leader"), x, y);
  Object.assign(line.style, { width: `${Math.hypot(across, down)}px`, rotate: `${Math.atan2(down, across)}rad` });
  return line;
}
