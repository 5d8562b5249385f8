// Turns a failure in a user's SoC file into an error that names the user's line.

import { InputError, type Place } from "../../common/diagnostic.js";
import { isFirmwareFault } from "../../firmware/policy-meter.js";
import { Violation } from "../../sim/violation.js";
import type { SocScript } from "./script.js";

const FIX_THE_CODE = "fix the code shown";
const CHECK_TYPES = "run tsc on the SoC's files to find the mistake; if their types are right, please report this";

/** One call of `defineSoc` or `extendSoc` in a user's file. Without `call`, it is the file as a whole. */
export class UserCode {
  constructor(
    readonly script: SocScript,
    private readonly call?: Error,
  ) {}

  get place(): Place {
    const firstLine = { file: this.script.info.path, line: 1, column: 1, length: 1, excerpt: "" };
    return innermostPlace([this], this.call) ?? firstLine;
  }

  placeOfMember(name: string): Place {
    return this.script.placeOfWord(this.place, name) ?? this.place;
  }

  /** Runs `action`, which calls the user's function `culprit` and checks its result. */
  guard<Result>(culprit: unknown, action: () => Result): Result {
    try {
      return action();
    } catch (error) {
      if (error instanceof InputError && error.diagnostic.place) throw error;
      const place = innermostPlace([this], error) ?? this.script.placeOfFunction(culprit) ?? this.place;
      throw errorAt(place, error, FIX_THE_CODE);
    }
  }
}

/**
 * Returns the error to throw in place of `error`, which came out of the simulator while it ran a SoC's models. A board
 * failure, an error about other input, and any error on a built-in SoC stay as they are.
 */
export function blameUserCode(codes: readonly UserCode[] | undefined, error: unknown): unknown {
  const last = codes?.at(-1);
  if (!codes || !last || isFirmwareFault(error)) return error;
  if (error instanceof Violation && isComplete(error)) return error;
  if (error instanceof InputError && error.diagnostic.place) return error;

  const place = innermostPlace(codes, error);
  if (error instanceof Violation) {
    const remedy = "write new Violation(rule, message, cause), where the cause is a field's `cause` or latestAccess()";
    return new InputError("this Violation lacks its rule or its cause", remedy, { place: place ?? last.place });
  }
  if (place) return errorAt(place, error, FIX_THE_CODE);
  return error instanceof InputError ? error : errorAt(last.place, error, CHECK_TYPES);
}

/** Returns an error at the user's line if `error` has passed through one of `scripts`, and otherwise `error` itself. */
export function locateInScripts(scripts: readonly SocScript[], error: unknown): unknown {
  if (error instanceof InputError) return error;
  const place = innermostPlace(
    scripts.map((script) => new UserCode(script)),
    error,
  );
  return place ? errorAt(place, error, FIX_THE_CODE) : error;
}

function isComplete({ rule, cause }: Violation): boolean {
  return typeof rule?.name === "string" && typeof cause?.access === "number";
}

function innermostPlace(codes: readonly UserCode[], error: unknown): Place | undefined {
  const frames = error instanceof Error ? (error.stack ?? "").split("\n") : [];
  for (const frame of frames) {
    const [place] = codes.flatMap(({ script }) => script.placeOfFrame(frame) ?? []);
    if (place) return place;
  }
  return undefined;
}

function errorAt(place: Place, error: unknown, remedy: string): InputError {
  if (error instanceof InputError) {
    const { diagnostic } = error;
    return new InputError(diagnostic.message, diagnostic.remedy ?? remedy, { place }, diagnostic.snippet);
  }
  // The bundler writes an imported name as a member of its module.
  const text = String(error).replace(/\(0\s*,\s*import_\w+\.(\w+)\)|\bimport_\w+\.(\w+)/g, "$1$2");
  return new InputError(`the SoC's model failed: ${text}`, remedy, { place });
}
