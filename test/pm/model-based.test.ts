import { expect, test } from "vitest";
import type { Entries } from "../../host/firmware/abi.js";
import type { System } from "../../host/machine/system.js";
import { MS, US } from "../support/machine.js";
import { CPU_LATENCY, DEFAULT, EINVAL, ENOMEM, NO_LIMIT, omapBoard, type Target } from "./fixtures/board.js";
import {
  BOTH_CLOCKS_US,
  DEVICES,
  deepestWithin,
  FUNCTIONAL_CLOCK_US,
  INACTIVE,
  OFF,
  ON,
  RET,
  WAKE_UP,
} from "./fixtures/omap3.js";

const POOL_SIZE = 64;
const CLASS_DEFAULT = 2_000_000_000;
/** The firmware's clock ticks every 30.5 µs, so it may see a timeout this much before we do. */
const EARLY_NS = 100 * US;
/** Long enough to wake from C7, and then to wake a domain for each timeout. */
const LATE_NS = 40 * MS;
/** These three sleep only in WFI, and the registers are read while the CPU runs. */
const AWAKE_WITH_CPU = ["mpu", "core", "neon"];

/** The target of a request, and the reference model's state for that target. */
interface Subject {
  readonly target: Target;
  readonly domain?: string;
  readonly clocks?: { fclken: number; iclken: number };
  state?: "enabled" | "idle" | "shutdown";
  limitUs?: number;
}

interface ActiveRequest {
  readonly handle: number;
  readonly subject: Subject;
  value: number;
  dueNs: number;
}

/** Makes random calls on a board, and compares it with a reference model recomputed from a flat list of requests. */
class RandomWalk {
  readonly counts = { add: 0, full: 0, update: 0, remove: 0, expiry: 0, enabled: 0, idle: 0, shutdown: 0, rejected: 0 };
  /** For each domain, a bit for each state that it has been programmed to. */
  readonly seen: Record<string, number> = {};
  private requests: ActiveRequest[] = [];
  private readonly cpuLatency: Subject = { target: CPU_LATENCY };
  private readonly devices: Subject[];
  private readonly subjects: Subject[];
  private readonly domains;
  private readonly fw: Entries;
  private readonly hasI582: boolean;

  constructor(
    board: ReturnType<typeof omapBoard>,
    private readonly system: System,
    private seed: number,
  ) {
    this.fw = system.firmware.entries;
    this.hasI582 = board.machine.setup.board.config.revision.hasErratumI582;
    this.devices = Object.entries(DEVICES).map(([name, { domain, ...clocks }]) => ({
      target: board.device(name),
      domain,
      clocks,
      state: "idle",
    }));
    const names = Object.keys(WAKE_UP);
    this.subjects = [
      this.cpuLatency,
      ...this.devices,
      ...names.map((domain) => ({ target: board.domain(domain), domain })),
    ];
    this.domains = names.map((name) => ({
      name,
      subjects: this.subjects.filter(({ domain }) => domain === name),
      registers: ["PM_PWSTCTRL", "PM_PWSTST", "CM_FCLKEN", "CM_ICLKEN", "CM_CLKSTCTRL"].map((prefix) =>
        system.platform.bus.registers.find((register) => register.name.endsWith(`.${prefix}_${name.toUpperCase()}`)),
      ),
    }));
  }

  step(index: number): void {
    // Vary the number of requests. Otherwise the pool would stay half full, and every limit would be strict.
    const targetCount = [3, 12, 30, 2 * POOL_SIZE][Math.floor(index / 500) % 4];
    const roll = this.randomBelow(100);
    if (roll < 45 || this.requests.length === 0) {
      if (this.randomBelow(2 * targetCount) >= this.requests.length) this.add();
      else this.remove();
    } else if (roll < 60) this.update(0);
    else if (roll < 68) this.update(1 + this.randomBelow(this.pick([200, 20_000, 2_000_000])));
    else if (roll < 80) this.change("enabled");
    else if (roll < 96) this.change("idle");
    else this.change("shutdown");

    if (index % 2000 === 250) this.releaseEverything();
    if (this.randomBelow(20) === 0) this.system.os.runUntil(this.nowNs + this.pick([0.2, 5, 400]) * MS);
    this.passTimeouts();
    this.compare(index);
  }

