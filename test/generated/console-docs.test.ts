import { test } from "vitest";
import { COMMANDS } from "../../host/console/console.js";
import { properties } from "../../host/console/pstates/properties.js";
import { optionsOf } from "../../host/console/pstates/request.js";
import { sysfsOf } from "../../host/console/sysfs/root.js";
import { CPU_FOLDER, entriesOf, isFolder } from "../../host/console/sysfs/tree.js";
import { createSimulation } from "../../host/index.js";
import { loadBoard } from "../../host/run/boards.js";
import { bootSimulation } from "../../host/run/simulation.js";
import { expectGenerated, markdownTable } from "../support/docs.js";

/** A session in `downclock shell`. Each list of commands becomes one block, and carries on from the last. */
async function session(board: string, workload: string, blocks: Record<string, string[]>) {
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
    details: COMMANDS.filter(({ usage, details }) => details && !usage.includes("OPTION"))
      .map(({ usage, details }) => `- \`${usage}\`: ${details().join(" ").replaceAll("*", "\\*")}`)
      .join("\n"),
    ...(await session("beagleboard", "idle", {
      registers: ["load 100", "watch CM_CLKSEL1_PLL_MPU", "md CM_CLKEN_PLL_MPU.EN_MPU_DPLL"],
    })),
    ...(await session("beagleboard", "idle", {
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
    await session("beagleboard", "idle", {
      request: ["run 1s", "md PM_PWSTCTRL_PER", "qos add player mcbsp2 300us", "md PM_PWSTCTRL_PER", "why per"],
      stricter: ["qos update player 5us", "why per", "run 1s", "qos remove player", "run 1s"],
    }),
  ));

/** Each folder's files, with its numbers as N, and the boards that have each. Tunables are left to their own pages. */
async function sysfsTables(boards: string[]) {
  const folders = new Map<string, Map<string, { attribute; boards: Set<string> }>>();
  for (const board of boards) {
    const walk = (path: string, folder) => {
      for (const [name, entry] of entriesOf(folder)) {
        const general = name.replace(
          /(?<=^(cpu|policy|state|thermal_zone|cooling_device|trip_point_|ACPI\d+:))\d+/,
          "N",
        );
        if (/cpuN\/cpufreq$|on-demand|parameters|package_|ACPI0010/.test(`${path}/${general}`)) continue;
        if (isFolder(entry)) walk(`${path}/${general}`, entry);
        else {
          const files = folders.get(path) ?? new Map();
          const file = files.get(general) ?? { attribute: entry, boards: new Set() };
          file.boards.add(board);
          folders.set(path, files.set(general, file));
        }
      }
    };
    walk("", sysfsOf({ machine: (await bootSimulation(loadBoard(board))).machine, isAhead: false }));
  }
  const tables = [...folders].sort().map(([path, files]) => {
    const rows = [...files]
      .sort()
      .map(([name, { attribute, boards: owners }]) => [
        `\`${name}\``,
        `${attribute.read ? "r" : ""}${attribute.write ? "w" : ""}`,
        attribute.summary,
        owners.size === boards.length ? "all" : [...owners].join(", "),
      ]);
    return `### ${path.replace(`${CPU_FOLDER}/`, "")}\n\n${markdownTable(["File", "Mode", "What it is", "Boards"], rows)}`;
  });
  return tables.join("\n\n");
}

test("docs/sysfs.md has every file", async () =>
  expectGenerated("docs/sysfs.md", {
    files: await sysfsTables(["beagleboard", "bcm4908", "generic", "cppc", "sst"]),
    ...(await session("beagleboard", "idle", {
      first: [
        "echo ondemand > cpu0/cpufreq/scaling_governor",
        "echo 550000 > /sys/devices/system/cpu/cpu0/cpufreq/scaling_max_freq",
        "load 60",
        "run 1s",
        "cat cpu0/cpufreq/stats/time_in_state",
        "grep . cpu0/cpufreq/scaling_m*_freq",
      ],
    })),
  }));

test("docs/pstates.md has every option", async () => {
  const names = properties().map(({ name }) => name);
  return expectGenerated("docs/pstates.md", {
    options: markdownTable(
      ["Option", "Meaning"],
      optionsOf("info")
        .filter(({ name }) => !names.includes(name))
        .map(({ name, takes, summary }) => [`\`--${name}${takes ? ` ${takes}` : ""}\``, summary]),
    ),
    properties: markdownTable(
      ["Option", "Property", "`config` takes", "Mechanism", "File"],
      properties().map(({ name, label, takes, mechanism, path }) => [
        `\`--${name}\``,
        label,
        takes && path ? `\`${takes}\`` : "",
        mechanism,
        path ? `\`${path}\`` : "none: not supported",
      ]),
    ),
    ...(await session("cppc", "idle", {
      first: [
        "pstates config --cpus 4-7 --turbo on --min-freq 1GHz --governor schedutil",
        "pstates info --min-freq --max-freq --governor --epb",
      ],
      yaml: ["pstates info --base-freq --epb --yaml"],
    })),
  });
});
