// Reads the parts of a stored result that `diff` compares. The keys that release 0.1 did not write are optional.

import type { InferOutput } from "valibot";
import { InputError } from "../common/diagnostic.js";
import { missingFile } from "../common/files.js";
import { loadValibot } from "../common/lazy-libraries.js";
import { decodeText, Source } from "../common/source.js";
import { diskFiles, pathOf } from "../node/files.js";
import type { Result } from "../result/result.js";

/** A result, or the file that `run --json` has written. */
export type ResultOrFile = Result | string | URL;

/** `label` names the result in a message. */
export type StoredResult = InferOutput<ReturnType<typeof createSchema>> & { readonly label: string };

const WRITE_A_RESULT = "write one with downclock run BOARD --json > FILE";

function createSchema() {
  const v = loadValibot();
  const amount = v.pipe(v.number(), v.finite(), v.minValue(0));
  return v.object({
    board: v.string(),
    workload: v.string(),
    policy: v.string(),
    os: v.optional(v.string()),
    tickHz: v.optional(amount),
    bin: v.optional(v.object({ name: v.nullable(v.string()) })),
    tunables: v.record(v.string(), v.union([v.number(), v.string()])),
    fit: v.optional(v.object({ scale: amount, slackUs: amount, stallShare: v.optional(amount) })),
    faults: v.optional(v.object({ injected: v.array(v.object({ spec: v.string() })) })),
    durationUs: amount,
    energy: v.object({
      totalJoules: amount,
      sources: v.object({ running: v.string(), idle: v.string() }),
      breakdown: v.optional(v.array(v.object({ kind: v.string(), name: v.string(), joules: v.number() }))),
    }),
    work: v.optional(
      v.object({
        doneCycles: amount,
        inProgressCycles: amount,
        stall: v.optional(v.object({ doneUs: amount, inProgressUs: amount })),
      }),
    ),
    domains: v.array(
      v.object({
        cpus: v.array(amount),
        meanHz: amount,
        continuous: v.optional(v.boolean()),
        residency: v.array(v.object({ hz: amount })),
      }),
    ),
    cpus: v.array(v.object({ busyUs: amount })),
    deadlines: v.object({ missed: amount, worstLatenessUs: amount, undoneCycles: amount }),
    tasks: v.array(v.object({ name: v.string(), missed: amount })),
    violations: v.array(v.object({ timeUs: amount, rule: v.string(), message: v.string() })),
  });
}

/** `description` is the label of a result that is not a file. */
export function openResult(given: ResultOrFile, description: string): StoredResult {
  if (typeof given !== "string" && !(given instanceof URL)) return checkResult(given, description);
  const path = pathOf(given);
  const bytes = diskFiles.read(path);
  if (!bytes) throw missingFile(diskFiles, path, "result");
  return checkResult(parseJson(new Source(path, decodeText(bytes))), path);
}

function parseJson(source: Source): unknown {
  const { path, text } = source;
  const start = text.search(/\S/);
  if (start < 0) throw new InputError(`${path} is empty`, "check that the run which wrote it did not fail");
  try {
    return JSON.parse(text);
  } catch (error) {
    if (text[start] !== "{") {
      const remedy = /^\{/m.test(text)
        ? "remove the lines before the {; npm run prints such lines unless it is given --silent"
        : WRITE_A_RESULT;
      throw new InputError(`${path} does not start with JSON`, remedy, { place: source.placeAt(start) });
    }
    const offset = /at position (\d+)/.exec(String(error))?.[1];
    throw new InputError(`${path} is not valid JSON`, `it may be cut short or edited; ${WRITE_A_RESULT}`, {
      place: offset === undefined ? undefined : source.placeAt(Number(offset)),
    });
  }
}

function checkResult(document: unknown, label: string): StoredResult {
  const { format, energy }: { format?: unknown; energy?: unknown } = Object(document);
  if (typeof format === "number" && format > 1) {
    throw new InputError(`${label} has format ${format}, and this release reads format 1`, "upgrade Downclock");
  }
  if (format !== 1 || energy === undefined) throw new InputError(`${label} is not a result of run`, WRITE_A_RESULT);

  const { safeParse, getDotPath } = loadValibot();
  const parsed = safeParse(createSchema(), document);
  if (parsed.success) return { ...parsed.output, label };
  const [issue] = parsed.issues;
  const problem = issue.input === undefined ? "is missing" : `cannot be ${issue.received}`;
  throw new InputError(`in ${label}, ${getDotPath(issue)} ${problem}`, `the result is damaged; ${WRITE_A_RESULT}`);
}
