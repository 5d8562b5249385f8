// Zephyr's CTF traces, from streams that the tests write event by event.

import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test, vi } from "vitest";
import { SOCS } from "../../boards/index.js";
import { saverFor } from "../../host/cli/saver.js";
import { createSimulation, describeWorkload } from "../../host/index.js";
import { diskFiles } from "../../host/node/files.js";
import { toFitOptions } from "../../host/run/options.js";
import { packWorkload } from "../../host/ui/pack-workload.js";
import { decodeContent } from "../../host/ui/workload-codec.js";
import { openWorkload } from "../../host/workloads/open.js";
import { boardOf } from "../generic/support.js";
import { inCorpus, needsCorpus, root } from "../support/environment.js";
import { memoryFiles, refusal, scratchFolder } from "../support/files.js";
import { MS } from "../support/machine.js";

const EXAMPLE = `${root}/examples/zephyr-trace`;
const METADATA = readFileSync(`${EXAMPLE}/metadata`, "utf8");
const STREAM = readFileSync(`${EXAMPLE}/channel0_0`);
const BOARD = boardOf([{ cpus: 1, mhz: [1000, 500] }]);

const u32 = (value: number) => Buffer.from(new Uint32Array([value]).buffer);
const event = (ms: number, id: number, ...fields: Buffer[]) =>
  Buffer.concat([u32(Math.round(ms * MS) % 2 ** 32), Buffer.of(id), ...fields]);
const thread = (name: string, address: number) => [u32(address), Buffer.from(name.padEnd(20, "\0"))] as const;
const [IDLE, A, B, C] = [thread("idle", 1), thread("a", 10), thread("b", 11), thread("c", 12)];

const switches = (ms: number, from, to) => [event(ms, 0x10, ...from), event(ms, 0x11, ...to)];
const ready = (ms: number, who) => event(ms, 0xea, ...who);
const priority = (ms: number, [address, name], value: number) => event(ms, 0xe9, address, Buffer.of(value), name);
const sleeps = (ms: number, timeoutUs: number) => event(ms, 0x7f, u32(timeoutUs));
const idles = (ms: number) => event(ms, 0x1e);
const isr = (fromMs: number, toMs: number) => [event(fromMs, 0x1b), event(toMs, 0x1c)];
const runs = (who, fromMs: number, toMs: number) => [
  ready(fromMs, who),
  ...switches(fromMs, IDLE, who),
  ...switches(toMs, who, IDLE),
];

const openBytes = (stream: Uint8Array, metadata = METADATA) =>
  openWorkload("t", memoryFiles({ "t/channel0_0": stream, "t/metadata": metadata }));
const open = (...events) => openBytes(Buffer.concat(events.flat(2)));
const tasksOf = (workload, startFreq = "1GHz") =>
  workload.plan(BOARD, undefined, toFitOptions({ slack: "0ms", startFreq })).tasks;
const byTask = (workload, read) => Object.fromEntries(tasksOf(workload).map((task) => [task.name, read(task)]));
/** By task: each job's release and recorded end in ms, and its megacycles at 1 GHz. */
const jobsOf = (workload) =>
  byTask(workload, ({ jobs }) =>
    Array.from({ length: jobs.count }, (_, job) =>
      [jobs.releaseNs(job), jobs.deadlineNs(job), jobs.cycles(job)].map((value) => value / MS),
    ),
  );
const prioritiesOf = (workload) => byTask(workload, (task) => task.priority);
const busyMsOf = (workload) =>
  Object.fromEntries(
    Object.entries(jobsOf(workload)).map(([name, jobs]) => [name, jobs.reduce((total, job) => total + job[2], 0)]),
  );

/** b preempts a. */
const PREEMPTION = [
  ready(0, A),
  switches(0, IDLE, A),
  ready(2, B),
  switches(2, A, B),
  switches(3, B, A),
  switches(5, A, IDLE),
];