  private get nowNs(): number {
    return this.system.platform.clock.nowNs;
  }

  private add(): void {
    const subject = this.pick(this.subjects);
    const value = this.valueFor(subject);
    const handle = this.system.call(() => this.fw.qosAdd(...subject.target, value));
    if (this.requests.length === POOL_SIZE) {
      expectSame("an add to a full pool", handle, ENOMEM);
      this.counts.full++;
      return;
    }
    expectSame("a new handle is free", handle >= 0 && this.requests.every((other) => other.handle !== handle), true);
    this.requests.push({ handle, subject, value, dueNs: Number.POSITIVE_INFINITY });
    this.counts.add++;
  }

  private update(timeoutUs: number): void {
    const request = this.pick(this.requests);
    if (this.randomBelow(4) > 0) request.value = this.valueFor(request.subject);
    const error = this.system.call(() => {
      request.dueNs = timeoutUs > 0 ? this.nowNs + timeoutUs * US : Number.POSITIVE_INFINITY;
      return this.fw.qosUpdate(request.handle, request.value, timeoutUs);
    });
    expectSame("an update", error, 0);
    this.counts.update++;
  }

  private remove(): void {
    const request = this.pick(this.requests);
    const error = this.system.call(() => this.fw.qosRemove(request.handle));
    expectSame("a removal", error, 0);
    this.requests = this.requests.filter((other) => other !== request);
    this.counts.remove++;
  }

  /** Lets CORE sleep, which the random calls almost never do. */
  private releaseEverything(): void {
    while (this.requests.length > 0) this.remove();
    for (const device of this.devices) this.change("shutdown", device);
    this.system.os.runUntil(this.nowNs + 50 * MS);
  }

  private change(state: Subject["state"], device = this.pick(this.devices)): void {
    const entry = { enabled: "omapDeviceEnable", idle: "omapDeviceIdle", shutdown: "omapDeviceShutdown" }[state];
    const isAllowed = state === "shutdown" || (state === "idle") === (device.state === "enabled");
    const error = this.system.call(() => this.fw[entry](device.target[1]));
    expectSame(entry, error, isAllowed ? 0 : EINVAL);
    if (isAllowed) device.state = state;
    this.counts[isAllowed ? state : "rejected"]++;
  }

  /** Leaves the CPU awake, at a time when each timeout is either well past or still to come. */
  private passTimeouts(): void {
    for (;;) {
      this.system.call(() => 0);
      const due = this.requests.filter(({ dueNs }) => dueNs <= this.nowNs + EARLY_NS);
      if (due.length === 0) return;
      this.system.os.runUntil(this.nowNs + LATE_NS);
      for (const request of due) Object.assign(request, { value: DEFAULT, dueNs: Number.POSITIVE_INFINITY });
      this.counts.expiry += due.length;
    }
  }

