import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { openWorkload } from "../../host/workloads/open.js";
import { memoryFiles, refusal } from "../support/files.js";
import { open } from "./support.js";

const errorFor = (content: string | Uint8Array, name = "x") =>
  refusal(() => openWorkload(name, memoryFiles({ [name]: content })));

const TOP = `top - 09:15:02 up 3 days,  2:11,  1 user,  load average: 0.31, 0.22, 0.18
Tasks: 101 total,   1 running, 100 sleeping,   0 stopped,   0 zombie
%Cpu(s):  4.1 us,  1.0 sy,  0.0 ni, 94.9 id,  0.0 wa,  0.0 hi,  0.0 si,  0.0 st

  PID USER      PR  NI    VIRT    RES    SHR S  %CPU  %MEM     TIME+ COMMAND
  412 root      20   0    9000   4000   3000 S   6.2   0.1   0:01.37 player
`;

const switchAt = (seconds: string, from: number, to: number) =>
  `  work-${from} [000] d..2 ${seconds}: sched_switch: prev_comm=work prev_pid=${from} prev_prio=120 prev_state=S ==> next_comm=work next_pid=${to} next_prio=120\n`;
const TRACE = switchAt("5.000000", 0, 7) + switchAt("5.030000", 7, 0) + switchAt("5.100000", 0, 7);

describe("the error for an unsupported format names the format, and says how to get a usable file", () => {
  test.each([
    [
      "perf script",
      "  player  412  88.250000:     250000 cycles:P:  ffff8000 memcpy+0x4 (vmlinux)\n",
      /sched:sched_switch/,
    ],
    [
      "perf script",
      "  player  412 [002]  88.25000:  250000 cpu-clock:pppH:  ffff80 f (x)\n".repeat(2),
      /sched:sched_switch/,
    ],
    ["perf script", "player 412 88.250000: 9 armv8_pmuv3/cycles/:\n\tffff8000 memcpy\n", /sched:sched_switch/],
    [
      "perf sched timehist",
      "Samples do not have callchains.\n    time    cpu  task name    wait time  sch delay   run time\n  88.250000 [0002]  player[412]   0.000   0.004   1.250\n",
      /perf script > trace.txt/,
    ],
    ["perf stat", " Performance counter stats for 'sleep 1':\n\n  0.52 msec task-clock\n", /sched:sched_switch/],
    ["top", TOP, /downclock record.*mpstat/],
    ["top", "Mem: 9000K used, 100K free\nCPU:   3% usr   1% sys   0% nic  96% idle\n", /downclock record/],
    ["top", "Tasks: 600 total\n800%cpu  12%user   0%nice  20%sys 768%idle\n", /downclock record/],
    [
      "turbostat",
      "Time_Of_Day_Seconds\tCore\tCPU\tAvg_MHz\tBusy%\tBzy_MHz\tTSC_MHz\n1700000000.1\t-\t-\t52\t3.10\t1680\t2400\n",
      /downclock record/,
    ],
    [
      "tegrastats",
      "05-17-2024 10:00:01 RAM 1800/7765MB (lfb 9x4MB) SWAP 0/3882MB CPU [7%@1190,off] EMC_FREQ 0%\n",
      /downclock record/,
    ],
    ["iostat", "avg-cpu:  %user   %nice %system %iowait  %steal   %idle\n  1.00 0.00 1.00 0.00 0.00 98.00\n", /mpstat/],
    [
      "pidstat",
      "10:00:00  UID  PID  %usr %system  %CPU  CPU  Command\n10:00:01  0  1  0.00 1.00 1.00 1 init\n",
      /mpstat/,
    ],
    ["sysstat", '{"sysstat": {\n\t"hosts": []\n}}\n', /sadf -d/],
    ["sysstat", Buffer.from([0x96, 0xd5, 0x75, 0x21, 0x0c, 0x06, 0x01, 0x00]), /sadf -d x /],
    ["devicetree", "/dts-v1/;\n/ { };\n", /board/],
  ])("%s (%#)", (name, content, remedy) => {
    expect(errorFor(content)).toMatchObject({
      message: expect.stringContaining(name),
      remedy: expect.stringMatching(remedy),
    });
  });
});