describe("threads", () => {
  test("a job lasts from the wake-up to the sleep, across a preemption", () => {
    expect(jobsOf(open(PREEMPTION, runs(A, 8, 9)))).toEqual({
      a: [
        [0, 5, 4],
        [8, 9, 1],
      ],
      b: [[2, 3, 1]],
    });
  });

  test("a stated priority is kept, and one that a mutex lends for a moment is not", () => {
    const trace = open(
      priority(0, A, 7),
      priority(0, B, -2),
      PREEMPTION,
      priority(6, A, -2),
      priority(7, A, 7),
      priority(20, A, -2),
      idles(21),
    );
    expect(prioritiesOf(trace)).toEqual({ a: 7, b: -2 });
    expect(tasksOf(trace).map((task) => task.scheduling)).toEqual([undefined, undefined]);
    expect(trace.notes).toEqual([]);
  });

  test("other priorities follow from preemptions and from the order in which ready threads ran", () => {
    const overtaking = [ready(6, C), ready(6, A), switches(6, IDLE, A), switches(7, A, C), switches(8, C, IDLE)];
    const trace = open(PREEMPTION, overtaking);
    expect(prioritiesOf(trace)).toEqual({ b: 0, a: 1, c: 2 });
    expect(trace.notes[0]?.message).toContain("a 1, b 0, c 2");
    expect(prioritiesOf(open(priority(0, A, -3), PREEMPTION))).toEqual({ a: -3, b: -4 });
  });

  test("a thread that waited for another to block is not made more urgent than it", () => {
    const waiting = [ready(6, A), switches(6, IDLE, A), ready(7, C), switches(8, A, C), switches(9, C, IDLE)];
    expect(prioritiesOf(open(PREEMPTION, waiting, runs(A, 10, 11)))).toEqual({ b: 0, a: 1, c: 1 });
  });

  test("threads that take turns get one priority", () => {
    const turns = [
      ready(0, A),
      ready(0, B),
      switches(0, IDLE, A),
      switches(1, A, B),
      switches(2, B, A),
      switches(3, A, B),
    ];
    expect(prioritiesOf(open(turns, switches(4, B, IDLE)))).toEqual({ a: 0, b: 0 });
  });

  test("threads without a name, or with the same name, are told apart by their address", () => {
    const [idle, nameless, twin] = [thread("unknown", 1), thread("unknown", 0xabc), thread("a", 0x20)];
    expect(busyMsOf(open(switches(0, idle, nameless), switches(1, nameless, idle), idles(1), idles(9)))).toEqual({
      "thread-abc": 1,
    });
    expect(refusal(() => open(switches(0, idle, nameless), switches(1, nameless, idle))).remedy).toContain(
      "CONFIG_THREAD_NAME=y",
    );
    expect(busyMsOf(open(runs(A, 0, 1), runs(twin, 2, 4)))).toEqual({ "a-a": 1, "a-20": 2 });
  });

  test("the thread that the first switch takes off the CPU ran from the start", () => {
    expect(busyMsOf(open(ready(100, B), switches(103, A, IDLE)))).toEqual({ a: 3 });
  });

  test("an interrupt is work of its own only in the idle thread", () => {
    expect(busyMsOf(open(switches(0, IDLE, A), isr(1, 2), switches(3, A, IDLE), isr(5, 7), idles(9)))).toEqual({
      a: 3,
      cpu0: 2,
    });
  });

  test("a thread that aborts itself may be switched out under another address", () => {
    const abort = event(2, 0xf0, ...A);
    const metadata = `${METADATA}event { name = thread_abort; id = 0xF0; fields := struct { uint32_t thread_id; char_t name[20]; }; };`;
    const stream = Buffer.concat([...switches(0, IDLE, A), abort, ...switches(2, thread("dummy", 99), IDLE)]);
    expect(busyMsOf(openBytes(stream, metadata))).toEqual({ a: 2 });
  });

  test("--start-freq turns the recorded time into cycles", () => {
    expect(tasksOf(open(runs(A, 0, 2)), "64MHz")[0].jobs.cycles(0)).toBe(128_000);
  });
});

