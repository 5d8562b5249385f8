import { expect, test } from "vitest";
import { faulty } from "./support.js";

test.each(["generic", "cppc-pcc"])(
  "%s: a tick at the start of a transition does not start the transition twice",
  (board) => {
    const machine = faulty(board, ["interrupt,for=300ms"], { policy: "timing-noise" });
    expect(machine.finish()).toMatchObject({ violations: [], faults: { recoveredAtUs: expect.any(Number) } });
  },
);
