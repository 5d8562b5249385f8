// A trace gives the load that the machine really had, or is rejected.

import { describe, expect, test } from "vitest";
import { refusal } from "../support/files.js";
import { open } from "./support.js";
import { burst, frequency, header, limits, line, periodic, switchLine, wakeup } from "./trace-text.js";

const busyMs = (text: string) => open(text).summary.cpus.map(({ busyUs }) => busyUs / 1000);
const durationMs = (text: string) => open(text).summary.durationUs / 1000;
const megacycles = (text: string) => open(text).summary.cpus.map(({ cycles }) => cycles && cycles / 1e6);
const messages = (text: string) => open(text).notes.map(({ message }) => message);

describe("the start of a trace", () => {
  const first = switchLine(70, 1, 8, 0);
  test.each([
    ["the kernel's fields", first],
    ["trace-cmd's short fields", line(70, 1, "sched_switch: t8:8 [120] S ==> swapper/1:0 [120]")],
    ["an old kernel's fields", line(70, 1, "sched_switch: task t8:8 [120] (S) ==> swapper:0 [140]")],
    ["cpu_idle", line(70, 1, "cpu_idle: state=1 cpu_id=1")],
  ])("a task that was already running is counted: %s", (_form, event) => {
    expect(busyMs(burst(0, 0, 10) + event + wakeup(100))).toEqual([10, 70]);
  });

  test("a CPU whose first event is an idle exit was idle until then, regardless of its first switch", () => {
    const text = wakeup(0) + line(60, 1, "cpu_idle: state=4294967295 cpu_id=1") + first;
    expect(busyMs(text)).toEqual([0, 10]);
  });

  test("a task that keeps a CPU for the whole trace is counted", () => {
    const text = burst(0, 0, 10) + wakeup(20, 1, 8) + wakeup(90, 1, 8) + wakeup(30, 2) + wakeup(100, 2);
    expect(busyMs(text)).toEqual([10, 100, 0]);
  });
});

describe("buffers that overran", () => {
  const quiet = periodic(1, { toMs: 2000, periodMs: 100, busyMs: 1 });
  const busy = periodic(0, { fromMs: 1500, toMs: 2000, periodMs: 10, busyMs: 7 }) + wakeup(2000);

  test.each([
    ["the header's counts", header(141, 900, 2) + quiet + busy],
    [
      "the latency format's header",
      `# tracer: nop\n# latency: 0 us, #141/900, CPU#0 | (M:server #P:2)\n${quiet}${busy}`,
    ],
    ["the kernel's marker", `${quiet}##### CPU 0 buffer started ####\n${busy}`],
    ["trace-cmd's marker", `cpus=2\n${quiet}CPU:0 [759 EVENTS DROPPED]\n${busy}`],
    ["trace_pipe's marker", `${quiet}CPU:0 [LOST 759 EVENTS]\n${busy}`],
  ])("only the time for which every CPU has events is read: %s", (_form, text) => {
    expect([durationMs(text), busyMs(text)]).toEqual([500, [350, 5]]);
    expect(messages(text)).toContainEqual(expect.stringMatching(/overrun, so only 500 ms of its 2 s, from 1.5 s on/));
  });

  test("without an overrun, a CPU is idle until its first event", () => {
    const text = header(141, 141, 2) + quiet + busy;
    expect([durationMs(text), busyMs(text)]).toEqual([2000, [350, 20]]);
  });

  test("a quiet CPU's old events are neither load nor a jump in time", () => {
    expect(busyMs(header(143, 900, 2) + burst(1, -400_000, -399_000) + quiet + busy)).toEqual([350, 5]);
  });

  test("an unreported overrun is detected from a task that appears on two CPUs", () => {
    const lostStart = switchLine(0, 0, 0, 8) + switchLine(10, 0, 8, 0) + switchLine(60, 1, 8, 0) + burst(0, 80, 100);
    expect([durationMs(lostStart), busyMs(lostStart)]).toEqual([40, [20, 0]]);
    const lostEnd = burst(0, 0, 10) + switchLine(30, 1, 0, 8) + switchLine(90, 0, 0, 8) + switchLine(100, 0, 8, 0);
    expect([durationMs(lostEnd), busyMs(lostEnd)]).toEqual([30, [10, 0]]);
  });

  test("an old frequency still applies, unless the overrun may have lost a later change", () => {
    const clockOf = (reporter: number) =>
      open(header(143, 900, 2) + frequency(0, 1, 1000) + quiet + busy + frequency(1750, 1, 400, reporter)).summary
        .cpus[1].meanHz;
    expect([clockOf(1), clockOf(0)]).toEqual([700e6, 400e6]);
  });
});

