import { printable } from "../../common/diagnostic.js";
import { formatTimestamp } from "../../common/text.js";
import { formatCelsius, formatHex, formatHz, formatTime } from "../../common/units.js";
import type { ProbeInfo } from "../../firmware/catalog.js";
import type { Decision } from "../../firmware/decisions.js";
import { formatInUnit } from "../../firmware/tunables.js";
import type { Access } from "../../machine/observers.js";

export function formatDecision(decision: Decision, showsDomain: boolean, probes: readonly ProbeInfo[] = []): string {
  const { timeUs, domain, loadPercent, elapsedUs, currentHz, chosenHz, targetHz } = decision;
  // Round down, as thresholds do: 26.99% must not print as 27%, a threshold that it did not reach.
  const load = (Math.floor(loadPercent * 10 + 1e-9) / 10).toFixed(1).padStart(5);
  const window = formatTime(elapsedUs * 1000).padStart(7);
  const choice = chosenHz === currentHz ? "stays" : `→ ${formatHz(chosenHz)}`;
  const limited = targetHz === chosenHz ? "" : `, limited to ${formatHz(targetHz)}`;
  const where = showsDomain ? `domain ${domain}  ` : "";
  return `${formatTimestamp(timeUs)} s  ${where}load ${load}% over ${window} at ${formatHz(currentHz)}  ${choice}${limited}${formatProbes(decision, probes)}\n`;
}

/** The probes and the custom metrics. The power source and the temperature follow, as in the lines of `powerd++ --foreground`. */
function formatProbes(
  { probes, metrics = {}, powerSource, millicelsius }: Decision,
  declared: readonly ProbeInfo[],
): string {
  const values = declared.flatMap(({ name, unit }) =>
    Object.hasOwn(probes, name) ? `${printable(name)} ${formatInUnit(probes[name] ?? 0, unit)}` : [],
  );
  for (const [name, value] of Object.entries(metrics)) values.push(`${name} ${value}`);
  if (values.length === 0) return "";
  if (powerSource !== "ac") values.push(`power ${powerSource}`);
  if (millicelsius !== undefined) values.push(formatCelsius(millicelsius));
  return `  [${values.join(", ")}]`;
}

export function formatAccess({ timeUs, direction, address, register, value, fields }: Access): string {
  const verb = direction === "read" ? "R" : "W";
  return `${formatTimestamp(timeUs, 9)} ${verb} ${formatHex(address)} ${formatHex(value)} ${register.padEnd(28)} ${fields}\n`;
}
