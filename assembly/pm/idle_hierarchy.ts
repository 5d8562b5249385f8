// Idle states of clusters and of the domains above them. The last core of a domain to go idle chooses the domain's
// state, as in PSCI's OS-initiated mode: only that core knows when the first of the cores will wake.

import { NEVER, NS_PER_US } from "../kernel/clock";
import { RecordList } from "../kernel/record_list";
import { BoardRecord, IdleLevelRecord, LevelStateRecord } from "../kernel/records";
import { nextTimerDueNs } from "../kernel/timer";
import { IdleUsage } from "./idle_usage";

/** A request has one byte for each domain above a CPU, nearest first: 0 to stay on, or the state's index plus 1. */
export const LEVEL_BITS: u32 = 8;
export const LEVEL_MASK: u32 = 0xff;

const AWAKE: i32 = -1;

/** The constraints that sleeping members put on their parent domain, and their earliest wake-up. */
export class SleepConstraints {
  enabledStates: i32 = 0;
  /** The wake-up latency that the members can still accept. */
  slackUs: u32 = 0;
  timeoutNs: u64 = NEVER;
  predictedNs: u64 = NEVER;

  merge(left: SleepConstraints, right: SleepConstraints): void {
    this.enabledStates = min(left.enabledStates, right.enabledStates);
    this.slackUs = min(left.slackUs, right.slackUs);
    this.timeoutNs = min(left.timeoutNs, right.timeoutNs);
    this.predictedNs = min(left.predictedNs, right.predictedNs);
  }
}

/** A CPU or a domain. */
export class IdleLevel {
  readonly states: RecordList<LevelStateRecord>;
  readonly constraints: SleepConstraints = new SleepConstraints();
  parent: IdleDomain | null = null;
  /** The index among the parent's members. */
  slot: i32 = 0;
  /** Set by `sleep`. If only a prediction kept a domain out of a deeper state, the time to that domain's next timer. */
  untilTimerNs: u64 = 0;
  private isCountedAsleep: bool = false;

  constructor(record: IdleLevelRecord) {
    this.states = record.states;
  }

  /** Returns the request for the domains above. */
  sleep(nowNs: u64, state: i32, limitUs: u32, timeoutNs: u64, predictedNs: u64): u32 {
    this.constrainParent(state, limitUs, timeoutNs, predictedNs);
    return this.notifyParents(nowNs);
  }

  /** An offline core allows the same parent states as its deepest state, with no latency limit. Returns the request. */
  powerDown(nowNs: u64): u32 {
    this.constraints.enabledStates = this.states.at(this.states.length - 1).enabledParentStates;
    this.constraints.slackUs = u32.MAX_VALUE;
    this.constraints.timeoutNs = NEVER;
    this.constraints.predictedNs = NEVER;
    return this.notifyParents(nowNs);
  }

  wake(nowNs: u64): void {
    for (let member: IdleLevel = this; member.isCountedAsleep; member = member.parent!) {
      member.isCountedAsleep = false;
      if (!member.parent!.memberWoke(nowNs)) return;
    }
  }

  protected constrainParent(state: i32, limitUs: u32, timeoutNs: u64, predictedNs: u64): void {
    const record = this.states.at(state);
    this.constraints.enabledStates = record.enabledParentStates;
    this.constraints.slackUs = limitUs - record.latencyUs;
    this.constraints.timeoutNs = timeoutNs;
    this.constraints.predictedNs = predictedNs;
  }

  /** Goes up until a domain stays on. This is a loop, because `build` cannot bound the stack use of a recursion. */
  private notifyParents(nowNs: u64): u32 {
    this.untilTimerNs = 0;
    let request: u32 = 0;
    let member: IdleLevel = this;
    for (let shift: u32 = 0; member.constraints.enabledStates !== 0; shift += LEVEL_BITS) {
      const parent = member.parent;
      if (parent === null) break;
      member.isCountedAsleep = true;
      const state = parent.memberSlept(member, this, nowNs);
      if (state === AWAKE) break;
      request |= u32(state + 1) << shift;
      member = parent;
    }
    return request;
  }
}

