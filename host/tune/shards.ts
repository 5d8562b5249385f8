// Reads, writes and merges shard files. Shards must come from the same release of Downclock, because another release
// might simulate differently.

import { InputError } from "../common/diagnostic.js";
import { plural } from "../common/units.js";
import type { Trial } from "./objective.js";

const KIND = "downclock tune shard";
const MAX_SHARDS = 10_000;

/** `index` counts from 1. */
export interface ShardId {
  readonly index: number;
  readonly count: number;
}

/** The values that identify a search. The keys appear in error messages. */
export type Identity = Readonly<Record<string, string | number>>;

export interface Shard extends ShardId {
  readonly search: Identity;
  readonly isInterrupted: boolean;
  readonly climbs: readonly { readonly index: number; readonly trials: readonly Trial[] }[];
}

export type Digest = (text: string) => string;

export function parseShardId(text: string): ShardId {
  const [index = 0, count = 0] = /^\s*(\d+)\s*\/\s*(\d+)\s*$/.exec(text)?.slice(1).map(Number) ?? [];
  if (index >= 1 && index <= count && count <= MAX_SHARDS) return { index, count };
  throw new InputError(
    `there is no shard "${text}"`,
    `write I/N, with I from 1 to N and N up to ${MAX_SHARDS}, like 1/4`,
  );
}

export function climbsOf({ index, count }: ShardId, climbs: number): number[] {
  return Array.from({ length: climbs }, (_, climb) => climb).filter((climb) => climb % count === index - 1);
}

export function writeShard(shard: Shard, digest: Digest): string {
  return `${JSON.stringify({ kind: KIND, format: 1, checksum: digest(JSON.stringify(shard)), shard })}\n`;
}

export function readShard(path: string, text: string, digest: Digest): Shard {
  const file = tryParseJson(text);
  const isTruncated = !file && text.startsWith(`{"kind":"${KIND}"`);
  if (!isTruncated && file?.kind !== KIND)
    throw mergeError(path, `${path} is not a shard`, "name the files that tune --shard I/N -o FILE wrote");
  if (file && file.format !== 1)
    throw mergeError(
      path,
      `${path} is a shard of format ${JSON.stringify(file.format)}, and this release reads 1`,
      "merge with the release that wrote it",
    );
  if (file?.shard && file.checksum === digest(JSON.stringify(file.shard))) return file.shard;
  throw mergeError(path, `${path} was cut short or changed`, "copy it again, or run that shard again");
}

function tryParseJson(
  text: string,
): { kind?: unknown; format?: unknown; checksum?: unknown; shard?: Shard } | undefined {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Returns every trial, in the order that an unsharded search would produce. */
export function mergeShards(files: readonly (readonly [path: string, shard: Shard])[], search: Identity): Trial[] {
  const seen = new Map<number, string>();
  const [firstPath, { count = 0 } = {}] = files[0] ?? [];
  for (const [path, shard] of files) {
    const key = Object.keys(search).find((name) => shard.search[name] !== search[name]);
    if (key !== undefined) {
      const cause = `${path} belongs to another search: its ${key} is ${shard.search[key]}, and here it is ${search[key]}`;
      throw mergeError(path, cause, "give --merge the same release, files and options as each --shard");
    }
    if (shard.count !== count)
      throw mergeError(
        path,
        `${path} is one of ${shard.count} shards, and ${firstPath} one of ${count}`,
        "merge shards that were all run with the same N",
      );
    if (seen.has(shard.index))
      throw mergeError(
        path,
        `${seen.get(shard.index)} and ${path} are both shard ${shard.index}/${count}`,
        "name each shard once",
      );
    seen.set(shard.index, path);
  }
  const absent = Array.from({ length: count }, (_, index) => index + 1).filter((index) => !seen.has(index));
  if (absent.length > 0) {
    const cause = `the merge lacks ${plural(absent.length, "shard")} of ${count}: ${absent.slice(0, 10).join(", ")}${absent.length > 10 ? ", …" : ""}`;
    throw new InputError(cause, `run --shard ${absent[0]}/${count}, and name its file too`);
  }
  const climbs = files.flatMap(([, shard]) => shard.climbs);
  return climbs.sort((a, b) => a.index - b.index).flatMap(({ trials }) => trials);
}

function mergeError(path: string, cause: string, remedy: string): InputError {
  return new InputError(cause, remedy, { argument: { option: "merge", text: path } });
}
