import { describe, expect, test } from "vitest";
import { createSimulation } from "../../host/index.js";
import { loadPolicy } from "../../host/testing/index.js";
import { file, linuxBoard, opp } from "../porting/support.js";
import { refusal } from "../support/files.js";
import { chosenMhz, firstSamples, inMhz, onTableB, repeat, TABLE_B } from "./tables.js";

/** The value of each of a run of ranges, given as [last index, value]. */
const stepsOf = (...ranges: [number, number][]) =>
  Array.from({ length: ranges.at(-1)[0] + 1 }, (_, index) => ranges.find(([last]) => index <= last)[1]);

describe("linux-ondemand", () => {
  test("maps each load as Linux does", async () => {
    const trace = (await onTableB("linux-ondemand")).feed([...Array(101).keys()]);
    expect(trace).toChoose(inMhz(stepsOf([13, 125], [52, 250], [84, 500], [94, 550], [100, 600])));
  });

  test("goes to the top only above up_threshold, and scales by the hardware's range whatever the limits", async () => {
    const policy = await onTableB("linux-ondemand", { set: { up_threshold: 60, "max-freq": "500MHz" } });
    expect(policy.feed([60, 61, 53])).toChoose(inMhz([500, 600, 500]));
  });

  test("sampling_down_factor stretches the interval after a rise, until a sample is not above the threshold", async () => {
    const policy = await onTableB("linux-ondemand", { set: { sampling_down_factor: 5 } });
    const times = policy.feed([100, 10, 100, 100, 50, 50]).steps.map(({ timeUs }) => timeUs / 1000);
    expect(times).toEqual([10, 20, 30, 80, 130, 140]);
  });

  test("after more than two intervals in idle, the previous load counts once", async () => {
    const afterIdle = (elapsed: string) => ({ load: 0, elapsed });
    const policy = await onTableB("linux-ondemand");
    const steps = [100, afterIdle("21ms"), afterIdle("21ms"), 100, afterIdle("20ms")];
    expect(policy.feed(steps)).toChoose(inMhz([600, 600, 125, 600, 125]));
  });

  test("sampling_down_factor also stretches what counts as a long idle time", async () => {
    const policy = await onTableB("linux-ondemand", { start: "125MHz", set: { sampling_down_factor: 5 } });
    expect(policy.feed([100, 0, 100, { load: 0, elapsed: "101ms" }])).toChoose(inMhz([600, 125, 600, 600]));
  });

  test("scales the load to the top without turbo, unless boost is on", async () => {
    const board = file(linuxBoard([opp(200), opp(600), opp(1000), opp(2000, "turbo-mode;")]));
    expect((await loadPolicy("linux-ondemand", { board })).feed([50, { set: { boost: "on" }, load: 50 }])).toChoose(
      inMhz([600, 1000]),
    );
  });

  test("powersave_bias splits the interval between two p-states", async () => {
    // 500 MHz less a fifth is 400: 6 ms at 500 and 4 ms at 250.
    const trace = (await onTableB("linux-ondemand", { set: { powersave_bias: 200 } })).feed([70, 100, 25, 70]);
    expect(trace).toChoose(inMhz([500, 250, 500, 250]));
    expect(trace.steps.map(({ timeUs }) => timeUs / 1000)).toEqual([10, 16, 20, 26]);
  });

  test("under Zephyr, whose timer is exact, powersave_bias gives the requested mean frequency", async () => {
    const workload = { tasks: [{ name: "endless", work: "100s@600MHz" }] };
    const { domains } = (
      await createSimulation("beagleboard", {
        policy: "linux-ondemand",
        os: "zephyr",
        workload,
        set: { powersave_bias: 400 },
      })
    ).run();
    expect(domains[0].meanHz / 360e6).toBeCloseTo(1, 1);
    expect(domains[0].residency.filter(({ us }) => us > 1e6).map(({ hz }) => hz / 1e6)).toEqual([500, 250]);
  });

  test.each(["linux-ondemand", "conservative"])(
    "%s samples every 10 ms, or every 1.5 transitions if that is longer",
    async (name) => {
      const firstTickUs = async (options) => (await onTableB(name, options)).feed([0]).steps[0].timeUs;
      const slow = { transitionLatency: "10ms" };
      expect([
        await firstTickUs({}),
        await firstTickUs(slow),
        await firstTickUs({ ...slow, interval: "12ms" }),
      ]).toEqual([10_000, 15_000, 12_000]);
    },
  );
});