  private compare(step: number): void {
    for (const subject of this.subjects) subject.limitUs = subject === this.cpuLatency ? CLASS_DEFAULT : NO_LIMIT;
    for (const { subject, value } of this.requests)
      if (value !== DEFAULT) subject.limitUs = Math.min(subject.limitUs, value);
    expectSame("the CPU latency limit", this.fw.qosValue(...CPU_LATENCY), this.cpuLatency.limitUs, step);

    for (const { name, subjects, registers } of this.domains) {
      let strictestUs = NO_LIMIT;
      let fclken = 0;
      let iclken = 0;
      for (const { limitUs, state, clocks } of subjects) {
        strictestUs = Math.min(strictestUs, limitUs);
        if (state === "enabled" || (state === "idle" && limitUs < FUNCTIONAL_CLOCK_US)) fclken |= clocks.fclken;
        if (state === "enabled" || (state === "idle" && limitUs < BOTH_CLOCKS_US)) iclken |= clocks.iclken;
      }
      const isInUse = subjects.some(
        ({ state, limitUs }) => state === "enabled" || (state === "idle" && limitUs < BOTH_CLOCKS_US),
      );
      const [control, status, functional, bus, mode] = registers;
      const allowed = deepestWithin(name, strictestUs);
      // Because of erratum i582, PER stays in RET until a sleep takes CORE down too. The last check below covers that.
      const waitsForCore =
        name === "per" && this.hasI582 && allowed === OFF && (isInUse || (status.read() & 3) !== OFF);
      const programmed = waitsForCore ? RET : allowed;
      const asleep = programmed === ON ? INACTIVE : programmed;
      expectSame(control.name, control.read() & 3, programmed, step);
      expectSame(status.name, status.read() & 3, isInUse || AWAKE_WITH_CPU.includes(name) ? ON : asleep, step);
      expectSame(functional.name, functional.read(), fclken, step);
      expectSame(bus.name, bus.read(), iclken, step);
      // cpuidle sets the MPU's mode. Any other domain that is left in a forced mode would block the deep C-states.
      if (name !== "mpu") expectSame(mode.name, mode.read(), restingMode(name, isInUse), step);
      this.seen[name] |= 1 << programmed;
    }
    expectSame("PER has been OFF while CORE stayed on", this.system.model.i582.hasCoreStayedOn, false, step);
  }

  /** Returns a random limit, usually within 1 µs of one of the subject's latency thresholds. */
  private valueFor({ domain }: Subject): number {
    const roll = this.randomBelow(10);
    if (roll === 0) return DEFAULT;
    if (roll < 3 || !domain) return this.randomBelow(20_000);
    const { ret = 0, off } = WAKE_UP[domain];
    return Math.max(0, this.pick([FUNCTIONAL_CLOCK_US, BOTH_CLOCKS_US, ret, ret, off, off]) + this.randomBelow(3) - 1);
  }

  private pick<Item>(items: readonly Item[]): Item {
    return items[this.randomBelow(items.length)];
  }

  private randomBelow(limit: number): number {
    this.seed = (Math.imul(this.seed, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((this.seed / 2 ** 32) * limit);
  }
}

/** The expected CM_CLKSTCTRL: automatic in every clock domain, except that software forces IVA2 awake or asleep. */
function restingMode(domain: string, isInUse: boolean): number {
  if (domain === "iva2") return isInUse ? 2 : 1;
  return domain === "core" ? 0b11_11_11 : 0b11;
}

/** Calls `expect` only on a mismatch, because millions of `expect` calls would take most of the run time. */
function expectSame(what: string, actual: unknown, expected: unknown, step?: number): void {
  if (actual !== expected) expect(actual, step === undefined ? what : `${what} after step ${step}`).toBe(expected);
}

test.each([
  ["beagleboard-xm", 100_000, 1],
  ["beagleboard", 20_000, 2],
])("%s agrees with a naive reference after each of %i random calls", (name, steps, seed) => {
  const board = omapBoard({ board: name });
  // The heap never frees, so an empty allocation shows where its top is.
  const heapTop = () => board.machine.firmware.entries.reserveBoardTable(0);
  const [first, before] = [heapTop(), heapTop()];

  // The action keeps all its state inside, because the machine replays the action to trace a violation.
  const walk = board.machine.runner.applyAction((system) => {
    const made = new RandomWalk(board, system, seed);
    for (let index = 0; index < steps; index++) made.step(index);
    return made;
  });

  board.machine.run(1);
  const { violations, log } = board.machine.result();
  expect(violations).toEqual([]);
  expect(log.lines).toEqual([]);
  expect(heapTop() - before).toBe(before - first);
  for (const [what, count] of Object.entries(walk.counts)) expect(count, what).toBeGreaterThan(steps / 200);
  const all = 0b1011;
  expect(walk.seen).toEqual({
    ...{ iva2: all, mpu: all, core: all, dss: all, cam: all, per: all, usbhost: all },
    sgx: 0b1001,
    neon: 0b0001,
  });
});
