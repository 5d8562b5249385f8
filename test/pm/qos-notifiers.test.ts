// Tests of firmware internals: the notifier chains and the plist. They are in one file to share one compiled image.

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { compileFixture, MS } from "../support/machine.js";
import { CPU_LATENCY, DEFAULT, EBUSY, EINVAL, ENOMEM, NO_LIMIT, omapBoard } from "./fixtures/board.js";
import { OFF, RET } from "./fixtures/omap3.js";

const image = await compileFixture("watched", "pm", "omap3");
const [OWN, GLOBAL] = [1, 2];

function watched() {
  const board = omapBoard({ image });
  const fw = board.machine.firmware.entries;
  /** The events since the last call. */
  const takeEvents = () =>
    Array.from({ length: fw.eventsLength() / 3 }, () => [
      fw.takeEventValue(),
      fw.takeEventValue(),
      fw.takeEventValue(),
    ]);
  return { ...board, fw, takeEvents };
}

test("a plist keeps its nodes in stable priority order, when traversed from either end", () => {
  const { fw } = watched();
  const nodes = [0, 1, 2, 3, 4, 5, 6, 7];
  const priorities = fc.option(fc.constantFrom(-(2 ** 31), -1, 0, 1, 2, NO_LIMIT));
  const walk = (isFromLast: number) => nodes.map((steps) => fw.plistAt(steps, isFromLast)).filter((node) => node >= 0);
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.constantFrom(...nodes), priorities), { minLength: 30 }), (steps) => {
      for (const node of nodes) fw.plistRemove(node);
      const listed = new Map<number, number>();
      for (const [node, priority] of steps) {
        listed.delete(node);
        if (priority === null) fw.plistRemove(node);
        else {
          fw.plistPut(node, priority);
          listed.set(node, priority);
        }
        const sorted = [...listed.keys()].sort((one, other) => listed.get(one) - listed.get(other));
        expect([walk(0), walk(1).reverse()]).toEqual([sorted, sorted]);
      }
    }),
    { seed: 1, numRuns: 100 },
  );
});

describe("QoS notifiers", () => {
  test("are called only when the aggregate changes", () => {
    const { call, add, update, remove, takeEvents } = watched();
    call("listenTo", ...CPU_LATENCY, OWN);
    const values = () => takeEvents().map(([, , value]) => value);
    const [first, second, third] = [DEFAULT, 100, 100].map((value) => add(CPU_LATENCY, value));
    expect(values()).toEqual([100]);
    update(first, 200);
    update(second, 100);
    remove(third);
    expect(values()).toEqual([]);
    update(second, 300);
    remove(first);
    remove(second);
    expect(values()).toEqual([200, 300, 2e9]);
  });

  test("are called once when a request times out", () => {
    const { call, add, update, wait, takeEvents } = watched();
    update(add(CPU_LATENCY, 100), 100, 5000);
    call("listenTo", ...CPU_LATENCY, OWN);
    wait(100 * MS);
    expect(takeEvents()).toEqual([[OWN, 0, 2e9]]);
  });

  test("of a device run before the global notifiers, which are called for every device but for no class", () => {
    const { call, id, add, device, takeEvents } = watched();
    call("listenToAnyDevice", GLOBAL);
    call("listenTo", ...device("dss"), OWN);
    add(device("dss"), 50);
    add(device("dss"), 60);
    add(device("mmc1"), 70);
    add(CPU_LATENCY, 80);
    expect(takeEvents()).toEqual([
      [OWN, id("dss"), 50],
      [GLOBAL, id("dss"), 50],
      [GLOBAL, id("mmc1"), 70],
    ]);
  });

  test("still run after the notifier that programs a power domain, which reports no failure", () => {
    const { machine, call, add, update, remove, device, programmed, wait, takeEvents } = watched();
    call("listenTo", ...device("dss"), OWN);
    const handle = add(device("dss"), 50);
    expect([handle, programmed("dss")]).toEqual([0, RET]);
    expect([update(handle, 60), remove(handle), programmed("dss")]).toEqual([0, 0, OFF]);
    expect(takeEvents().map(([, , value]) => value)).toEqual([50, 60, NO_LIMIT]);
    wait(MS);
    expect(machine.result().log.lines).toEqual([]);
  });

  test("are called once when a device is removed, and not for the device's pending timeouts", () => {
    const { call, id, add, update, device, wait, takeEvents } = watched();
    update(add(device("dss"), 50), 50, 5000);
    add(device("dss"), 60);
    call("listenTo", ...device("dss"), OWN);
    call("listenToAnyDevice", GLOBAL);
    call("omapDeviceRemove", id("dss"));
    wait(100 * MS);
    expect(takeEvents()).toEqual([OWN, GLOBAL].map((tag) => [tag, id("dss"), NO_LIMIT]));
  });
});

test("the activity notifiers are called when a domain gains its first user or loses its last", () => {
  const { call, domainId, add, remove, device, enable, idle, takeEvents } = watched();
  call("listenToActivity");
  const changes = () => takeEvents().map(([, domain, users]) => [domain, users]);
  enable("uart3");
  expect(changes()).toEqual([[domainId("per"), 1]]);
  enable("mcbsp2");
  idle("uart3");
  remove(add(device("dss"), 50)); // Waking dss to program it does not count as a user.
  expect(changes()).toEqual([]);
  idle("mcbsp2");
  expect(changes()).toEqual([[domainId("per"), 0]]);
});

describe("operating points", () => {
  const [REGISTERED, UNREGISTERED, SET] = [0, 1, 2];
  const NONE = -1;

  test("notifiers are called after each change, and not for a call that fails", () => {
    const { call, takeEvents } = watched();
    call("listenToPoints");
    const handle = call("oppRegister", 250_000, 0, 0, 0, 0);
    call("oppSet", handle);
    const errors = [call("oppUnregister", handle), call("oppSet", 31), call("oppRegister", 251_000, 0, 0, 0, 0)];
    expect(errors).toEqual([EBUSY, EINVAL, EINVAL]);
    call("oppSet", NONE);
    call("oppUnregister", handle);
    expect(takeEvents()).toEqual([
      [REGISTERED, handle, NONE],
      [SET, handle, handle],
      [SET, NONE, NONE],
      [UNREGISTERED, handle, NONE],
    ]);
  });

  test("a point sets the parameters that it specifies, and releases those of the previous point", () => {
    const { call, wait } = watched();
    const reach = (...values: number[]) => {
      call("oppSet", call("oppRegister", ...values));
      wait(100 * MS);
      return values.map((_, parameter) => call("oppGet", NONE, parameter));
    };
    expect(reach(500_000, 180_000, 0, 1_300_000, 0)).toEqual([500_000, 180_000, 83_000, 1_300_000, 1_050_000]);
    expect(reach(0, 0, 166_000, 0, 0)).toEqual([125_000, 90_000, 166_000, 975_000, 1_150_000]);
  });

  test("a voltage too low for the point's own clock is rejected, and so is a 33rd point", () => {
    const { call } = watched();
    expect(call("oppRegister", 600_000, 0, 0, 1_200_000, 0)).toBe(EINVAL);
    expect(call("oppRegister", 0, 0, 166_000, 0, 1_050_000)).toBe(EINVAL);
    const handles = Array.from({ length: 33 }, () => call("oppRegister", 0, 0, 0, 0, 0));
    expect([Math.max(...handles), handles.at(-1)]).toEqual([31, ENOMEM]);
  });
});