describe("conservative", () => {
  test("under full load, steps up from the slowest p-state", async () => {
    const trace = (await onTableB("conservative", { start: "125MHz" })).feed(repeat(100, 20));
    expect(firstSamples(trace, [250, 500, 550, 600])).toEqual([5, 13, 15, 16]);
  });

  test("with no load, steps down from the fastest p-state", async () => {
    expect(firstSamples((await onTableB("conservative")).feed(repeat(0, 20)), [550, 500, 250, 125])).toEqual([
      2, 4, 12, 16,
    ]);
  });

  test("a step down can raise the clock", async () => {
    const trace = (await onTableB("conservative", { start: "125MHz" })).feed([...repeat(100, 12), 0]).last(2);
    expect(trace).toExpose("requested", ["485MHz", "455MHz"]);
    expect(trace).toChoose(inMhz([250, 500]));
  });

  test("does nothing at or between its thresholds, or with a step of 0", async () => {
    expect((await onTableB("conservative", { start: "500MHz" })).feed([80, 20, 50])).toExpose(
      "requested",
      repeat("500MHz", 3),
    );
    expect((await onTableB("conservative", { start: "500MHz", set: { freq_step: 0 } })).feed([100, 0])).toStayAt(
      "500MHz",
    );
  });

  test("sampling_down_factor spaces the steps down, and a busy sample starts the count again", async () => {
    const trace = (await onTableB("conservative", { set: { sampling_down_factor: 3 } })).feed([
      0, 0, 0, 0, 0, 100, 0, 0, 0,
    ]);
    expect(trace).toExpose("requested", inMhz([600, 600, 570, 570, 570, 600, 600, 600, 570]));
  });

  test("after a long idle time, takes a step down for each interval of it", async () => {
    const policy = await onTableB("conservative");
    const afterIdle = { load: 0, elapsed: "50ms" };
    // Five steps of 30 MHz, and then the sample's own step.
    expect(policy.feed([afterIdle])).toExpose("requested", ["420MHz"]);
    // The previous load of 100 steps up from there, and one of 50 takes no step, so the five do not count.
    expect(policy.feed([100, afterIdle, 50, afterIdle])).toExpose("requested", inMhz([450, 330, 330, 330]));
  });

  test("takes no extra steps down if the measured load is not below down_threshold", async () => {
    const trace = (await onTableB("conservative")).feed([10, { load: 30, elapsed: "50ms" }]);
    expect(trace).toExpose("requested", inMhz([570, 540]));
  });

  test("new limits reset the request to the current frequency, and the step scales with the maximum", async () => {
    const trace = (await onTableB("conservative")).feed([0, { limits: { max: "500MHz" } }, 0]);
    expect(trace).toExpose("requested", ["570MHz", "475MHz"]);
  });

  test("its thresholds must not cross, in whichever order they are set", async () => {
    await expect(onTableB("conservative", { set: { up_threshold: 20 } })).rejects.toThrow(
      "down_threshold must be below up_threshold",
    );
    const policy = await onTableB("conservative", { start: "125MHz" });
    expect(refusal(() => policy.feed([{ set: { freq_step: 50, up_threshold: 10 } }])).message).toMatch(/must be below/);
    expect(policy.feed([{ set: { up_threshold: 10, down_threshold: 5 } }, 11])).toExpose("requested", ["155MHz"]);
  });
});