describe("time stamps", () => {
  test("are followed across their wraps", () => {
    const startsMs = Array.from({ length: 14 }, (_, second) => 290 + 1000 * second);
    const trace = open(startsMs.map((ms) => runs(A, ms, ms + 10)));
    expect(jobsOf(trace).a).toEqual(startsMs.map((ms) => [ms - 290, ms - 280, 10]));
  });

  describe("a gap that is longer than a wrap", () => {
    const metadata = `${METADATA}
      event { name = semaphore_give_enter; id = 0x22; };
      event { name = semaphore_take_blocking; id = 0x25; fields := struct { uint32_t timeout; }; };
      event { name = timer_start; id = 0x2F; fields := struct { uint32_t id; uint32_t duration; uint32_t period; }; };
      event { name = work_schedule_for_queue_enter; id = 0xB7; fields := struct { uint32_t dwork_id; uint32_t delay; }; };`;
    const waits = (ms: number, timeoutUs: number) => event(ms, 0x25, u32(timeoutUs));
    const timer = (id: number, periodUs: number) => event(1, 0x2f, u32(id), u32(periodUs), u32(periodUs));
    const interrupt = (ms: number) => isr(ms, ms);
    const wakes = (ms: number, ...cause: Buffer[]) => [event(ms, 0x1b), ...cause, ...runs(A, ms, ms + 2)];
    /** a blocks at 1 ms with the events of `blocking`. */
    const after = (blocking: Buffer[], ...rest) =>
      openBytes(Buffer.concat([switches(0, IDLE, A), blocking, switches(1, A, IDLE), rest].flat(4)), metadata);
    const releasesOf = (trace) => jobsOf(trace).a.map(([releaseMs]) => releaseMs);

    test.each([
      ["a sleep of 10 s", sleeps(1, 10e6), 10_001],
      ["a sleep of 7.25 s", sleeps(1, 7.25e6), 7251],
      ["a sleep of an hour", sleeps(1, 3600e6), 3_600_001],
      ["a sleep until 12 s, at a tick of 10 kHz", sleeps(1, 2 ** 32 - 12e6 - 200), 12_000],
      ["a sleep until 12 s, at a tick of 32768 Hz", sleeps(1, 2_222_981_120 - 12e6 - 62), 12_000],
      ["a semaphore's timeout", waits(1, 10e6), 10_001],
    ])("is restored from %s", (_, blocking, wakeMs) => {
      expect(releasesOf(after([blocking], wakes(wakeMs)))).toEqual([0, wakeMs]);
    });

    test("is restored from the distance between two absolute timeouts, at any tick", () => {
      const second = [ready(20, A), switches(20, IDLE, A), sleeps(21, 3e9 + 500 - 9e6), switches(21, A, IDLE)];
      expect(releasesOf(after([sleeps(1, 3e9 + 500)], second, wakes(9020)))).toEqual([0, 20, 9020]);
    });

    test("is not assumed where a semaphore is given at the time that its timeout would show", () => {
      expect(releasesOf(after([waits(1, 10e6)], wakes(1411, event(1411, 0x22))))).toEqual([0, 1411]);
    });

    test.each([
      ["a sleep that spans two gaps", [sleeps(1, 10e6)], [interrupt(9000), wakes(10_001)], "a thread's timeout"],
      ["a k_timer", [timer(1, 10e6)], [wakes(10_001), wakes(20_001)], "a k_timer or delayed work"],
      ["delayed work", [event(1, 0xb7, u32(1), u32(10e6))], [wakes(10_001)], "a k_timer or delayed work"],
    ])("is an error if %s shows it", (_, blocking, rest, subject) => {
      const { message, remedy } = refusal(() => after(blocking, rest));
      expect(message).toMatch(new RegExp(`has lost time.*at byte \\d+, ${subject} ends 8.59 s early`));
      expect(remedy).toContain("k_timer of 1 s");
    });

    test("is an error if a sleep ends seconds early, but not by whole wraps", () => {
      expect(refusal(() => after([sleeps(1, 10e6)], wakes(10_201))).message).toContain("timeout ends 8.39 s early");
    });

    test("is not assumed where an interrupt only happens to fit a long timer", () => {
      const onTime = [1411, 5000, 9000].map(interrupt);
      expect(releasesOf(after([timer(1, 10e6)], onTime, wakes(10_001)))).toEqual([0, 10_001]);
      expect(releasesOf(after([timer(1, 10e6), timer(2, 1e6)], interrupt(1001), wakes(1411)))).toEqual([0, 1411]);
      const frequent = Array.from({ length: 70 }, (_, index) => interrupt(20 * (index + 1)));
      expect(releasesOf(after([timer(1, 10e6)], frequent, wakes(1420)))).toEqual([0, 1420]);
    });
  });

  test("the jump at a wrap of the cycle counter is left out", () => {
    const periods = (fromMs: number, count: number) =>
      Array.from({ length: count }, (_, index) => runs(A, fromMs + 50 * index, fromMs + 50 * index + 1));
    const trace = open(periods(0, 120), periods(49, 2));
    expect(trace.summary.durationUs).toBe(6_051_000);
    expect(trace.notes[0]?.message).toContain("1 jump left out");
  });

  test("a jump that is no longer than an ordinary gap is found from a sleep that seems to end late", () => {
    // At 64 MHz, the counter wraps after 67.1 s.
    const stampMs = (ms: number) => ms % (2 ** 32 / 64_000);
    const startsMs = Array.from({ length: 40 }, (_, index) => 2001 * index);
    const job = (ms: number) => [ready(ms, A), switches(ms, IDLE, A), sleeps(ms + 1, 2e6), switches(ms + 1, A, IDLE)];
    const trace = open(startsMs.flatMap((ms) => job(stampMs(ms))));
    expect(jobsOf(trace).a.map(([releaseMs]) => releaseMs)).toEqual(startsMs);
  });
});

