import { GENERIC } from "../../boards/generic/index.js";
import type { GenericModel } from "../../boards/generic/model.js";
import type { Board } from "../../host/board/board.js";
import { Machine } from "../../host/machine/machine.js";
import { diskFiles } from "../../host/node/files.js";
import { prebuiltImage } from "../../host/node/images.js";
import { toOsRequest, toSettings } from "../../host/run/options.js";
import { buildModel, createPlatform } from "../../host/soc/build-model.js";
import { openWorkload } from "../../host/workloads/open.js";
import { scratchFile } from "../support/files.js";
import { type boot, US } from "../support/machine.js";

export interface Cluster {
  cpus?: number;
  mhz: number[];
  millivolts?: (number | undefined)[];
  thresholds?: number[];
  /** The number of turbo p-states, which are the fastest ones. */
  turbo?: number;
  microwatts?: (number | undefined)[];
  idleMicrowatts?: number;
  latencyUs?: number;
  powerCoefficient?: number;
  workPerCycle?: number;
  idleStates?: { name: string; entryUs: number; exitUs: number; residencyUs?: number; microwatts?: number }[];
}

export const PLAIN: Cluster = { mhz: [1000, 500, 250], millivolts: [1200, 1000, 800] };

/** 80 × f[i] × f[i+1] / f[0]², but at least 1 above the next. */
function thresholdsFor(mhz: number[]): number[] {
  const thresholds = mhz.map((rate, index) => Math.floor((80 * rate * (mhz[index + 1] ?? 0)) / mhz[0] ** 2));
  for (let index = mhz.length - 2; index >= 0; index--) {
    thresholds[index] = Math.max(thresholds[index], thresholds[index + 1] + 1);
  }
  return thresholds;
}

/** A configured board, made with no devicetree. */
export function boardOf(clusters: Cluster[], overrides: Partial<Board> = {}): Board {
  const cpus = clusters.flatMap(({ cpus: count = 1, workPerCycle = 1, idleStates = [] }, domain) =>
    Array.from({ length: count }, () => ({
      domain,
      workPerCycle,
      idleStates: idleStates.map((state) => ({ latencyUs: state.exitUs, residencyUs: 0, ...state })),
      origin: {},
    })),
  );
  const domains = clusters.map((cluster, domain) => ({
    cpus: [...cpus.keys()].filter((cpu) => cpus[cpu].domain === domain),
    transitionLatencyUs: cluster.latencyUs ?? 100,
    powerCoefficient: cluster.powerCoefficient,
    pstates: (cluster.thresholds ?? thresholdsFor(cluster.mhz)).map((loadThreshold, index) => ({
      hz: Math.round(cluster.mhz[index] * 1e6),
      loadThreshold,
      microvolts: cluster.millivolts?.[index] && cluster.millivolts[index] * 1000,
      microwatts: cluster.microwatts?.[index],
      idleMicrowatts: cluster.idleMicrowatts,
      isTurbo: index < (cluster.turbo ?? 0),
      origins: { hz: {}, microvolts: {} },
    })),
  }));
  return GENERIC.configure({
    name: "test",
    model: undefined,
    compatible: ["downclock,generic"],
    compatibleOrigin: {},
    cpus,
    domains,
    policy: undefined,
    intervalUs: 10_000,
    timerFollowsCpu: false,
    supplyMicrovolts: undefined,
    settings: [],
    notes: [],
    ...overrides,
  });
}

type Options = Omit<Parameters<typeof boot>[0], "board" | "overlay">;

/** A booted machine on the generic SoC. With `isWatched`, it records each decision and the model's time. */
export function start(
  board: Board,
  { workload = "idle", os, policy, set, durationNs, image, isWatched }: Options = {},
) {
  const path = /[:=]/.test(workload) ? scratchFile("test.yaml", workload) : workload;
  const decisions = [];
  let platform: Platform | undefined;
  const machine = new Machine({
    board,
    soc: GENERIC,
    image: image ?? prebuiltImage("generic"),
    plan: openWorkload(path, diskFiles).plan(board, durationNs, {}),
    policy: policy ? { name: policy, origin: {} } : undefined,
    requestedOs: toOsRequest({ os }),
    settings: toSettings(set),
    onDecision: isWatched
      ? (decision) => decisions.push({ ...decision, trueUs: (platform?.clock.nowNs ?? 0) / US })
      : undefined,
  });
  platform = machine.runner.applyAction((system) => system.platform);
  const block = (domain = 0) => machine.runner.applyAction((system) => (system.model as GenericModel).domains[domain]);
  return Object.assign(machine, {
    decisions,
    block,
    goTo: (mhz: number) => machine.tunables.apply(toSettings({ frequency: `${mhz}MHz` })),
    /** The hardware's current rate in MHz and voltage in mV. */
    point: (domain = 0) => [block(domain).cpuClock.hz / 1e6, block(domain).regulator.rail.microvolts / 1000],
    finish() {
      machine.run();
      return machine.result();
    },
  });
}

// The addresses are written out here, not imported, so that the model is not checked against itself.
export const R = {
  DOMAINS: 0x1000_0000,
  CPUS: 0x1000_0004,
  COUNTER: 0x1000_1000,
  COUNTER_RATE: 0x1000_1004,
  COUNTDOWN: 0x1000_1008,
  IRQ_ENABLE: 0x1000_2000,
  IRQ_PENDING: 0x1000_2004,
  RATE_LOW: 0x2000_0000,
  RATE_HIGH: 0x2000_0004,
  PLL_RATE_LOW: 0x2000_0008,
  PLL_RATE_HIGH: 0x2000_000c,
  PLL_CONTROL: 0x2000_0010,
  PLL_STATUS: 0x2000_0014,
  SWITCH: 0x2000_001c,
  VDD_TARGET: 0x2000_0040,
  VDD_STATUS: 0x2000_0044,
  CYCLES: 0x2000_0080,
  CYCLES_AT_SWITCH: 0x2000_0084,
  SWITCHES: 0x2000_0088,
  IDLE_STATES: 0x3000_0000,
  IDLE_SELECT: 0x3000_0004,
  POWER: 0x3000_0008,
  DOMAIN_SELECT: 0x3000_000c,
};

/** The model with no firmware: the test is the driver. */
export function bare(board = boardOf([PLAIN])) {
  const platform = createPlatform(GENERIC, board);
  const model = buildModel(platform, GENERIC, board) as GenericModel;
  const write = (address: number, value: number) => platform.bus.write(0, address, 32, value | 0);
  const wait = (us: number) => platform.clock.advance(Math.round(us * US));
  const startPll = (mhz: number) => {
    write(R.PLL_RATE_LOW, mhz * 1e6);
    write(R.PLL_RATE_HIGH, (mhz * 1e6) / 2 ** 32);
    write(R.PLL_CONTROL, 1);
  };
  return {
    platform,
    model,
    read: (address: number) => platform.bus.read(0, address, 32) >>> 0,
    write,
    wait,
    startPll,
    switchTo(mhz: number) {
      startPll(mhz);
      wait(50);
      write(R.SWITCH, 1);
    },
  };
}