describe("schedutil", () => {
  const SEGMENT = { load: 100, elapsed: "1048576ns" };

  test("maps each utilization as Linux does", async () => {
    const trace = (await onTableB("schedutil")).feed(
      [...Array(1025).keys()].map((utilization) => ({ utilization, load: 50 })),
    );
    expect(trace).toChoose(inMhz(stepsOf([171, 125], [341, 250], [683, 500], [751, 550], [1024, 600])));
  });

  test.each([
    [TABLE_B, 115, [46, 116]],
    [[1000, 800, 600, 300], 75, [38, 94]],
  ])("response_time_ms on %j is %i by default, and a longer one is kept", async (rates, natural, segments) => {
    const climb = async (response) => {
      const policy = await loadPolicy("schedutil", {
        pstates: inMhz(rates),
        start: `${rates.at(-1)}MHz`,
        set: { response_time_ms: response },
      });
      return policy.feed(repeat(SEGMENT, 3000));
    };
    const toTop = async (response) => firstSamples(await climb(response), [rates[0]])[0];
    expect((await climb("auto")).last()).toExpose("natural-response-time", [natural]);
    expect([await toTop(Math.floor(natural / 2)), await toTop(natural)]).toEqual(segments);
    expect(await toTop("auto")).toBe(segments[1]);
    for (const ms of [2 * natural, 1000, 3000]) {
      expect(((await toTop(ms)) * 1.048576) / ms).toSatisfy((ratio) => ratio > 0.99 && ratio < 1.1);
    }
  });

  test("a long response time does not change the p-state at which a steady demand settles", async () => {
    const policy = await onTableB("schedutil", { start: "125MHz", set: { response_time_ms: 1000 } });
    expect(policy.feed([{ utilization: 600, load: 70, for: "2s" }]).last(100)).toStayAt("500MHz");
  });

  test.each(["linux", "zephyr"])(
    "under %s, response_time_ms is the time that a full load takes to reach the top",
    async (os) => {
      const run = async (workload, onDecision?) =>
        (
          await createSimulation("beagleboard", {
            policy: "schedutil",
            os,
            workload,
            duration: "3s",
            set: { response_time_ms: 1000 },
            onDecision,
          })
        ).run();
      const atTop = [];
      await run(
        { tasks: [{ name: "endless", work: "100s@600MHz" }] },
        ({ timeUs, chosenHz }) => chosenHz === 600e6 && atTop.push(timeUs),
      );
      expect(atTop[0] / 1e6).toBeCloseTo(1, 1);
      // This workload needs 180 MHz. It is late only until the clock has climbed to 250 MHz and it has caught up.
      const { domains, deadlines } = await run("steady");
      expect([domains[0].finalHz, deadlines.missed < 60]).toEqual([250e6, true]);
    },
  );

  test("waiting tasks raise the frequency", async () => {
    const steps = [
      { utilization: 300, load: 50 },
      { runnableUtilization: 600, load: 50 },
    ];
    expect((await onTableB("schedutil")).feed(steps)).toChoose(inMhz([250, 500]));
  });

  test("a runnable real-time task gets the top, which holds until the CPU has idled", async () => {
    const policy = await onTableB("schedutil", { tasks: { motor: -1, logger: 0 }, set: { rate_limit_us: 0 } });
    const steps = [{ utilization: 50, load: 0 }, { wake: "logger" }, { wake: "motor" }, 100, { sleep: "motor" }, 50];
    expect(policy.feed(steps)).toChoose(inMhz([125, 125, 600, 600, 600, 125]));
  });

  test("deadline bandwidth is a floor with no headroom, and a rise in it bypasses the rate limit", async () => {
    const policy = await onTableB("schedutil", { set: { rate_limit_us: 100_000 } });
    const steps = [
      { utilization: 0, load: 50 },
      { reservedUtilization: 426, load: 50 },
      { reservedUtilization: 0, load: 50 },
    ];
    expect(policy.feed(steps)).toChoose(inMhz([125, 250, 250]));
  });

  test("an idle time within the rate limit still allows the next decrease", async () => {
    const policy = await onTableB("schedutil", { set: { rate_limit_us: 2000 } });
    const steps = [{ utilization: 1000, load: 100 }, { utilization: 0, load: 50 }, 100];
    expect(policy.feed(steps)).toChoose(inMhz([600, 600, 125]));
  });

  test("the rate limit counts from the last change, and new limits bypass it", async () => {
    const policy = await onTableB("schedutil", { set: { rate_limit_us: 3000 } });
    const at = (utilization: number) => ({ utilization, load: 50 });
    const steps = [at(0), at(1000), at(1000), at(1000), at(0), { limits: { min: "250MHz" } }, at(0)];
    expect(policy.feed(steps)).toChoose(inMhz([125, 125, 125, 600, 600, 125]));
  });

  test("the default rate limit is 1.5 times the transition latency", async () => {
    const policy = await onTableB("schedutil", { transitionLatency: "2ms" });
    expect(
      policy.feed([
        { utilization: 0, load: 50 },
        { utilization: 1000, load: 50, for: "3ms" },
      ]),
    ).toChoose(inMhz([125, 125, 125, 600]));
  });

  test("a CPU that has not idled is never slowed, unless it shares its domain", async () => {
    const steps = [
      { utilization: 1000, load: 100 },
      { utilization: 0, load: 100 },
      { utilization: 0, load: 99 },
    ];
    expect((await onTableB("schedutil")).feed(steps)).toChoose(inMhz([600, 600, 125]));
    const [, second, third] = chosenMhz(
      (await loadPolicy("schedutil", { board: "generic", set: { rate_limit_us: 0 } })).feed(steps),
    );
    expect(second).toBe(third);
  });

  test("decides as a task wakes and sleeps", async () => {
    const policy = await onTableB("schedutil", { tasks: { audio: 0 } });
    const { steps } = policy.feed([0, { wake: "audio" }, 100, { sleep: "audio" }]);
    expect(steps.map(({ event }) => event)).toEqual([undefined, "wake audio", undefined, "sleep audio"]);
  });

  test("on a board, utilization is the same for the same work at any clock", async () => {
    const utilizationAt = async (frequency: string) => {
      const seen = [];
      const options = {
        policy: "on-demand",
        workload: "steady",
        duration: "2s",
        set: { "min-freq": frequency, "max-freq": frequency },
      };
      (
        await createSimulation("beagleboard", { ...options, onDecision: ({ utilization }) => seen.push(utilization) })
      ).run();
      return seen.at(-1);
    };
    const [slow, fast] = [await utilizationAt("250MHz"), await utilizationAt("600MHz")];
    expect(Math.abs(fast - 0.3 * 1024)).toBeLessThan(30);
    expect(Math.abs(slow - fast)).toBeLessThan(5);
  });

  test("under Zephyr, ticks only while busy, and settles at the p-state for 1.25 times the demand", async () => {
    const reasons = { tick: 0, "task-woke": 0, "task-slept": 0 };
    const onDecision = ({ reason }) => reasons[reason]++;
    const { domains } = (
      await createSimulation("beagleboard", { policy: "schedutil", os: "zephyr", workload: "audio", onDecision })
    ).run();
    expect([domains[0].finalHz, reasons["task-woke"], reasons["task-slept"]]).toEqual([125e6, 1000, 1000]);
    expect(reasons.tick).toSatisfy((ticks) => ticks >= 2000 && ticks < 4100);
  });
});