describe("a file of no known format", () => {
  test.each([
    "hello world\n",
    "Note: the board rebooted\n\tat noon: twice: [\n",
    "[    0.000000] Booting Linux on physical CPU 0x0\n[    0.000001] Machine model: Example\n",
    "int main(void) {\n  return 0;\n}\n",
    '{"level": "info", "text": "started"}\n{"level": "info", "text": "stopped"}\n',
    "- milk\n- eggs\n",
    "The benchmark ran twice.\nduration: long\n",
    "\x7fELF\x02\x01\x01\0\0\0",
  ])("is rejected with the list of supported formats (%#)", (text) => {
    const { message, remedy } = errorFor(text, "notes.txt");
    expect(message).toMatch(/^notes.txt is .*no format that Downclock knows$/);
    expect(remedy).toMatch(/YAML.*rt-app.*ftrace.*\.load.*CSV.*mpstat/);
  });

  test("is reported as such if it is a JSON array of another tool's data", () => {
    expect(errorFor('[{ "at": 0, "busy": 50 }]', "data.json").message).toMatch(/no format that Downclock knows/);
  });

  test.each([
    ["w.yaml", "a: b: [\n", /not valid YAML/],
    ["w.txt", "# mine\nduration: 1s\n\ttasks: [\n", /not valid YAML/],
    ["w.txt", "duraton: 1s\n", /unknown key "duraton"/],
    ["w.txt", '{ "duration": "1s" "tasks": [] }', /not valid JSON/],
    ["w.txt", " \n", /is empty/],
  ])("gets a YAML or JSON error only if its name or its keys suggest that format (%#)", (name, text, cause) => {
    expect(errorFor(text, name).message).toMatch(cause);
  });
});

test.each([
  ["a trace", TRACE],
  ["a table", "time,load\n0,25\n2,0\n"],
])("lines that look like a workload's keys do not prevent the detection of %s", (_what, text) => {
  expect(open(`board: mine\nbase: yocto\ntasks: 4\nactions: none\n${text}`).summary).toEqual(open(text).summary);
});

test("terminal escape codes in a trace are ignored", () => {
  const coloured = TRACE.replaceAll("sched_switch", "\x1b[01;31m\x1b[Ksched_switch\x1b[m\x1b[K");
  expect(open(`\n\x1b]0;root@board\x07\x1b[?2004h$ grep switch trace\n${coloured}`).summary).toEqual(
    open(TRACE).summary,
  );
});

describe("a long preamble", () => {
  const bootLog = "[    1.250000] usb 1-1: new high-speed USB device\n".repeat(6000);

  test.each([
    ["a boot log", bootLog],
    ["comments", "# a remark\n".repeat(20_000)],
    ["properties", "duration: 10\nro.build.id: ABC\n".repeat(8000)],
    ["rows of numbers", "1 0 2048 512 S init\n".repeat(8000)],
    ["top's output", TOP.repeat(400)],
  ])("of %s does not prevent the detection of a trace", (_what, preamble) => {
    expect(open(preamble + TRACE).summary).toEqual(open(TRACE).summary);
    expect(open(gzipSync(preamble + TRACE)).summary.cpus).toEqual([{ busyUs: 30_000 }]);
  });

  test.each([
    ["a table", "time,load\n0,25\n2,0\n"],
    ["a .load recording", "hw.ncpu=1\ndev.cpu.0.freq=600\n0 0 0 0 0 0\n2000 1 0 0 0 3\n"],
  ])("does not prevent the detection of %s", (_what, text) => {
    expect(open(bootLog + text).summary.cpus).toMatchObject([{ busyUs: 500_000 }]);
  });

  test("does not prevent the detection of a workload, and later errors have the right line number", () => {
    const comments = "# a remark\n".repeat(20_000);
    expect(open(`${comments}duration: 3s\n`).summary.durationUs).toBe(3e6);
    expect(errorFor(`${comments}time,load\n0,25\n1,x\n2,0\n`).place.line).toBe(20_003);
  });
});
