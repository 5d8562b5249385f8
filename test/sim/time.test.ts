import fc from "fast-check";
import { expect, test } from "vitest";
import { Oscillator } from "../../host/sim/oscillator.js";
import { VirtualClock } from "../../host/sim/time.js";

test("alarms fire on time, ordered by due time and then by when they were set", () => {
  const operation = fc.record({ alarm: fc.nat(11), dueNs: fc.option(fc.nat(20).map((step) => 3 ** step)) });
  fc.assert(
    fc.property(fc.array(operation, { maxLength: 60, size: "max" }), (operations) => {
      const clock = new VirtualClock();
      const fired = [];
      const alarms = Array.from({ length: 12 }, (_, id) => clock.alarm(() => fired.push([id, clock.nowNs])));
      const expected = new Map();
      for (const { alarm, dueNs } of operations) {
        expected.delete(alarm);
        if (dueNs === null) alarms[alarm].cancel();
        else {
          alarms[alarm].setAt(dueNs);
          expected.set(alarm, dueNs);
        }
      }
      clock.advance(1e10);
      expect(fired).toEqual([...expected].sort((a, b) => a[1] - b[1]));
      expect([clock.nowNs, clock.nextDueNs]).toEqual([1e10, Number.POSITIVE_INFINITY]);
    }),
    { seed: 3, numRuns: 300 },
  );
});

test("an alarm set with setLastAt fires after all other alarms at the same time", () => {
  const clock = new VirtualClock();
  const fired = [];
  clock.alarm(() => fired.push("last")).setLastAt(5);
  const follower = clock.alarm(() => fired.push("follower"));
  clock.alarm(() => follower.setIn(0)).setAt(5);
  clock.advance(5);
  expect(fired).toEqual(["follower", "last"]);
});

test.each([32_768, 13_000_000])("a %i Hz oscillator is exact on both sides of any edge in 100 days", (hz) => {
  const oscillator = new Oscillator(hz);
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 8_640_000 * hz }), (tick) => {
      const edgeNs = Number((BigInt(tick) * 10n ** 9n + BigInt(hz - 1)) / BigInt(hz));
      expect([oscillator.timeOf(tick), oscillator.ticksAt(edgeNs), oscillator.ticksAt(edgeNs - 1)]).toEqual([
        edgeNs,
        tick,
        tick - 1,
      ]);
    }),
    { seed: 4, numRuns: 2000 },
  );
});