describe("a trace from which the load cannot be known", () => {
  const steady = (fromMs: number, toMs: number) => periodic(0, { fromMs, toMs, periodMs: 10, busyMs: 5 });
  const perf = (seconds: number, cpu: number) =>
    `  enc  31 [00${cpu}]  ${seconds}.000000: sched:sched_switch: enc:31 [120] S ==> swapper/${cpu}:0 [120]\n`;

  test.each([
    ["only frequencies", frequency(0, 0, 800) + frequency(900, 0, 400), 1, /no complete sched_switch/],
    ["only other events", `cpus=2\n${line(0, 1, "thermal_temperature: temp=4")}${wakeup(50)}`, 1, /no complete/],
    ["perf on one task", perf(7, 0) + perf(8, 0) + perf(9, 0), 2, /switches are missing for 2 s of 2 s/],
    ["perf on one task that migrates", perf(7, 0) + perf(8, 1) + perf(9, 2), 2, /at no time/],
    ["a filter on one task", switchLine(0, 0, 0, 8) + switchLine(5, 0, 8, 9) + steady(50, 60), 3, /missing for 45 ms/],
    ["a jump forward in time", steady(0, 20) + steady(90_000, 90_020), 5, /jumps by 90 s/],
    ["a jump back in time", steady(90_000, 90_020) + steady(0, 20), 5, /jumps by 90 s/],
    ["two captures", `cpus=1\n${steady(0, 20)}cpus=1\n${steady(3000, 3020)}`, 7, /several captures/],
    ["lost events", `${steady(0, 20)}CPU:0 [LOST 16 EVENTS]\n${steady(100, 120)}`, 5, /lost events of CPU 0 for 85 ms/],
    ["buffers with no time in common", header(4, 90, 2) + burst(0, 0, 5) + wakeup(50, 1), 3, /at no time/],
  ])("is rejected with the capture command: %s", (_form, text, line, cause) => {
    const { message, remedy, place } = refusal(() => open(text));
    expect(message).toMatch(/^the load cannot be known/);
    expect(message).toMatch(cause);
    expect([remedy, place.line]).toEqual([expect.stringMatching(/trace-cmd record .*-e sched_switch/), line]);
  });

  test("a gap of under a minute between events counts as idle time", () => {
    expect(busyMs(steady(0, 20) + steady(50_000, 50_020))).toEqual([20]);
  });

  test("a missing switch that hides under 1% of the time gets a warning", () => {
    const text = steady(0, 1000).replace(switchLine(505, 0, 100, 0), "");
    const longer = text + steady(1000, 2000);
    expect(refusal(() => open(text)).message).toMatch(/missing for 10 ms of 995 ms/);
    expect(open(longer).notes).toMatchObject([{ severity: "warning", place: { line: 102 } }]);
  });

  test.each([
    ["a frequency", line(12, 0, "cpu_frequency: state=80"), /state or cpu_id/],
    ["a time", frequency(12, 0, 800).replace("500.", "500,"), /CPU or time/],
  ])("%s that is damaged is rejected, unless the file ends there", (_part, damaged, cause) => {
    const rejected = refusal(() => open(steady(0, 10) + damaged + steady(20, 30)));
    expect(rejected).toMatchObject({ message: expect.stringMatching(cause), place: { line: 3 } });
    expect(busyMs(steady(0, 10) + damaged)).toEqual([5]);
  });
});

test.each([
  ["machine_suspend[3]", 5000],
  ["syscore_resume[0]", 300_000],
])("the time in the suspend step %s counts as idle, though a task stays on the CPU", (step, sleepMs) => {
  const edge = (ms: number, word: string) => line(ms, 0, `suspend_resume: ${step} ${word}`, 8);
  const text = switchLine(0, 0, 0, 8) + edge(4, "begin") + edge(4 + sleepMs, "end") + switchLine(7 + sleepMs, 0, 8, 0);
  expect([durationMs(text), busyMs(text)]).toEqual([7 + sleepMs, [7]]);
});

describe("CPUs and frequencies", () => {
  test("the CPU count that traceconv always writes is ignored", () => {
    const events = burst(0, 0, 3) + burst(1, 0, 4);
    expect(busyMs(header(30_624, 30_624, 4) + events)).toEqual([3, 4]);
    expect(busyMs(header(4, 4, 4) + events)).toEqual([3, 4, 0, 0]);
  });

  test("a frequency of 0 does not erase work", () => {
    expect(megacycles(frequency(0, 0, 500) + frequency(1, 0, 0) + burst(0, 2, 12))).toEqual([5]);
  });

  test("equal min and max limits set the frequency of every CPU in the policy", () => {
    const work = [0, 1, 2].map((cpu) => burst(cpu, 0, 10)).join("");
    expect(megacycles(frequency(0, 0, 500) + work + limits(8, 1, 2000, 2000))).toEqual([5, 20, 20]);
  });

  test("equal limits that are later widened give no frequency in a trace without frequency events", () => {
    expect(megacycles(limits(0, 0, 400, 400) + limits(1, 0, 400, 900) + burst(0, 2, 12))).toEqual([undefined]);
  });
});

describe("truncated lines", () => {
  const truncate = (text: string) => text.replace(/ next_pid=.*/g, "");

  test.each([
    ["in the middle", burst(0, 0, 10) + truncate(burst(0, 20, 80)) + burst(0, 90, 100), "70 ms"],
    ["at the start", truncate(burst(0, 0, 60)) + burst(0, 90, 100), "90 ms"],
    ["at the end", burst(0, 0, 10) + truncate(burst(0, 20, 100)), "80 ms"],
  ])("are rejected if they hide both switches of a task %s", (_where, text, unknown) => {
    expect(refusal(() => open(text)).message).toMatch(`cut off, so its task is unknown for ${unknown} of 100 ms`);
  });

  test("are harmless at the end of the file", () => {
    expect(busyMs(burst(0, 0, 10) + truncate(switchLine(100, 0, 0, 7)))).toEqual([10]);
  });

  test("are harmless in a cpu_idle event after the CPU's first switch", () => {
    expect(busyMs(burst(0, 0, 10) + line(11, 0, "cpu_idle: state=1 cpu_") + burst(0, 20, 25))).toEqual([15]);
  });
});

test("events that carry no load are reported in one note, however many kinds there are", () => {
  const others = Array.from({ length: 40 }, (_, index) => line(1, 0, `event_${index}: a=1`));
  expect(open(burst(0, 0, 5) + others.join("") + line(2, 0, "irq_handler_entry: irq=3").repeat(2)).notes).toMatchObject(
    [
      {
        severity: "note",
        message: "42 events carry no load and are left out: irq_handler_entry, event_0, event_1 and 38 other kinds",
        quotesUnusedInput: true,
      },
    ],
  );
});
