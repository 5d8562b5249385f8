// A user's driver must do in a built image what it does from source, on paths that the trial never took.

import { expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { build } from "../../host/build/build.js";
import { createSimulation, loadBoard } from "../../host/index.js";
import { copyOf, edit } from "./support.js";

test.each([
  [1, "division by zero"],
  [2, "unreachable"],
  [3, "a loop has not ended"],
])("a built driver keeps its constants, and stops at mistake %i: %s", async (mistake, message) => {
  const folder = copyOf("led");
  edit(`${folder}/led.ts`, "led-driver.ts", "rare-driver.ts");
  edit(`${folder}/led.overlay`, "<30>", `<${mistake}>`);
  const board = { socs: [`${folder}/led.ts`], overlays: [`${folder}/led.overlay`] };
  const image = `${folder}/led.wasm`;
  await build(SOCS, "generic", board, { target: "wasm", with: [], duration: "20ms", output: image });

  const commands = ["device enable led", "device idle led", "device enable led"];
  const actions = commands.map((command, index) => ({ at: `${index + 1}ms`, do: command }));
  const run = async (options: object) => {
    const writes: number[] = [];
    const simulation = await createSimulation(await loadBoard("generic", board), {
      ...options,
      workload: { duration: "10ms", tasks: [], actions },
      onAccess: ({ direction, address, value }) =>
        direction === "write" && Number(address) === 0x5000_0004 && writes.push(value),
    });
    return { messages: simulation.run().violations.map((violation) => violation.message), writes };
  };
  const fromSource = await run({});
  expect(fromSource).toEqual({ messages: [expect.stringContaining(message)], writes: [expect.anything()] });
  expect(await run({ image })).toEqual(fromSource);
});

test("a built driver can change its configuration, and is stopped at an index into an empty list", async () => {
  const folder = copyOf("tiny");
  const fields = 'fields: { settleUs: "u32", trims: { name: "Trim", fields: { value: "u32" } } }';
  edit(`${folder}/soc.ts`, 'fields: { settleUs: "u32" }', fields);
  edit(`${folder}/soc.ts`, "({ settleUs: config.settleUs })", "({ settleUs: config.settleUs, trims: [] })");
  edit(`${folder}/firmware/index.ts`, "(config.settleUs)", "(config)");
  const driver = `${folder}/firmware/pstate.ts`;
  edit(driver, "Register }", "Register, SocConfig, uptimeNs }");
  edit(driver, "settleUs: u32", "config: SocConfig");
  edit(
    driver,
    "delayUs(this.settleUs);",
    `if (uptimeNs() > 100_000_000) this.config.settleUs += 10;
     if (uptimeNs() > 600_000_000) VOLTAGE.write(this.config.trims.at(0).value);
     delayUs(this.config.settleUs);`,
  );
  const [board, socs, image] = [`${folder}/board.dts`, [`${folder}/soc.ts`], `${folder}/tiny.wasm`];
  const options = { workload: "video", policy: "on-demand" };
  await build(SOCS, board, { socs }, { ...options, target: "wasm", with: [], duration: "50ms", output: image });
  const run = async (more: object) =>
    (await createSimulation(await loadBoard(board, { socs }), { ...options, ...more })).run();

  const expected = await run({ duration: "500ms" });
  expect(expected.domains[0].transitions).toBeGreaterThan(2);
  expect(await run({ duration: "500ms", image })).toEqual(expected);
  for (const more of [{}, { image }]) {
    const { violations } = await run({ duration: "2s", ...more });
    expect(violations).toMatchObject([{ message: expect.stringContaining("has no such record") }]);
  }
});
