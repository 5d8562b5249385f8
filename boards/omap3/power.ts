// Every figure here is assumed. They are sized to one measurement: a whole Nokia N900 (an OMAP3430), with its screen
// off, draws 720 mW with the CPU flat out. The formulas are in mW, MHz and V.

import type { FrequencyDomain as SimulatedDomain } from "../../host/sim/frequency-domain.js";
import type { Board, Hardware, Power, PowerModel } from "../../host/soc/index.js";
import { type CState, cStates } from "./c-states.js";
import { type Chip, microvoltsFor } from "./chips.js";
import type { PowerDomain } from "./domains/power-domain.js";
import type { Prcm } from "./domains/prcm.js";
import { type DomainName, STATES } from "./domains/table.js";
import { microvoltsOf, vselOf } from "./rail.js";

/** In C1 the MPU's clocks run, but little switches. */
const C1_ACTIVITY = 0.15;
const MPU_RETENTION = 1.5;
const CORE = { load: 0.2, stopped: 15, retention: 2 };
const DSP_LOAD = 0.45;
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

interface OtherDomain {
  readonly domain: PowerDomain;
  readonly figures: Figures;
  /** The power in the domain's current state. */
  milliwatts: number;
}

export interface Rates {
  readonly mpuHz: number;
  readonly dspHz: number;
  readonly l3Hz: number;
  readonly vdd1Microvolts: number;
  readonly vdd2Microvolts: number;
}

/** The power terms that depend on the clock rates and voltages. */
interface Terms {
  readonly mpuSwitching: number;
  readonly mpuLeakage: number;
  readonly dspSwitching: number;
  readonly coreSwitching: number;
}

function termsAt(chip: Chip, { mpuHz, dspHz, l3Hz, vdd1Microvolts, vdd2Microvolts }: Rates): Terms {
  const vdd1 = vdd1Microvolts / 1e6;
  const vdd2 = vdd2Microvolts / 1e6;
  return {
    mpuSwitching: chip.switchedLoad * (mpuHz / 1e6) * vdd1 * vdd1,
    mpuLeakage: (30 * vdd1 * vdd1 * vdd1) / (1.2 * 1.2 * 1.2),
    dspSwitching: DSP_LOAD * (dspHz / 1e6) * vdd1 * vdd1,
    coreSwitching: CORE.load * (l3Hz / 1e6) * vdd2 * vdd2,
  };
}

/** The whole chip's power, when running and in C1. `others` is the power of everything except the MPU and CORE. */
function awakePower({ mpuSwitching, mpuLeakage, coreSwitching }: Terms, others: number): Power {
  const constant = mpuLeakage + coreSwitching + CORE.stopped + others;
  return { runningWatts: (mpuSwitching + constant) / 1000, idleWatts: (C1_ACTIVITY * mpuSwitching + constant) / 1000 };
}

/** The whole chip's power when only the MPU is in use: the other domains are off, and L3 is at its slowest rate. */
function mpuOnlyPower(chip: Chip, mpuHz: number, vdd1Microvolts: number): Power {
  const [l3] = chip.l3Ratings;
  return awakePower(
    termsAt(chip, { mpuHz, dspHz: 0, l3Hz: l3.hz, vdd1Microvolts, vdd2Microvolts: l3.microvolts }),
    WKUP,
  );
}

/** A C-state's power with the MPU and CORE at their minimum, and the other domains off. C1 uses the p-state's figure. */
function minWattsOf({ mpu, core }: CState): number | undefined {
  if (mpu === STATES.ON) return undefined;
  const mpuMilliwatts = idleMilliwatts(mpu, MPU_RETENTION, MPU_RETENTION);
  return (mpuMilliwatts + idleMilliwatts(core, CORE.stopped, CORE.retention) + WKUP) / 1000;
}

