import type { Board, PStateDescription } from "../board/board.js";
import { clusterName, joinKey } from "../board/clusters.js";
import type { BoardOnSoc } from "../board/open.js";
import type { Rng } from "../common/rng.js";
import type { MetricInfo } from "../firmware/catalog.js";
import { formatInUnit } from "../firmware/tunables.js";
import { canEnable } from "../machine/devices.js";
import { type CommandGenerator, qosCommandGenerator } from "../soc/stress-commands.js";

/**
 * Returns a generator for each kind of console command that the board supports. The commands may switch among
 * `governors`.
 */
export function commandGenerators({ board, soc }: BoardOnSoc, governors: readonly string[]): CommandGenerator[] {
  const { early = [], late = [] } = soc.extension?.stressCommands?.(board) ?? {};
  return [
    ...frequencyCommands(board, governors),
    (rng) => `load ${rng.pick([0, 10, 50, 100])}`,
    qosCommandGenerator("cpu-latency", (rng) => `${rng.logUniform(1, 50_000)}us`),
    ...early,
    ...(board.cpus.length > 1 ? hotplugCommands(board.cpus.length) : []),
    ...(board.heat ? HEAT_COMMANDS : []),
    ...late,
    ...frequencyQosCommands(board),
    ...deviceQosCommands(board),
    ...(soc.extension?.operatingPoints ? [] : [operatingPointCommand(board)]),
  ];
}

export function metricCommand({ name, min, max, unit }: MetricInfo): CommandGenerator {
  return (rng) => `metric set ${name}=${formatInUnit(rng.pick([min, max, rng.integer(min, max)]), unit)}`;
}

function frequencyQosCommands({ domains }: Board): CommandGenerator[] {
  const limit: CommandGenerator = (rng) => {
    const domain = rng.pick(domains);
    const target = joinKey(rng.pick([undefined, clusterName(domain)]), rng.pick(["min-freq", "max-freq"]));
    // Half of the values lie between two p-states.
    const khz = Math.floor(rng.pick(domain.pstates).hz / 1000) + rng.pick([0, 1]);
    return qosCommandGenerator(target, () => `${khz}kHz`)(rng);
  };
  return [limit, limit];
}

function deviceQosCommands(board: Board): CommandGenerator[] {
  const names = [...(board.externalDevices ?? []), ...(board.driverDevices ?? [])]
    .map(({ name }) => name)
    .filter((name) => canEnable(board, name));
  const limit: CommandGenerator = (rng) =>
    qosCommandGenerator(rng.pick(names), () => `${rng.logUniform(1, 50_000)}us`)(rng);
  return names.length > 0 ? [limit] : [];
}

/** Uses one name, so that a case often sets a point that it has registered. */
function operatingPointCommand({ domains, cpus }: Board): CommandGenerator {
  const register: CommandGenerator = (rng) => {
    const domain = rng.pick(domains);
    const frequency = `${domains.length > 1 ? clusterName(domain) : "cpu"}=${rng.pick(domain.pstates).hz}Hz`;
    const cores = cpus.length > 1 && rng.chance(0.5) ? ` cores=${rng.integer(1, cpus.length)}` : "";
    return `opp register point ${frequency}${cores}`;
  };
  return (rng) =>
    rng.chance(0.4)
      ? register(rng)
      : `opp ${rng.pick(["set point", "set point", "set point", "clear", "unregister point"])}`;
}

function frequencyCommands({ domains }: Board, governors: readonly string[]): CommandGenerator[] {
  const setRate = (file: string) => (rng: Rng) => {
    const { cpus, pstates } = rng.pick(domains);
    // Favour the slowest and fastest p-states, which may take different paths through the driver.
    const { hz } = rng.pick([pstates[0], pstates.at(-1), rng.pick(pstates), rng.pick(pstates)]) as PStateDescription;
    return `echo ${Math.floor(hz / 1000)} > cpu${cpus[0]}/cpufreq/${file}`;
  };
  const setGovernor: CommandGenerator = (rng) => `echo ${rng.pick(governors)} > cpufreq/policy*/scaling_governor`;
  return [
    setRate("scaling_min_freq"),
    setRate("scaling_max_freq"),
    setRate("scaling_max_freq"),
    (rng) => `cat cpu${rng.pick(domains).cpus[0]}/cpufreq/cpuinfo_cur_freq`,
    ...(governors.length > 0 ? [setGovernor, setGovernor, setRate("scaling_setspeed")] : []),
  ];
}

function hotplugCommands(cpus: number): CommandGenerator[] {
  // Use only the last two CPUs, so that a CPU that goes offline is likely to be brought back online.
  const cpu = (rng: Rng): number => cpus - rng.integer(1, Math.min(2, cpus - 1));
  const setOnline: CommandGenerator = (rng) => `cpu ${rng.pick(["offline", "online"])} ${cpu(rng)}`;
  return [
    setOnline,
    setOnline,
    setOnline,
    (rng) => `cpuoff set ${rng.pick(["enable on", "enable off", "idle_run 1", "period 10ms"])}`,
    (rng) => `burst ${rng.integer(0, 100)}ms`,
  ];
}

const HEAT_COMMANDS: readonly CommandGenerator[] = [
  (rng) => `ambient ${rng.integer(0, 130)}C`,
  () => "cat /sys/class/thermal/thermal_zone0/temp",
];
