import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { CpuCtrlError, createSimulation, InputError } from "../../host/index.js";
import { cpuCtrlOf } from "../../host/machine/cpu-ctrl.js";
import { refusal, scratchFile } from "../support/files.js";
import { boot, MS } from "../support/machine.js";

const MHZ = [600, 550, 500, 250, 125];

function start(board = "beagleboard", { domain = 0, ...options } = {}) {
  const machine = boot({ board, policy: "userspace", isWatched: false, ...options });
  return { machine, ctrl: cpuCtrlOf(machine, domain), mhz: () => machine.hardware.rateOf(domain) / 1e6 };
}

function statusOf(action: () => unknown) {
  try {
    action();
  } catch (error) {
    if (error instanceof CpuCtrlError) return error.status;
    throw error;
  }
  return "OK";
}

describe("operating points", () => {
  test("are counted from the fastest, each with its rate and voltage", async () => {
    const ctrl = (await createSimulation("beagleboard")).cpuCtrl();
    expect(ctrl.getOperatingPointCount()).toBe(5);
    expect(MHZ.map((_, opp) => ctrl.getOperatingPointInfo(opp).hz / 1e6)).toEqual(MHZ);
    expect(ctrl.getOperatingPointInfo(0)).toEqual({ hz: 600e6, microvolt: 1_350_000 });
    expect(start("cppc", { domain: 1 }).ctrl.getOperatingPointInfo(0)).toEqual({ hz: 3e9, microvolt: null });
  });

  test.each(["beagleboard", "bcm4908", "generic", "cppc", "cppc-pcc"])(
    "on %s, each is reached when set returns",
    (board) => {
      const { machine, ctrl, mhz } = start(board, { set: { "min-freq": "1MHz", "max-freq": "9GHz" } });
      for (let opp = ctrl.getOperatingPointCount() - 1; opp >= 0; opp--) {
        expect([ctrl.setCurrentOperatingPoint(opp), ctrl.getCurrentOperatingPoint()]).toEqual([opp, opp]);
        machine.run(machine.runner.lagNs + MS);
        expect(mhz()).toBe(ctrl.getOperatingPointInfo(opp).hz / 1e6);
      }
      expect(machine.result().violations).toEqual([]);
    },
  );

  test("stay set until the policy's next decision, even in a domain that was idle", () => {
    const { machine, ctrl } = start("cppc", { domain: 2, policy: "on-demand" });
    machine.run(1005 * MS);
    const resting = ctrl.getCurrentOperatingPoint();
    expect(ctrl.setCurrentOperatingPoint(resting - 2)).toBe(resting - 2);
    machine.run(20 * MS);
    expect(ctrl.getCurrentOperatingPoint()).toBe(resting);
  });

  test("a failed transition reports the error and the domain's current operating point", () => {
    const { machine, ctrl } = start();
    ctrl.setCurrentOperatingPoint(3);
    machine.withModel(({ timing }) => Object.assign(timing, { pmicAnswers: false }));
    expect(refusal(() => ctrl.setCurrentOperatingPoint(0)).message).toBe(
      "domain 0 stays at operating point 3 (ZX_ERR_IO)",
    );
    expect([ctrl.getCurrentOperatingPoint(), machine.hardware.rateOf(0)]).toEqual([3, 250e6]);
    machine.withModel(({ timing }) => Object.assign(timing, { pmicAnswers: true }));
    expect(ctrl.setCurrentOperatingPoint(0)).toBe(0);
  });

  test("cannot be set while the rate is held, or while the platform selects autonomously", () => {
    const { machine, ctrl } = start();
    machine.firmware.call((entries) => entries.cpuFreqHold(0));
    expect(statusOf(() => ctrl.setCurrentOperatingPoint(4))).toBe("BAD_STATE");
    const autonomous = start("cppc", { set: { auto_select: "on" } }).ctrl;
    expect(statusOf(() => autonomous.setCurrentOperatingPoint(1))).toBe("NOT_SUPPORTED");
  });

  test.each([5, -1, 0.5, 2 ** 32, Number.NaN])("%s is out of range for every call, and changes nothing", (opp) => {
    const { ctrl } = start();
    ctrl.setOperatingPointLimits(3, 1);
    ctrl.setCurrentOperatingPoint(2);
    const calls = [
      () => ctrl.getOperatingPointInfo(opp),
      () => ctrl.setCurrentOperatingPoint(opp),
      () => ctrl.setMinimumOperatingPointLimit(opp),
      () => ctrl.setMaximumOperatingPointLimit(opp),
      () => ctrl.setOperatingPointLimits(opp, 0),
      () => ctrl.setOperatingPointLimits(4, opp),
      () => ctrl.getLogicalCoreId(opp),
    ];
    expect(calls.map(statusOf)).toEqual(calls.map(() => "OUT_OF_RANGE"));
    expect([ctrl.getCurrentOperatingPoint(), ctrl.getCurrentOperatingPointLimits()]).toEqual([
      2,
      { minimum: 3, maximum: 1 },
    ]);
  });
});

