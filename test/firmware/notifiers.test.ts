import { expect, test } from "vitest";
import { Errno, Phase } from "../../host/firmware/abi.js";
import { boot, MS } from "../support/machine.js";

test.each(["beagleboard", "bcm4908", "generic", "cppc", "sst"])(
  "on %s, a caller outside the firmware gets two events for each transition",
  (board) => {
    const machine = boot({ board, workload: "bursty", policy: "on-demand", durationNs: 1000 * MS, isWatched: false });
    const call = (name: string, ...values: number[]) => machine.firmware.call((entries) => entries[name](...values));
    const handle = call("cpuFreqAddNotifier", 0);
    const events = [];
    while (machine.runner.nowNs < 900 * MS) {
      machine.run(50 * MS);
      while (call("notifierTakeEvent") === handle) {
        events.push([0, 1, 2, 3].map((position) => machine.firmware.entries.notifierEventValue(position)));
      }
    }
    expect(machine.result().violations).toEqual([]);
    const starts = events.filter(([phase]) => phase === Phase.Before);
    expect(starts.length).toBeGreaterThanOrEqual(3);
    const pairs = starts.flatMap(([, from, to]) => [Phase.Before, Phase.After].map((phase) => [phase, from, to, 0]));
    expect(events).toEqual(pairs.slice(0, events.length));
    expect(starts.slice(1).map(([, from]) => from)).toEqual(starts.slice(0, -1).map(([, , to]) => to));
    expect([call("notifierRemove", handle), call("notifierRemove", handle)]).toEqual([Errno.OK, Errno.ENOENT]);
  },
);
