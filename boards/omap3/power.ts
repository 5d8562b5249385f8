// Every figure here is assumed. They are sized to one measurement: a whole Nokia N900 (an OMAP3430), with its screen
// off, draws 250 mA (1,025 mW) with the CPU flat out. The chip is given three quarters of that.
// The formulas are in mW, MHz and V.

import { atLeast, highestMeasuredWatts } from "../../host/board/power-model.js";
import type { FrequencyDomain as SimulatedDomain } from "../../host/sim/frequency-domain.js";
import { OnChipLoad } from "../../host/sim/on-chip-load.js";
import type { Board, Power, PowerModel, SocContext } from "../../host/soc/index.js";
import { type CState, cStates } from "./c-states.js";
import { type Chip, microvoltsFor } from "./chips.js";
import type { OmapDescription } from "./devicetree.js";
import type { PowerDomain } from "./domains/power-domain.js";
import type { Prcm } from "./domains/prcm.js";
import { type DomainName, STATES } from "./domains/table.js";
import { microvoltsOf, vselOf } from "./rail.js";

/** In C1 the MPU's clocks run, but little switches. */
const C1_ACTIVITY = 0.15;
const MPU_RETENTION = 1.5;
const CORE = { capacitance: 0.2, stopped: 15, retention: 2 };
const DSP_CAPACITANCE = 0.45;
const WKUP = 0.5;

interface Figures {
  readonly running: number;
  readonly stopped: number;
  readonly retention: number;
}

const peripheral = (running: number): Figures => ({ running, stopped: running / 10, retention: running / 100 });

/** The MPU's figures include NEON. The DSP's switching power is added to IVA2's figures. */
const OTHER_DOMAINS: Partial<Record<DomainName, Figures>> = {
  iva2: { running: 15, stopped: 15, retention: 0.8 },
  sgx: peripheral(90),
  dss: peripheral(25),
  cam: peripheral(30),
  per: peripheral(8),
  usbhost: peripheral(15),
};

interface DomainLoad {
  readonly domain: PowerDomain;
  readonly load: OnChipLoad;
  /** The user's figure for the domain in use, if any. */
  readonly measuredMilliwatts: number | undefined;
}

interface OtherDomain extends DomainLoad {
  readonly figures: Figures;
}

export interface Rates {
  mpuHz: number;
  dspHz: number;
  l3Hz: number;
  vdd1Microvolts: number;
  vdd2Microvolts: number;
}

function mpuLeakageAt(vdd1: number): number {
  return (30 * vdd1 * vdd1 * vdd1) / (1.2 * 1.2 * 1.2);
}

/** The power terms that depend on the clock rates and voltages. They change in place, several times in each transition. */
class Terms implements Power {
  mpuLeakage = 0;
  dspSwitching = 0;
  coreSwitching = 0;
  // The power of the MPU, CORE and WKUP, when running and in C1.
  runningWatts = 0;
  idleWatts = 0;

  update(chip: Chip, { mpuHz, dspHz, l3Hz, vdd1Microvolts, vdd2Microvolts }: Rates): this {
    const vdd1 = vdd1Microvolts / 1e6;
    const vdd2 = vdd2Microvolts / 1e6;
    const mpuSwitching = chip.switchedCapacitance * (mpuHz / 1e6) * vdd1 * vdd1;
    this.mpuLeakage = mpuLeakageAt(vdd1);
    this.dspSwitching = DSP_CAPACITANCE * (dspHz / 1e6) * vdd1 * vdd1;
    this.coreSwitching = CORE.capacitance * (l3Hz / 1e6) * vdd2 * vdd2;
    const constant = this.mpuLeakage + this.coreSwitching + CORE.stopped + WKUP;
    this.runningWatts = (mpuSwitching + constant) / 1000;
    this.idleWatts = (C1_ACTIVITY * mpuSwitching + constant) / 1000;
    return this;
  }
}