describe("files", () => {
  const { summary } = openBytes(STREAM);

  test("the example has the threads that its metadata describes, and runs under Zephyr", async () => {
    const trace = openWorkload(EXAMPLE, diskFiles);
    expect(prioritiesOf(trace)).toEqual({ filter: 2, report: 5 });
    expect(busyMsOf(trace).filter).toBeCloseTo(200);
    const result = (
      await createSimulation(`${root}/examples/mcu.dts`, { workload: EXAMPLE, startFreq: "48MHz" })
    ).run();
    expect(result).toMatchObject({ os: "zephyr", workload: "zephyr-trace" });
  });

  test.each([
    ["a folder with a slash", "t/", { "t/channel0_0": STREAM, "t/notes.txt": "x" }],
    ["its metadata", "t/metadata", { "t/channel0_0": STREAM }],
    ["a stream of any name", "t/uart.bin", { "t/uart.bin": STREAM }],
    ["a folder with a stream of any name", "t", { "t/uart.bin": STREAM, "t/notes.txt": "x" }],
    ["a compressed stream", "t/channel0_0.gz", { "t/channel0_0.gz": gzipSync(STREAM) }],
    ["a RAM buffer that is not full", "t", { "t/channel0_0": Buffer.concat([STREAM, Buffer.alloc(200_003)]) }],
    ["a workload's trace", "w.yaml", { "t/channel0_0": STREAM, "w.yaml": "trace: t" }],
    [
      "metadata that Windows saved",
      "t",
      { "t/channel0_0": STREAM, "t/metadata": `\uFEFF${METADATA.replaceAll("\n", "\r\n")}` },
    ],
  ])("a trace can be given as %s", (_, path, contents) => {
    const folder = scratchFolder({ "t/metadata": METADATA, ...contents });
    expect(describeWorkload(`${folder}/${path}`)).toMatchObject({ durationUs: summary.durationUs, cpus: summary.cpus });
  });

  test("a text file beside the metadata is not taken for a stream", () => {
    const files = memoryFiles({ metadata: METADATA, "w.yaml": "tasks: [{ name: a, period: 1s, work: 1Mcycles }]" });
    expect(openWorkload("w.yaml", files).summary.kind).toBe("tasks");
  });

  test("the metadata gives the header's sizes and the byte order", () => {
    const metadata = METADATA.replace("= le", "= be")
      .replace("uint32_t timestamp; uint8_t id;", "u64 timestamp; id_t id;")
      .replace(
        "trace {",
        "typealias integer { size = 64; } := u64; typealias enum : uint32_t { A = 1 } := id_t; trace {",
      );
    const switchIn = (seconds: number, [address, name]) => {
      const header = Buffer.alloc(12);
      header.writeBigUInt64BE(BigInt(seconds * 1e9));
      header.writeUInt32BE(0x11, 8);
      return Buffer.concat([header, address, name]);
    };
    const trace = openBytes(Buffer.concat([switchIn(100, IDLE), switchIn(130, A), switchIn(131, IDLE)]), metadata);
    expect(trace.summary).toMatchObject({ durationUs: 31e6, cpus: [{ busyUs: 1e6 }] });
  });

  test.each(["t", "t/channel0_0"])("save copies %s, and the copy gives the same jobs", (name) => {
    const home = scratchFolder({ "t/metadata": METADATA, "t/channel0_0": STREAM });
    for (const variable of ["HOME", "USERPROFILE"]) vi.stubEnv(variable, dirname(`${home}/t`));
    const folder = scratchFolder();
    const saver = saverFor(SOCS, "generic", { workload: `${home}/${name}` });
    saver.write(`${folder}/s.yaml`, "tasks: []\n", false);
    const copy = openWorkload(`${folder}/${saver.baseFor(`${folder}/s.yaml`)}`, diskFiles);
    expect(saver.baseFor(`${folder}/s.yaml`)).toMatch(/^s\.files\//);
    expect([jobsOf(copy), prioritiesOf(copy)]).toEqual([jobsOf(openBytes(STREAM)), { filter: 2, report: 5 }]);
  });

  test("a page holds the trace with its priorities", () => {
    const { workloadFiles } = packWorkload(SOCS, { nameOrPath: `${EXAMPLE}/` }, diskFiles);
    const files = memoryFiles({});
    const parsed = new Map([[files.resolve("zephyr-trace"), decodeContent(workloadFiles["./zephyr-trace"] as string)]]);
    expect(prioritiesOf(openWorkload("zephyr-trace", files, parsed))).toEqual({ filter: 2, report: 5 });
  });

  test("the corpus's trace has the busy times that babeltrace2 gives", (context) => {
    needsCorpus(context);
    const trace = openWorkload(inCorpus("zephyr-ctf"), diskFiles);
    const { filter, report } = busyMsOf(trace);
    expect([filter, report, trace.summary.durationUs / 1000 - filter - report].map((ms) => ms.toFixed(1))).toEqual([
      "75.9",
      "12.5",
      "411.6",
    ]);
  });
});

describe("errors", () => {
  const lineOf = (name: string) => METADATA.split("\n").findIndex((line) => line.includes(`name = ${name};`)) + 1;

  test("a stream that is cut inside an event is reported with that event's offset", () => {
    const whole = Buffer.concat(runs(A, 0, 1));
    const last = ready(2, A);
    for (let length = 1; length < last.length; length++) {
      // The stamp's first byte is not 0, so the rest cannot be taken for padding.
      const { message, remedy } = refusal(() => openBytes(Buffer.concat([whole, last.subarray(0, length)])));
      expect(message).toMatch(new RegExp(`t/channel0_0 is truncated: .* starts at byte ${whole.length}$`));
      expect(remedy).toContain(`truncate -s ${whole.length}`);
    }
    expect(refusal(() => openBytes(STREAM.subarray(0, 20))).place).toMatchObject({
      file: "t/metadata",
      line: lineOf("thread_create"),
    });
  });

  test("metadata with a wrong size for any event is reported at a byte and a line", () => {
    const declarations = METADATA.split("\n").filter((line) => line.startsWith("event"));
    for (const line of declarations) {
      for (const extra of ["uint8_t extra;", "uint32_t extra;"]) {
        const longer = line.includes("fields")
          ? line.replace(/}; };$/, `${extra} }; };`)
          : line.replace(/};$/, `fields := struct { ${extra} }; };`);
        const { message, place } = refusal(() => openBytes(STREAM, METADATA.replace(line, longer)));
        expect(message).toMatch(/does not match its metadata: .* at byte \d+/);
        expect(place?.file).toBe("t/metadata");
      }
    }
    expect(declarations).toHaveLength(17);
  });

  test.each([
    ["name = idle; id = 0x1E;", "name = idle; id = 0x1F;", "has the id 0x1e, which is not declared"],
    ["name = idle; id = 0x1E;", "name = idle; id = 0x10;", "the id 0x10 already belongs to thread_switched_out"],
    ["uint32_t timestamp; ", "", "must have a timestamp"],
    [
      "stream {",
      "stream { packet.context := struct { uint32_t cpu_id; };",
      '"packet.context" is not in the part of CTF',
    ],
    ["int8_t prio;", "string prio;", '"string" is not a declared integer type'],
    ["int8_t prio;", "int8_t level;", 'thread_sched_priority_set has no integer "prio"'],
    [/ };\n$/, "", "ends in the middle of a declaration"],
  ])("metadata in which %s becomes %s is rejected", (from, to, cause) => {
    const { message, place } = refusal(() => openBytes(STREAM, METADATA.replace(from, to)));
    expect(message).toContain(cause);
    expect(place?.line).toBeGreaterThan(9);
  });

  test("lost switches are an error, or a warning if they hide under 1% of the trace", () => {
    const lossy = [switches(0, IDLE, A), switches(2, B, IDLE)];
    expect(refusal(() => open(lossy, idles(100))).message).toContain(
      "has lost events, so 2 ms of it is not known: at byte 58",
    );
    expect(open(lossy, idles(300)).notes[0]?.severity).toBe("warning");
  });

  test.each([
    ["no metadata", { "t/channel0_0": STREAM }, 'has no file "metadata" beside it'],
    ["no stream", { "t/metadata": METADATA }, "has CTF metadata, but no stream"],
    ["two streams", { "t/metadata": METADATA, "t/a": STREAM, "t/b": STREAM }, "has several streams: a, b"],
    ["an empty stream", { "t/metadata": METADATA, "t/channel0_0": "" }, "has no thread_switched_in event"],
    [
      "two CPUs",
      {
        "t/metadata": METADATA,
        "t/channel0_0": Buffer.concat(switches(0, thread("idle 00", 1), thread("idle 01", 2))),
      },
      "is from several CPUs",
    ],
  ])("a folder with %s is rejected", (_, contents, cause) => {
    expect(refusal(() => openWorkload("t", memoryFiles(contents))).message).toContain(cause);
  });
});
