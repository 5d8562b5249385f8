import { describe, expect, test } from "vitest";
import { stepsOf } from "../../host/charts/steps.js";
import { powerUnitFor, ValueScale } from "../../host/charts/value-scale.js";
import { formatShare } from "../../host/common/text.js";
import { resample } from "../../host/signals/history.js";

const END_NS = 10e9;
const WATTS = { unit: "W", unitSize: 1, alwaysIncluded: [0] };

/** Each edge is a time in milliseconds and a value. */
const trackOf = (edges: number[][], kind = "power") => ({
  signal: { kind },
  data: { timesNs: edges.map(([ms]) => ms * 1e6), values: edges.map(([, value]) => value) },
});

function axisTop(scale: ValueScale, track, toNs = END_NS) {
  const frame = { fromNs: 0, toNs, endNs: END_NS, pixels: 1000 };
  return scale.rangeFor(stepsOf(track, frame), frame)[1];
}

function scaleOf(track) {
  const scale = new ValueScale(WATTS);
  scale.extend(track, END_NS);
  return scale;
}

describe("the power axis", () => {
  const edges = [
    [0, 3],
    [0.05, 0.04],
    [5000, 0.2],
    [6000, 0.04],
  ];
  const bootPeak = trackOf(edges);

  test("leaves out a brief peak, until the view is zoomed in on it", () => {
    expect(axisTop(scaleOf(bootPeak), bootPeak)).toBeCloseTo(0.2);
    expect(axisTop(scaleOf(bootPeak), bootPeak, 10e6)).toBeCloseTo(3);
  });

  test("leaves out a brief peak in a run that is stored as slices", () => {
    const sliced = { ...bootPeak, data: resample(bootPeak, 0, END_NS, 10e6, END_NS) };
    expect(axisTop(scaleOf(sliced), sliced)).toBeCloseTo(0.2);
  });

  test("fits a brief burst that uses much of the energy of a sleeping board", () => {
    const burst = trackOf([
      [0, 5e-6],
      [5000, 0.02],
      [5001, 5e-6],
    ]);
    expect(axisTop(scaleOf(burst), burst)).toBeCloseTo(0.02, 5);
  });

  test("shrinks in a live run once a high load has left the charts", () => {
    const [busy, idle] = [trackOf([[0, 2]]), trackOf([[0, 0.2]])];
    const scale = scaleOf(busy);
    scale.extend(idle, END_NS);
    expect(axisTop(scale, idle)).toBeCloseTo(2);
    scale.follow(idle, END_NS);
    expect(axisTop(scale, idle)).toBeCloseTo(0.2);
  });

  test("has a unit that suits its range", () => {
    expect([0.8, 0.02, 50e-6].map((watts) => powerUnitFor(watts).unit)).toEqual(["W", "mW", "µW"]);
  });

  test("is the only axis that leaves out a peak", () => {
    const probe = trackOf(edges, "probe");
    expect(axisTop(scaleOf(probe), probe)).toBeCloseTo(3);
  });
});

test("a share is not rounded to 100% beside another share that is shown", () => {
  expect([0.004, 0.99, 0.996, 0.9995, 0.9999].map(formatShare)).toEqual(["0.4%", "99%", "99.6%", "99.9%", "100%"]);
});
