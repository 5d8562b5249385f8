import { expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { BoardLoader } from "../../host/board/open.js";
import { complete, execute } from "../../host/console/console.js";
import { readOnly } from "../../host/console/sysfs/attributes.js";
import { Machine } from "../../host/machine/machine.js";
import { diskFiles } from "../../host/node/files.js";
import { root } from "../support/environment.js";
import { refusal } from "../support/files.js";
import { boot } from "../support/machine.js";
import { open } from "./support.js";

test.each([
  ["beagleboard", "sst info", "use the board sst"],
  ["generic", "cppc", "use the board cppc or cppc-pcc or sst"],
  ["sst", "device shutdown", "use the board beagleboard or beagleboard-xm"],
])("on %s, %s names the boards that have the command", async (board, name, remedy) => {
  const { type } = await open(board);
  expect(refusal(() => type(name))).toMatchObject({ message: `${name} is not available on ${board}`, remedy });
  expect(type(`help ${name}`).replace(/\s+/g, " ")).toContain(`(not on this board: ${remedy})`);
});

test("completion offers no arguments for a command of another SoC", async () => {
  const { machine } = await open("generic");
  expect(["device shutdown ", "sst config --"].map((line) => complete(machine, line).choices)).toEqual([[], []]);
});

test("an action can use an operating point that an earlier action registered, unless unregistered", () => {
  const withActions = (...lines: string[]) =>
    boot({ workload: `duration: 1s\nactions: [${lines.map((line, at) => `{ at: ${at}ms, do: ${line} }`)}]` });
  expect(withActions("opp register a mpu=500MHz", "opp set a").finish().domains[0].finalHz).toBe(500e6);
  expect(refusal(() => withActions("opp unregister quiet", "opp set quiet")).message).toMatch(/no operating point/);
});

test("a SoC's extension adds a command, a sysfs file and a hint; other SoCs' commands are absent", () => {
  const extension = {
    createControls: () => ({ count: 0 }),
    commands: [
      {
        usage: "count [--by N]",
        summary: "add to a counter",
        options: [{ name: "by", valueName: "N" }],
        parse:
          (_, { machine }, options) =>
          () => {
            machine.socControls.count += Number(options.get("by") ?? 1);
          },
      },
    ],
    linuxHints: { wc: "use count" },
    sysfs: {
      cpu: ({ socControls }) => ({ power: () => ({ count: readOnly("the counter", () => socControls.count) }) }),
    },
  };
  const soc = { ...SOCS.find(({ name }) => name === "generic"), extension };
  const opened = new BoardLoader(diskFiles, root, [soc]).open("generic");
  const machine = new Machine({ ...boot({ board: "generic" }).setup, ...opened });
  const type = (line: string) => execute(machine, line);

  type("count --by=3");
  expect(type("cat cpu0/power/count")).toEqual(["3"]);
  expect(type("ls cpu0/power")).toEqual(["count", "pm_qos_resume_latency_us"]);
  expect(refusal(() => type("wc")).remedy).toBe("use count");
  expect([...type("help"), ...type("help pstates"), ...type("pstates info")].join()).not.toMatch(/sst|cppc|i2c |hwp/i);
  expect(refusal(() => type("pstates config --min-freq eff")).message).toMatch(/max-eff-freq is not supported/);
});