export class IdleDomain extends IdleLevel {
  readonly usage: IdleUsage;
  /** True if the domain contains the CPU that takes the timer interrupt. */
  hasTimerCpu: bool = false;
  /** A tournament tree, so an update costs O(log n). Node n merges nodes 2n and 2n + 1. The members are the leaves. */
  private readonly mergeTree: SleepConstraints[] = [];
  private members: i32 = 0;
  private sleepers: i32 = 0;

  constructor(record: IdleLevelRecord) {
    super(record);
    this.usage = new IdleUsage(record.states.length);
  }

  setMembers(members: IdleLevel[]): void {
    this.members = members.length;
    for (let slot = 0; slot < members.length; slot++) this.mergeTree.push(new SleepConstraints());
    for (let slot = 0; slot < members.length; slot++) {
      members[slot].parent = this;
      members[slot].slot = slot;
      this.mergeTree.push(members[slot].constraints);
    }
  }

  /** Returns this domain's state, or AWAKE. `cpu` is the core whose sleep has caused the member's. */
  memberSlept(member: IdleLevel, cpu: IdleLevel, nowNs: u64): i32 {
    const mergeTree = this.mergeTree;
    for (let at = (this.members + member.slot) >> 1; at > 0; at >>= 1) {
      mergeTree[at].merge(mergeTree[2 * at], mergeTree[2 * at + 1]);
    }
    if (++this.sleepers < this.members) return AWAKE;

    const all = mergeTree[1];
    // Read the next timer again: any CPU may have started or stopped a timer since the timer CPU went to sleep.
    const timerNs = max(nowNs, this.hasTimerCpu ? min(all.timeoutNs, nextTimerDueNs()) : all.timeoutNs);
    // Ignore a predicted wake-up that is already in the past.
    const wakeNs = all.predictedNs >= nowNs ? min(all.predictedNs, timerNs) : timerNs;
    const state = this.choose(all, wakeNs - nowNs);
    if (this.choose(all, timerNs - nowNs) > state) cpu.untilTimerNs = max(cpu.untilTimerNs, timerNs - nowNs);
    if (state === AWAKE) return AWAKE;
    this.usage.begin(state, nowNs);
    this.constrainParent(state, all.slackUs, all.timeoutNs, all.predictedNs);
    return state;
  }

  /** Returns true if this is the first member to wake, which wakes the domain too. */
  memberWoke(nowNs: u64): bool {
    if (this.sleepers-- !== this.members) return false;
    this.usage.end(nowNs);
    return true;
  }

  private choose(all: SleepConstraints, idleNs: u64): i32 {
    for (let state = all.enabledStates - 1; state >= 0; state--) {
      const record = this.states.at(state);
      if (record.latencyUs <= all.slackUs && u64(record.residencyUs) * NS_PER_US <= idleNs) return state;
    }
    return AWAKE;
  }
}

/** The CPUs, then the domains. Empty on a board without a hierarchy. */
export const idleLevels: IdleLevel[] = [];

export function buildIdleHierarchy(board: BoardRecord, timerCpu: i32): void {
  const records = board.idleLevels;
  if (records.length === 0) return;
  const members: IdleLevel[][] = [];
  for (let index = 0; index < records.length; index++) {
    idleLevels.push(index < board.cpus.length ? new IdleLevel(records.at(index)) : new IdleDomain(records.at(index)));
    members.push([]);
  }
  for (let index = 0; index < records.length; index++) {
    if (records.at(index).parent >= 0) members[records.at(index).parent].push(idleLevels[index]);
  }
  for (let index = board.cpus.length; index < records.length; index++) {
    (idleLevels[index] as IdleDomain).setMembers(members[index]);
  }
  for (let index = records.at(timerCpu).parent; index >= 0; index = records.at(index).parent) {
    (idleLevels[index] as IdleDomain).hasTimerCpu = true;
  }
}