describe("limits", () => {
  test("clamp a request to [max(minimum, maximum), maximum], and read back as set", () => {
    const { ctrl, mhz } = start();
    expect(ctrl.getCurrentOperatingPointLimits()).toEqual({ minimum: 4, maximum: 0 });
    fc.assert(
      fc.property(fc.nat(4), fc.nat(4), fc.nat(4), (minimum, maximum, opp) => {
        ctrl.setOperatingPointLimits(minimum, maximum);
        const clamped = Math.max(maximum, Math.min(opp, Math.max(minimum, maximum)));
        expect([ctrl.setCurrentOperatingPoint(opp), mhz()]).toEqual([clamped, MHZ[clamped]]);
        expect(ctrl.getCurrentOperatingPointLimits()).toEqual({ minimum, maximum });
      }),
      { seed: 1 },
    );
  });

  test("apply at once under a running policy, are set independently, and the maximum wins", () => {
    const { machine, ctrl, mhz } = start("beagleboard", { policy: "on-demand" });
    const after = (change: () => void) => {
      change();
      return mhz();
    };
    machine.run(50 * MS);
    expect(after(() => ctrl.setMinimumOperatingPointLimit(1))).toBe(550);
    expect(after(() => ctrl.setMaximumOperatingPointLimit(3))).toBe(250);
    expect(after(() => ctrl.setMinimumOperatingPointLimit(0))).toBe(250);
    expect(after(() => ctrl.setMaximumOperatingPointLimit(0))).toBe(600);
    expect(after(() => ctrl.setOperatingPointLimits(4, 0))).toBe(125);
  });

  test("apply together with the user's limits, and do not lift them", () => {
    const { ctrl } = start("beagleboard", { set: { "max-freq": "500MHz" } });
    ctrl.setOperatingPointLimits(4, 0);
    expect(ctrl.setCurrentOperatingPoint(0)).toBe(2);
  });

  test("are not supported on an always-autonomous platform with no limit registers", () => {
    const gone = ["minimum-perf", "maximum-perf", "auto-select"].map((name) => `/delete-property/ ${name}-register;`);
    const { ctrl } = start("cppc", { overlay: `&little { ${gone.join(" ")} auto-select = <1>; };` });
    const calls = [
      () => ctrl.setMinimumOperatingPointLimit(1),
      () => ctrl.setMaximumOperatingPointLimit(1),
      () => ctrl.setOperatingPointLimits(1, 0),
      () => ctrl.getCurrentOperatingPointLimits(),
    ];
    expect(calls.map(statusOf)).toEqual(calls.map(() => "NOT_SUPPORTED"));
  });
});

describe("domains", () => {
  test("have an id, their cores and a performance out of 255", () => {
    const { machine } = start("cppc");
    const described = [0, 1, 4].map((domain) => {
      const ctrl = cpuCtrlOf(machine, domain);
      const cores = Array.from({ length: ctrl.getNumLogicalCores() }, (_, index) => ctrl.getLogicalCoreId(index));
      return [ctrl.getDomainId(), cores, ctrl.getRelativePerformance()];
    });
    // 1800 MHz of 3000.
    expect(described).toEqual([
      [0, [0, 1, 2, 3], 153],
      [1, [4], 255],
      [4, [7], 255],
    ]);
    expect(statusOf(() => cpuCtrlOf(machine, 0).getLogicalCoreId(4))).toBe("OUT_OF_RANGE");
  });

  test("relative performance is unsupported with several domains and no stated capacities", () => {
    const performances = (extra: string[]) => {
      const cpu = (index: number) =>
        `cpu@${index} { device_type = "cpu"; reg = <${index}>; operating-points = <1000000 900000>; ${extra[index] ?? ""} };`;
      const cpus = `cpus { #address-cells = <1>; #size-cells = <0>; ${cpu(0)} ${cpu(1).replace("1000000", "500000")} };`;
      const { machine } = start(scratchFile("two.dts", `/dts-v1/; / { compatible = "downclock,generic"; ${cpus} };`));
      return [0, 1].map((domain) => cpuCtrlOf(machine, domain).getRelativePerformance());
    };
    expect(statusOf(() => performances([]))).toBe("NOT_SUPPORTED");
    expect(performances(["capacity-dmips-mhz = <1024>;", "capacity-dmips-mhz = <512>;"])).toEqual([255, 64]);
    expect(start().ctrl.getRelativePerformance()).toBe(255);
  });

  test("the library and the firmware both reject a domain that does not exist", () => {
    const { machine } = start();
    expect(refusal(() => cpuCtrlOf(machine, 1)).message).toBe("there is no frequency domain 1");
    expect(new InputError("other", "kind")).not.toBeInstanceOf(CpuCtrlError);
    const calls = Object.keys(machine.firmware.entries).filter((name) => name.startsWith("cpuCtrl"));
    expect(new Set(calls.map((name) => Number(machine.firmware.entries[name](1, 0, 0))))).toEqual(new Set([-19]));
  });
});
