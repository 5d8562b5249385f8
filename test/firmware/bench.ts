import { BOARD, DECISION, decode, encode } from "../../host/board/records.js";
import { NO_HARDWARE } from "../../host/firmware/catalog.js";
import { Firmware } from "../../host/firmware/firmware.js";
import { compileFixture, MS } from "../support/machine.js";

const { module } = await compileFixture("bench");

export const [ON_DEMAND, PERFORMANCE, POWERSAVE, USERSPACE] = [0, 1, 2, 3];
export const [LINUX_ONDEMAND, CONSERVATIVE, SCHEDUTIL, JUST_IN_TIME] = [6, 7, 8, 11];
export const [ENOENT, EBUSY, EEXIST, EINVAL, ETIMEDOUT] = [-2, -16, -17, -22, -110];

/** Boots cpu_freq at P0, with p-states of 100, 50, 33… MHz, on a clock that only the test moves. */
export function bench({
  thresholds = [50, 20, 0],
  policy = ON_DEMAND,
  cpus = [0],
  skipsIdleTicks = 0,
  intervalUs = 10_000,
  linuxTickUs = 0,
  maxTasks = 2,
  hardware = NO_HARDWARE,
  zones = [],
} = {}) {
  const lines: string[] = [];
  const firmware = new Firmware(module, hardware, (_, line) => lines.push(line));
  const fw = firmware.entries;
  const pstates = thresholds.map((loadThreshold, index) => ({
    hz: Math.round(100 / (index + 1)) * 1e6,
    microvolts: 0,
    microwatts: 0,
    loadThreshold,
  }));
  const table = encode(BOARD, {
    policy,
    intervalUs,
    skipsIdleTicks,
    linuxTickUs,
    maxTasks,
    cpus: cpus.map((domain) => ({ domain, resumeLatencyUs: -1, idleStates: [] })),
    domains: [...new Set(cpus)].map((id) => ({
      transitionLatencyUs: 0,
      capacity: 1024,
      cpuCount: cpus.filter((domain) => domain === id).length,
      pstates,
    })),
    settings: [],
    zones,
    soc: [{}],
  });
  const bootError = fw.boot(firmware.placeTable(table));
  let nowNs = 0;

  const work = () => {
    while (fw.isWorkPending()) fw.runPendingWork(0);
  };
  /** Lets time pass, taking each timer interrupt as it falls due. */
  const pass = (ns: number) => {
    const untilNs = nowNs + ns;
    while (fw.alarmNs() <= untilNs) {
      fw.setTime(fw.alarmNs());
      fw.interrupt(0);
      work();
    }
    nowNs = untilNs;
    fw.setTime(nowNs);
  };
  const idle = (ns: number, cpu = 0) => {
    fw.idleEnter(cpu, 0xffff_ffff);
    pass(ns);
    fw.idleExit(cpu);
    work();
  };
  const decision = (domain = 0) => decode(DECISION, fw.memory.buffer, fw.inspectDecision(domain));

  return {
    fw,
    firmware,
    bootError,
    work,
    pass,
    idle,
    decision,
    /** The lines logged since the last call. */
    logged: () => lines.splice(0),
    /** One interval at this load, in percent; returns the index chosen. */
    feed(load: number) {
      const busyNs = Math.round((load / 100) * 10 * MS);
      if (busyNs < 10 * MS) idle(10 * MS - busyNs);
      pass(busyNs);
      return decision().chosen;
    },
  };
}
