// Builds ftrace text for tests. Times are in milliseconds, and the task with pid N is named tN.

const nameOf = (pid: number) => (pid === 0 ? "swapper" : `t${pid}`);

export const line = (ms: number, cpu: number, event: string, pid = 0) =>
  `  ${nameOf(pid)}-${pid}  [${String(cpu).padStart(3, "0")}] d..2 ${(500 + ms / 1000).toFixed(6)}: ${event}\n`;

export const switchLine = (ms: number, cpu: number, from: number, to: number) =>
  line(
    ms,
    cpu,
    `sched_switch: prev_comm=${nameOf(from)} prev_pid=${from} prev_prio=120 prev_state=S ==> next_comm=${nameOf(to)} next_pid=${to} next_prio=120`,
    from,
  );

/** The CPU leaves idle to run task 100 + `cpu`, and goes idle again. */
export const burst = (cpu: number, fromMs: number, toMs: number) =>
  switchLine(fromMs, cpu, 0, 100 + cpu) + switchLine(toMs, cpu, 100 + cpu, 0);

/** A burst of `busyMs` in each period from `fromMs` to `toMs`. */
export const periodic = (cpu: number, { fromMs = 0, toMs, periodMs, busyMs }) =>
  Array.from({ length: (toMs - fromMs) / periodMs }, (_, index) => fromMs + index * periodMs)
    .map((ms) => burst(cpu, ms, ms + busyMs))
    .join("");

export const frequency = (ms: number, cpu: number, mhz: number, reporter = cpu) =>
  line(ms, reporter, `cpu_frequency: state=${mhz * 1000} cpu_id=${cpu}`);

export const limits = (ms: number, cpu: number, minMhz: number, maxMhz: number) =>
  line(ms, cpu, `cpu_frequency_limits: min=${minMhz * 1000} max=${maxMhz * 1000} cpu_id=${cpu}`);

/** The wake-up of a task that never runs, to start or end a trace. */
export const wakeup = (ms: number, cpu = 0, pid = 0) => line(ms, cpu, "sched_wakeup: comm=a pid=1 prio=120", pid);

export const header = (kept: number, written: number, cpus: number) =>
  `# tracer: nop\n#\n# entries-in-buffer/entries-written: ${kept}/${written}   #P:${cpus}\n`;