describe("inefficient p-states", () => {
  const pstates = TABLE_B.map((mhz) => ({ frequency: `${mhz}MHz`, isEfficient: mhz !== 500 && mhz !== 125 }));
  const load = (policy: string, options = {}) => loadPolicy(policy, { pstates, ...options });

  test("linux-ondemand takes the closest efficient one, and the slower on a tie", async () => {
    // These loads ask for 125, 395.75, 400.5 and 500.25 MHz.
    expect((await load("linux-ondemand")).feed([0, 57, 58, 79])).toChoose(inMhz([250, 250, 550, 550]));
    expect((await loadPolicy("linux-ondemand", { pstates: inMhz([300, 100]) })).feed([50, 51])).toChoose(
      inMhz([100, 300]),
    );
  });

  test("conservative and schedutil skip them", async () => {
    const chosen = async (policy, steps) => [...new Set(chosenMhz((await load(policy)).feed(steps)))];
    expect(await chosen("conservative", [...repeat(0, 20), ...repeat(100, 20)])).toEqual([600, 550, 250]);
    const ramp = [...Array(1025).keys()].map((utilization) => ({ utilization, load: 50 }));
    expect(await chosen("schedutil", ramp)).toEqual([250, 550, 600]);
  });

  test("they are used where the efficient one is outside the limits", async () => {
    const capped = await load("schedutil", { set: { "max-freq": "500MHz" } });
    expect(capped.feed([{ utilization: 600, load: 50 }])).toRunAt(["500MHz"]);
    const slow = await load("linux-ondemand", { set: { "max-freq": "125MHz" } });
    expect(slow.feed([0, 100])).toRunAt(inMhz([125, 125]));
  });

  test("at full load, linux-ondemand does not rise to an inefficient ceiling", async () => {
    const policy = await load("linux-ondemand", { start: "125MHz", set: { "max-freq": "500MHz" } });
    expect(policy.feed([100, 100])).toRunAt(inMhz([250, 250]));
  });

  test("Zephyr's policies use them", async () => {
    expect((await load("on-demand")).feed([0])).toChoose(["125MHz"]);
  });

  test("a board's energy model decides which they are", async () => {
    const points = [
      opp(400, "opp-microvolt = <900000>;"),
      opp(800, "opp-microvolt = <900000>;"),
      opp(1600, "opp-microvolt = <1200000>;"),
    ];
    const atRest = async (properties: string) =>
      (await loadPolicy("linux-ondemand", { board: file(linuxBoard(points, properties)) })).feed([0]);
    expect(await atRest("dynamic-power-coefficient = <400>;")).toChoose(["800MHz"]);
    expect(await atRest("")).toChoose(["400MHz"]);
  });
});
