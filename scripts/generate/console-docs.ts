// Generates the docs' tables of console commands and sysfs files, and their example sessions.

import { SOCS } from "../../boards/index.js";
import { commandsOf } from "../../host/console/console.js";
import { formatOption } from "../../host/console/options.js";
import { propertiesOf } from "../../host/console/pstates/properties.js";
import { optionsOf } from "../../host/console/pstates/request.js";
import { type Attribute, CPU_FOLDER } from "../../host/console/sysfs/tree.js";
import { createSimulation } from "../../host/index.js";
import { code, codeBlock, markdownTable, page } from "./docs/page.js";
import type { GeneratedFile } from "./generator.js";
import { bootAllBoards, sysfsFilesOf } from "./product.js";

/** Runs a session of `downclock shell`. Each list of commands becomes one section, and continues from the last. */
async function session(board: string, sections: Record<string, string[]>): Promise<Record<string, string>> {
  const simulation = await createSimulation(board, { workload: "idle" });
  const execute = (command: string): string => `> ${command}\n${simulation.execute(command)}`.trimEnd();
  return Object.fromEntries(
    Object.entries(sections).map(([name, commands]) => [name, codeBlock(commands.map(execute).join("\n"))]),
  );
}

async function consolePage(): Promise<GeneratedFile> {
  return page("docs/reference/console.md", {
    commands: markdownTable(
      ["Command", "What it does", "Action"],
      commandsOf(SOCS).map(({ usage, summary, isAction }) => [code(usage), summary, isAction ? "yes" : ""]),
    ),
    details: commandsOf(SOCS)
      .flatMap(({ usage, details }) =>
        details ? `- ${code(usage)}: ${details().join(" ").replaceAll("*", "\\*")}` : [],
      )
      .join("\n"),
    ...(await session("beagleboard", {
      registers: ["load 100", "watch CM_CLKSEL1_PLL_MPU", "md CM_CLKEN_PLL_MPU.EN_MPU_DPLL"],
    })),
    ...(await session("beagleboard", {
      first: ["run 1s", "qos add x cpu-latency 300us", "run 1s", "why cpu0", "qos remove x", "run 1s"],
      timeout: ["qos add touch cpu-latency 400us --timeout 500ms", "qos list", "run 1s", "qos list"],
      points: ["opp register fixed mpu=250MHz vdd1=1.2V", "opp set fixed", "run 10ms", "opp get"],
      "why frequency": ["why frequency"],
      "why domain": ["qos add panel dss 50us", "why dss", "device enable uart3", "why per"],
    })),
  });
}

async function explainPage(): Promise<GeneratedFile> {
  const simulation = await createSimulation("beagleboard", { workload: "video" });
  simulation.step("1s");
  return page("docs/reference/explain.md", { "why task": codeBlock(simulation.execute("why decode")) });
}

async function powerDomainsPage(): Promise<GeneratedFile> {
  const sections = await session("beagleboard", {
    request: ["run 1s", "md PM_PWSTCTRL_PER", "qos add player mcbsp2 300us", "md PM_PWSTCTRL_PER", "why per"],
    stricter: ["qos update player 5us", "why per", "run 1s", "qos remove player", "run 1s"],
  });
  return page("docs/reference/power-domains.md", sections);
}

/** Tunables have pages of their own, and the other paths repeat a folder that is listed. */
const UNLISTED_PATHS = /cpuN\/cpufreq\/|on-demand|parameters|package_|ACPI0010/;

/** One table for each folder, which says which boards have each file. One board stands for each firmware image. */
async function sysfsTables(): Promise<string> {
  const boardOfImage = new Map<string, string>();
  const folders = new Map<string, Map<string, { attribute: Attribute; boards: Set<string> }>>();
  for (const [board, machine] of await bootAllBoards()) {
    if (boardOfImage.has(machine.setup.soc.image)) continue;
    boardOfImage.set(machine.setup.soc.image, board);
    for (const { folder, name, attribute } of sysfsFilesOf(machine)) {
      if (UNLISTED_PATHS.test(`${folder}/${name}`)) continue;
      const files = folders.get(folder) ?? new Map<string, { attribute: Attribute; boards: Set<string> }>();
      const file = files.get(name) ?? { attribute, boards: new Set() };
      file.boards.add(board);
      folders.set(folder, files.set(name, file));
    }
  }
  const byName = ([a]: [string, unknown], [b]: [string, unknown]): number => (a < b ? -1 : 1);
  const tables = [...folders].sort(byName).map(([path, files]) => {
    const rows = [...files]
      .sort(byName)
      .map(([name, { attribute, boards }]) => [
        code(name),
        `${attribute.read ? "r" : ""}${attribute.write ? "w" : ""}`,
        attribute.summary,
        boards.size === boardOfImage.size ? "all" : [...boards].join(", "),
      ]);
    const table = markdownTable(["File", "Mode", "What it is", "Boards"], rows);
    return `### ${path.replace(`${CPU_FOLDER}/`, "")}\n\n${table}`;
  });
  return tables.join("\n\n");
}

async function sysfsPage(): Promise<GeneratedFile> {
  return page("docs/reference/sysfs.md", {
    files: await sysfsTables(),
    ...(await session("beagleboard", {
      first: [
        "echo ondemand > cpu0/cpufreq/scaling_governor",
        "echo 550000 > /sys/devices/system/cpu/cpu0/cpufreq/scaling_max_freq",
        "load 60",
        "run 1s",
        "cat cpu0/cpufreq/stats/time_in_state",
        "grep . cpu0/cpufreq/scaling_m*_freq",
      ],
    })),
  });
}

async function pstatesPage(): Promise<GeneratedFile> {
  const propertyNames = propertiesOf(SOCS).map(({ name }) => name);
  return page("docs/reference/pstates.md", {
    options: markdownTable(
      ["Option", "Meaning"],
      optionsOf("info", SOCS)
        .filter(({ name }) => !propertyNames.includes(name))
        .map((option) => [code(formatOption(option)), option.summary ?? ""]),
    ),
    properties: markdownTable(
      ["Option", "Property", "`config` takes", "Mechanism", "File"],
      propertiesOf(SOCS).map(({ name, label, valueName, mechanism, path }) => [
        code(`--${name}`),
        label,
        valueName && path ? code(valueName) : "",
        mechanism,
        path ? code(path) : "none: not supported",
      ]),
    ),
    ...(await session("cppc", {
      first: [
        "pstates config --cpus 4-7 --turbo on --min-freq 1GHz --governor schedutil",
        "pstates info --min-freq --max-freq --governor --epb",
      ],
      yaml: ["pstates info --base-freq --epb --yaml"],
    })),
  });
}

export async function generate(): Promise<GeneratedFile[]> {
  return [await consolePage(), await explainPage(), await powerDomainsPage(), await sysfsPage(), await pstatesPage()];
}
