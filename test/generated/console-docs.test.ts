import { test } from "vitest";
import { COMMANDS } from "../../host/console/console.js";
import { createSimulation } from "../../host/index.js";
import { expectGenerated, markdownTable } from "../support/docs.js";

/** A sitting in `downclock shell`. Each list of commands becomes one block, and carries on from the last. */
async function sitting(board: string, workload: string, blocks: Record<string, string[]>) {
  const simulation = await createSimulation(board, { workload });
  const perform = (command: string) => `> ${command}\n${simulation.execute(command)}`.trimEnd();
  return Object.fromEntries(
    Object.entries(blocks).map(([name, commands]) => [name, ["```", ...commands.map(perform), "```"].join("\n")]),
  );
}

test("docs/console.md has every command, and shows what they print", async () =>
  expectGenerated("docs/console.md", {
    commands: markdownTable(
      ["Command", "What it does", "Action"],
      COMMANDS.map(({ usage, summary, isAction }) => [`\`${usage}\``, summary, isAction ? "yes" : ""]),
    ),
    ...(await sitting("beagleboard", "idle", {
      first: ["run 1s", "qos add x cpu-latency 300us", "run 1s", "why cpu0", "qos remove x", "run 1s"],
      timeout: ["qos add touch cpu-latency 400us --timeout 500ms", "qos list", "run 1s", "qos list"],
      points: ["opp register fixed mpu=250MHz vdd1=1.2V", "opp set fixed", "run 10ms", "opp get"],
      "why frequency": ["why frequency"],
      "why domain": ["qos add panel dss 50us", "why dss", "device enable uart3", "why per"],
    })),
  }));

test("docs/power-domains.md shows what its example prints", async () =>
  expectGenerated(
    "docs/power-domains.md",
    await sitting("beagleboard", "idle", {
      request: ["run 1s", "md PM_PWSTCTRL_PER", "qos add player mcbsp2 300us", "md PM_PWSTCTRL_PER", "why per"],
      stricter: ["qos update player 5us", "why per", "run 1s", "qos remove player", "run 1s"],
    }),
  ));
