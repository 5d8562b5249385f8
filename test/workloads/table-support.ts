import { readRecording } from "../../host/workloads/traces/formats.js";
import { TextFile } from "../../host/workloads/traces/text-file.js";
import { open } from "./support.js";

/** Each CPU's mean load. */
export function percentsOf(text: string): number[] {
  const { cpus, durationUs } = open(text).summary;
  return cpus.map(({ busyUs }) => Math.round((1e6 * busyUs) / durationUs) / 1e4);
}

/** The length of each of CPU 0's samples. */
export function sampleLengthsMs(text: string): number[] {
  const [{ activity }] = readRecording(new TextFile("x", [Buffer.from(text)])).cpus;
  return Array.from({ length: activity.length }, (_, step) => activity.lengthNs(step) / 1e6);
}
