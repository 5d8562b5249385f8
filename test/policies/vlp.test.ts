import { expect, test } from "vitest";

import { firstSamples, inMhz, onTableB, repeat } from "./tables.js";

/** Loads vlp and feeds it one idle hour, so that its average has settled exactly. */
async function loadIdlePolicy(options = {}) {
  const policy = await onTableB("vlp", { start: "125MHz", ...options });
  policy.feed([{ load: 0, elapsed: "1h" }]);
  return policy;
}

const weights = (trace) => trace.steps.map(({ exposed }) => exposed.weight);

test("with no request, full load climbs in three samples", async () => {
  expect((await loadIdlePolicy()).feed([100, 100, 100])).toChoose(inMhz([250, 500, 600]));
});

test("under light load, reaches the slowest p-state in two samples", async () => {
  expect((await onTableB("vlp")).feed([1, 1, 1])).toChoose(inMhz([250, 125, 125]));
});

test.each([
  ["2Hz", [1, 148, 294, 353]],
  ["10Hz", [1, 37, 73, 88]],
])("a request for %s slows the climb", async (response, samples) => {
  const trace = (await loadIdlePolicy()).feed([{ response, load: 100, for: "4s" }]);
  expect(firstSamples(trace, [250, 500, 550, 600])).toEqual(samples);
});

test("the filter's weight follows the last request that was slower than the interval", async () => {
  const requests = [null, "10Hz", "50Hz", "99Hz", "100Hz", null, "2Hz"];
  const trace = (await onTableB("vlp")).feed(requests.map((response) => ({ response, load: 50 })));
  expect(weights(trace)).toEqual([253, 244, 196, 137, 137, 137, 253]);
});

test("the weight halves with each period of the request", async () => {
  const trace = (await onTableB("vlp")).feed(["537ms", "1074ms", "1h"].map((elapsed) => ({ load: 50, elapsed })));
  expect(weights(trace)).toEqual([127, 63, 0]);
});

test("a request as fast as the interval caps nothing, and ending a slow one lifts the cap at once", async () => {
  expect((await loadIdlePolicy()).feed([{ response: "100Hz" }, 100, 100, 100])).toChoose(inMhz([250, 500, 600]));
  const steps = [{ response: "2Hz" }, 100, 100, { response: null }, 100, 100];
  expect((await loadIdlePolicy()).feed(steps)).toChoose(inMhz([250, 250, 500, 600]));
});

test("only a task of negative priority raises the floor, and not under a request or with no gain", async () => {
  const afterWaking = async (first, set = {}) =>
    (await loadIdlePolicy({ tasks: { realtime: -1, routine: 0 }, set })).feed([first, ...repeat(1, 20)]).last();
  expect(await afterWaking({ wake: "realtime" })).toStayAt("600MHz");
  expect(await afterWaking({ wake: "routine" })).toStayAt("125MHz");
  expect(await afterWaking({ wake: "realtime", response: "2Hz" })).toStayAt("125MHz");
  expect(await afterWaking({ wake: "realtime" }, { realtime_gain_pml: 0 })).toStayAt("125MHz");
});