/** The whole chip's power when only the MPU is in use: the other domains are off, and L3 is at its slowest rate. */
function mpuOnlyPower(chip: Chip, mpuHz: number, vdd1Microvolts: number): Power {
  const [l3] = chip.l3Ratings;
  const rates = { mpuHz, dspHz: 0, l3Hz: l3.hz, vdd1Microvolts, vdd2Microvolts: l3.microvolts };
  const { runningWatts, idleWatts } = new Terms().update(chip, rates);
  return { runningWatts, idleWatts };
}

/** The power of the MPU, CORE and WKUP in a state deeper than C1, if the MPU leaks `mpuLeakage` while it is on. */
function asleepWatts({ mpu, core }: CState, mpuLeakage: number): number {
  const mpuMilliwatts = idleMilliwatts(mpu, mpuLeakage, MPU_RETENTION);
  return (mpuMilliwatts + idleMilliwatts(core, CORE.stopped, CORE.retention) + WKUP) / 1000;
}

function describedStatesOf({ cpus, config }: Board<OmapDescription>): OmapDescription["disabledStates"] {
  return [...(cpus[0]?.idleStates ?? []), ...config.disabledStates];
}

/** The power when only the MPU is in use. During a run, `PowerMeter` adds the other domains, with the same formulas. */
export function powerModelOf(chip: Chip, board: Board<OmapDescription>): PowerModel {
  const described = describedStatesOf(board);
  const measuredSleepWatts = highestMeasuredWatts(described);
  return {
    cpuPower: (_domain, hz, microvolts = microvoltsFor(chip, hz) ?? 0) =>
      atLeast(mpuOnlyPower(chip, hz, microvoltsOf(vselOf(microvolts))), measuredSleepWatts),
    leakageWatts: (hz, microvolts = microvoltsFor(chip, hz) ?? 0) => mpuLeakageAt(microvolts / 1e6) / 1000,
    idleStates: () =>
      cStates(described).map((state, index, states) => {
        if (state.mpu === STATES.ON) return state;
        const deeper = states.slice(index).find(({ isMeasured }) => isMeasured);
        return {
          ...state,
          minWatts: deeper?.watts ?? asleepWatts(state, MPU_RETENTION),
          isDisabled: board.config.disabledStates.some(({ name }) => name === state.name),
          ...(state.mpu === STATES.OFF && { enabledBy: "enable_off_mode" }),
        };
      }),
  };
}

/** The phase of the CPU's sleep. "awake" includes C1, and "transition" is entry to or exit from a deeper state. */
export type SleepPhase = "awake" | "transition" | "asleep";

/** The nearest measured states on each side of a C-state. */
interface Neighbours {
  readonly shallower: CState | undefined;
  readonly deeper: CState | undefined;
}

/**
 * Reports the whole chip's power to the MPU's frequency domain. The domains that devices keep awake are loads of their
 * own, so that they also add to a figure that was measured without them.
 */
export class PowerMeter {
  private readonly terms = new Terms();
  private phase: SleepPhase = "awake";
  /** The state of the present or the last sleep. */
  private state: CState;
  private readonly c1: CState;
  private readonly c2: CState;
  /** Empty if no C-state is measured. */
  private readonly neighbours = new Map<CState, Neighbours>();
  private readonly measuredSleepWatts: number;
  /** The only other domain whose power depends on the operating point. */
  private readonly iva2: OtherDomain;
  private readonly core: DomainLoad;
  /** Power that depends on the whole chip needs more of the simulator's domain than `Hardware` shows. */
  private readonly mpuFrequencyDomain: SimulatedDomain;