/** The power when only the MPU is in use. During a run, `PowerMeter` adds the other domains, with the same formulas. */
export function powerModelOf(chip: Chip, board: Board): PowerModel {
  return {
    cpuPower: (_domain, hz, microvolts = microvoltsFor(chip, hz) ?? 0) =>
      mpuOnlyPower(chip, hz, microvoltsOf(vselOf(microvolts))),
    idleStates: () =>
      cStates(board.cpus[0]?.idleStates ?? []).map((state) => ({ ...state, minWatts: minWattsOf(state) })),
  };
}

/** The phase of the CPU's sleep. "awake" includes C1, and "moving" is entry to or exit from a deeper state. */
export type SleepPhase = "awake" | "moving" | "asleep";

/** Reports the whole chip's power to the MPU's frequency domain. Sums are cached, so a sleep is cheap to simulate. */
export class PowerMeter {
  private terms: Terms = { mpuSwitching: 0, mpuLeakage: 0, dspSwitching: 0, coreSwitching: 0 };
  private others = 0;
  private phase: SleepPhase = "awake";
  private readonly otherDomains: readonly OtherDomain[];
  private readonly mpu: PowerDomain;
  private readonly core: PowerDomain;
  private readonly iva2: PowerDomain;
  /** Power that depends on the whole chip needs more of the simulator's domain than `Hardware` shows. */
  private readonly output: SimulatedDomain;
  /** The user's measurements, if any. */
  private readonly measured: { readonly c1Watts: number | undefined; readonly c2Watts: number | undefined };

  constructor(
    private readonly chip: Chip,
    hardware: Hardware,
    prcm: Prcm,
  ) {
    const [c1, c2] = hardware.cpu(0).idleStates;
    this.measured = { c1Watts: c1?.watts, c2Watts: c2?.watts };
    this.output = hardware.domain(0) as SimulatedDomain;
    this.mpu = prcm.domain("mpu");
    this.core = prcm.domain("core");
    this.iva2 = prcm.domain("iva2");
    this.otherDomains = prcm.domains.flatMap((domain) => {
      const figures = OTHER_DOMAINS[domain.spec.name];
      return figures ? { domain, figures, milliwatts: milliwattsOf(domain, figures) } : [];
    });
    for (const { domain } of this.otherDomains) domain.onChange = () => this.readDomains();
  }

  setOperatingPoint(rates: Rates): void {
    this.terms = termsAt(this.chip, rates);
    this.update();
  }

  setPhase(phase: SleepPhase): void {
    this.phase = phase;
    if (phase === "awake") this.output.capIdlePower(Number.POSITIVE_INFINITY);
    else {
      const watts =
        phase === "moving"
          ? (this.measured.c2Watts ?? this.asleepWatts(STATES.INACTIVE, STATES.INACTIVE))
          : this.asleepWatts(this.mpu.state.current, this.core.state.current);
      this.output.capIdlePower(Math.min(watts, this.measured.c1Watts ?? watts));
    }
  }

  private readDomains(): void {
    for (const other of this.otherDomains) other.milliwatts = milliwattsOf(other.domain, other.figures);
    this.update();
  }

  private update(): void {
    let others = WKUP + (this.iva2.isActive ? this.terms.dspSwitching : 0);
    for (let index = 0; index < this.otherDomains.length; index++) {
      others += (this.otherDomains[index] as OtherDomain).milliwatts;
    }
    this.others = others;
    this.output.overridePower(awakePower(this.terms, this.others));
    this.setPhase(this.phase);
  }

  private asleepWatts(mpuState: number, coreState: number): number {
    const mpu = idleMilliwatts(mpuState, this.terms.mpuLeakage, MPU_RETENTION);
    const core =
      idleMilliwatts(coreState, CORE.stopped, CORE.retention) + (this.core.isActive ? this.terms.coreSwitching : 0);
    return (mpu + core + this.others) / 1000;
  }
}

function milliwattsOf(domain: PowerDomain, { running, stopped, retention }: Figures): number {
  return domain.isActive ? running : idleMilliwatts(domain.state.current, stopped, retention);
}

function idleMilliwatts(state: number, stopped: number, retention: number): number {
  if (state === STATES.OFF) return 0;
  return state === STATES.RET ? retention : stopped;
}
