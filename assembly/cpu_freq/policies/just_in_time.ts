import { Cadence, Policy, Probe, PState, probe, Sample, Table, Tunable, tunable, Unit } from "../../index";
import { EnergyCostModel } from "./just_in_time/energy_cost_model";
import { Planner } from "./just_in_time/planner";
import { PlanParams } from "./just_in_time/task_model";
import { cyclesIn } from "./just_in_time/units";

/** The shortest tick that the kernel allows. */
const MIN_TICK_US: i64 = 100;
/** An idle domain expects more work until it has been idle for this many times its usual gap between busy periods. */
const MAX_IDLE_GAPS: i64 = 8;

/**
 * Learns each task's work and period from its wake-ups, and finishes its jobs just in time at the lowest energy.
 *
 * The RTOS hooks do not report deadlines, so the policy has two goals instead: a periodic task finishes before its next
 * wake-up, and no job falls more than `max-lag` behind where it would be at the top speed.
 */
export class JustInTime extends Policy {
  private maxLag: Tunable = tunable({
    name: "max-lag",
    summary: "how much later a job may end than it would at the top speed",
    unit: Unit.Microseconds,
    max: 1_000_000,
    initial: 16_000, // A frame at 60 Hz.
  });
  private headroom: Tunable = tunable({
    name: "headroom",
    summary: "plan for this much more work than a task usually has",
    unit: Unit.Percent,
    max: 100,
    initial: 5,
  });
  private needed: Probe = probe("needed", Unit.Kilohertz);
  private readonly planner: Planner = new Planner();
  private readonly costModel: EnergyCostModel = new EnergyCostModel();
  private readonly params: PlanParams = new PlanParams();
  private choice: PState | null = null;
  /** The last time that the domain had work. */
  private busyUs: i64 = 0;
  /** The cycles run at the current p-state since it was last the best choice. */
  private suboptimalCycles: i64 = 0;

  constructor() {
    super({
      summary:
        "Downclock's own policy: picks the lowest-energy p-state that finishes each task's work before the task next wakes",
      cadence: Cadence.Scheduler,
      intervalUs: 1000,
      reachesSlowest: false, // A CPU that sleeps deeply saves nothing by slowing down.
    });
  }

  start(sample: Sample, _table: Table): void {
    this.planner.reset(sample);
    this.costModel.reset(sample.nowUs);
    this.choice = null;
  }

  select(sample: Sample, table: Table): PState {
    this.observe(sample, table);
    // Use the last choice: `sample.current` would cancel a transition that is still in progress.
    const last = this.choice;
    const isAllowed = last !== null && last.index >= sample.ceiling.index && last.index <= sample.floor.index;
    const held = isAllowed ? last! : sample.floor;
    const choice = this.planner.isIdle ? this.whileIdle(held, sample, table) : this.whileBusy(held, sample, table);
    if (choice !== last) {
      this.suboptimalCycles = 0;
      this.planner.stall(cyclesIn(table.transitionLatencyUs, choice.khz));
    }
    this.choice = choice;
    return choice;
  }

  private observe(sample: Sample, table: Table): void {
    const planner = this.planner;
    const params = this.params;
    const wasIdle = planner.isIdle;
    const cycles = wasIdle ? 0 : cyclesIn(sample.elapsedUs, sample.current.khz);
    params.topKhz = sample.ceiling.khz;
    params.maxLagUs = this.maxLag.value;
    params.headroomPercent = this.headroom.value;
    params.wakeUs = table.sleepLatencyUs;
    planner.update(sample, cycles);
    planner.plan(sample.nowUs, params);
    this.needed.value = planner.neededKhz;

    this.costModel.addWork(cycles);
    this.suboptimalCycles += cycles;
    if (!wasIdle) this.busyUs = sample.nowUs;
    else if (!planner.isIdle) this.costModel.beginBusyPeriod(sample.nowUs);
  }

  private whileBusy(held: PState, sample: Sample, table: Table): PState {
    const planner = this.planner;
    const sufficient = this.costModel.cheapest(planner.neededKhz, sample, table);
    const wanted = this.slowerForNow(sufficient, held, sample, table);
    if (wanted === held || wanted !== sufficient || i64(held.khz) < planner.neededKhz) {
      this.suboptimalCycles = 0;
      return wanted;
    }
    // Switch only once the energy lost by staying, on past and planned cycles, exceeds the cost of the transition.
    return this.costModel.isWorthSwitching(held, sufficient, this.suboptimalCycles + planner.totalPlannedCycles, table)
      ? sufficient
      : held;
  }

  /**
   * Reaches a speed between two p-states by spending time in both.
   * The slower p-state runs first, because the job may be shorter than planned.
   */
  private slowerForNow(sufficient: PState, held: PState, sample: Sample, table: Table): PState {
    const planner = this.planner;
    if (sufficient === sample.floor) return sufficient;
    const slower = table.at(sufficient.index + 1);
    if (i64(slower.khz) >= planner.neededKhz || i64(slower.khz) < planner.minKhz) return sufficient;
    const shareUs = (planner.slackUs * (sufficient.khz - planner.neededKhz)) / (sufficient.khz - slower.khz);
    const forUs = shareUs - table.transitionLatencyUs - MIN_TICK_US;
    if (forUs < MIN_TICK_US) return sufficient;
    const cycles = held === slower ? i64.MAX_VALUE : min(cyclesIn(forUs, slower.khz), planner.totalPlannedCycles);
    if (!this.costModel.isWorthSwitching(sufficient, slower, cycles, table)) return sufficient;
    if (forUs < i64(sample.intervalUs)) this.tickIn(forUs);
    return slower;
  }

  /** Keeps the p-state for the next job, until waiting has cost as much as slowing down and speeding up again. */
  private whileIdle(held: PState, sample: Sample, table: Table): PState {
    const idleUs = i64(sample.nowUs) - this.busyUs;
    const breakEvenUs = this.costModel.breakEvenUs(held, sample.floor, table);
    const slowsBeforeSleep = breakEvenUs < i64(table.sleepResidencyUs);
    if (slowsBeforeSleep && this.tickIn(breakEvenUs - idleUs)) return held;
    // cpuidle predicts from the next timer. Without a timer, it would pick a state too deep for work that is due soon.
    if (table.sleepResidencyUs < u32.MAX_VALUE) this.tickIn(MAX_IDLE_GAPS * this.costModel.wakeIntervalUs - idleUs);
    return slowsBeforeSleep ? sample.floor : held;
  }

  /** Requests a tick after `us`. Returns false if that is shorter than MIN_TICK_US. */
  private tickIn(us: i64): bool {
    if (us < MIN_TICK_US) return false;
    this.nextTickUs = u32(us);
    return true;
  }
}