  constructor(
    private readonly chip: Chip,
    context: SocContext,
    prcm: Prcm,
  ) {
    const board = context.board as Board<OmapDescription>;
    const states = context.cpu(0).idleStates as readonly CState[];
    this.c1 = states[0] as CState;
    this.c2 = states[1] as CState;
    this.state = this.c1;
    this.measuredSleepWatts = highestMeasuredWatts(describedStatesOf(board));
    for (const [index, state] of states.entries()) {
      const shallower = states.slice(0, index).findLast(({ isMeasured }) => isMeasured);
      const deeper = states.slice(index).find(({ isMeasured }) => isMeasured);
      if (shallower || deeper) this.neighbours.set(state, { shallower, deeper });
    }

    this.mpuFrequencyDomain = context.domain(0) as SimulatedDomain;
    const loadOf = (domain: PowerDomain): DomainLoad => {
      const microwatts = board.config.domainMicrowatts[domain.spec.name];
      const load = new OnChipLoad(this.mpuFrequencyDomain, domain.spec.name, microwatts !== undefined);
      return { domain, load, measuredMilliwatts: microwatts === undefined ? undefined : microwatts / 1000 };
    };
    this.core = loadOf(prcm.domain("core"));
    const otherDomains = prcm.domains.flatMap((domain) => {
      const figures = OTHER_DOMAINS[domain.spec.name];
      return figures ? { ...loadOf(domain), figures } : [];
    });
    this.iva2 = otherDomains.find(({ domain }) => domain.spec.name === "iva2") as OtherDomain;
    for (const other of otherDomains) {
      other.domain.onChange = () => this.readDomain(other);
      this.readDomain(other);
    }
  }

  setOperatingPoint(rates: Rates): void {
    const { dspSwitching } = this.terms;
    this.terms.update(this.chip, rates);
    if (this.terms.dspSwitching !== dspSwitching) this.readDomain(this.iva2);
    this.mpuFrequencyDomain.overridePower(atLeast(this.terms, this.measuredSleepWatts));
    if (this.phase !== "awake") this.setPhase(this.phase);
  }

  startSleep(state: CState): void {
    this.state = state;
    this.setPhase("transition");
  }

  setPhase(phase: SleepPhase): void {
    this.phase = phase;
    if (phase === "awake") {
      this.mpuFrequencyDomain.capIdlePower(Number.POSITIVE_INFINITY);
      this.core.load.setWatts(0);
      return;
    }
    const watts = this.state.watts ?? this.wattsIn(phase === "transition" ? this.c2 : this.state);
    this.mpuFrequencyDomain.capIdlePower(watts);
    this.core.load.setWatts(this.core.domain.isActive ? this.coreWattsAbove(watts) : 0);
  }

  /** What CORE adds to a sleep if a module keeps its clocks running. They run in C1 too, so the sum stays below C1's. */
  private coreWattsAbove(sleepWatts: number): number {
    const { measuredMilliwatts } = this.core;
    if (measuredMilliwatts !== undefined) return measuredMilliwatts / 1000;
    return Math.max(0, Math.min(this.terms.coreSwitching / 1000, this.c1Watts - sleepWatts));
  }

  private get c1Watts(): number {
    return this.c1.watts ?? this.mpuFrequencyDomain.pstateIdleWatts;
  }

  /** A state that is not measured lies between its measured neighbours, as far along as the formulas put it. */
  private wattsIn(state: CState): number {
    if (state.watts !== undefined) return state.watts;
    const modelled = this.modelledWatts(state);
    if (this.neighbours.size === 0) return modelled;
    const { shallower = this.c1, deeper } = this.neighbours.get(state) as Neighbours;
    const ceiling = shallower.watts ?? this.c1Watts;
    if (deeper?.watts === undefined) return Math.min(modelled, ceiling);
    const modelledFloor = this.modelledWatts(deeper);
    const position = (modelled - modelledFloor) / (this.modelledWatts(shallower) - modelledFloor);
    return deeper.watts + position * (ceiling - deeper.watts);
  }

  private modelledWatts(state: CState): number {
    return state === this.c1 ? this.terms.idleWatts : asleepWatts(state, this.terms.mpuLeakage);
  }

  private readDomain({ domain, figures, load, measuredMilliwatts }: OtherDomain): void {
    const running = figures.running + (domain.spec.name === "iva2" ? this.terms.dspSwitching : 0);
    const inUse = measuredMilliwatts ?? running;
    const idle = idleMilliwatts(domain.state.current, figures.stopped, figures.retention);
    load.setWatts((domain.isActive ? inUse : Math.min(idle, inUse)) / 1000);
  }
}

function idleMilliwatts(state: number, stopped: number, retention: number): number {
  if (state === STATES.OFF) return 0;
  return state === STATES.RET ? retention : stopped;
}
