import { statSync } from "node:fs";
import { join } from "node:path";
import { bestOf, CLI, commandMs, type Figure, scratch } from "./measure.js";

export async function reports(): Promise<Figure[]> {
  const page = join(scratch, "hour.html");
  const hour = [CLI, "run", "beagleboard", "--duration", "1h"];
  const [plainMs, watchedMs] = await bestOf(2, [() => commandMs(...hour), () => commandMs(...hour, "--report", page)]);
  return [
    { name: "the report of a simulated hour", value: statSync(page).size / 1e6, unit: "MB" },
    { name: "that hour with --report", value: watchedMs / plainMs, unit: "× without" },
  ];
}
