// Applies the `downclock-ignore` comments in a board's files to its findings.

import type { Finding } from "../board/findings.js";
import { RULES } from "../board/rules.js";
import { findSuppressions, SUPPRESSION_KEYWORD, type Suppression, suppresses } from "../board/suppressions.js";
import type { Place } from "../common/diagnostic.js";
import type { Files } from "../common/files.js";
import { memoize } from "../common/memoize.js";
import { decodeText } from "../common/source.js";
import { suggest } from "../common/suggest.js";

/** Whether a comment suppressed a finding of one board. Only the whole run can tell whether no board needs it. */
export interface CommentUse {
  readonly rule: string;
  readonly place: Place;
  readonly isUsed: boolean;
  /** True if the comment is in a `.dtsi` file or a header, which boards outside the run may include too. */
  readonly isShared: boolean;
}

interface Applied {
  /** The findings that no comment suppresses, and an error for each comment that names no rule. */
  readonly kept: Finding[];
  readonly suppressed: (Finding & { readonly reason: string })[];
  readonly comments: CommentUse[];
}

/** A comment cannot vouch for a board that was not checked, or for another comment. */
const SUPPRESSIBLE_RULES = Object.keys(RULES).filter((rule) => rule !== "unreadable" && rule !== "suppression");

const KEYWORD = new RegExp(SUPPRESSION_KEYWORD, "i");

const DTB_MAGIC = [0xd0, 0x0d, 0xfe, 0xed];

/** Many boards include the same file, and the file cache gives the same array for it each time. */
const suppressionsIn = memoize((bytes: Uint8Array, path: string): Suppression[] => {
  if (DTB_MAGIC.every((byte, index) => bytes[index] === byte)) return [];
  const text = decodeText(bytes);
  return KEYWORD.test(text) ? findSuppressions(path, text) : [];
});

export function applyComments(findings: readonly Finding[], paths: readonly string[], files: Files): Applied {
  const all = [...new Set(paths)].flatMap((path) => {
    const bytes = files.read(path);
    return bytes ? suppressionsIn(bytes, path) : [];
  });
  const valid = all.filter(({ rule }) => SUPPRESSIBLE_RULES.includes(rule));
  const kept = all.filter((suppression) => !valid.includes(suppression)).map(explainInvalid);
  const suppressed: Applied["suppressed"] = [];
  for (const finding of findings) {
    const suppression = valid.find((candidate) => suppresses(candidate, finding));
    if (suppression) suppressed.push({ ...finding, reason: suppression.reason });
    else kept.push(finding);
  }
  const comments = valid.map((suppression) => ({
    rule: suppression.rule,
    place: suppression.place,
    isUsed: findings.some((finding) => suppresses(suppression, finding)),
    isShared: /\.(dtsi|h)$/i.test(suppression.place.file),
  }));
  return { kept, suppressed, comments };
}

/** The finding for a comment that suppressed nothing on any board of the run. */
export function explainUnused({ rule, place, isShared }: CommentUse): Finding {
  const advice = "remove the comment, or move it to the line that the finding points at";
  return {
    severity: isShared ? "note" : "warning",
    rule: "suppression",
    place,
    message: `this comment suppresses nothing: ${rule} has no finding here`,
    remedy: isShared ? `unless a board that was not checked needs it, ${advice}` : advice,
  };
}

function explainInvalid({ rule, place }: Suppression): Finding {
  const error = (message: string, remedy: string): Finding => ({
    severity: "error",
    rule: "suppression",
    place,
    message,
    remedy,
  });
  if (rule === "") return error(`${SUPPRESSION_KEYWORD} names no rule`, `write ${SUPPRESSION_KEYWORD} RULE: REASON`);
  if (Object.hasOwn(RULES, rule)) return error(`a comment cannot suppress the rule "${rule}"`, "remove the comment");
  return error(`there is no rule "${rule}"`, suggest(rule, SUPPRESSIBLE_RULES));
}
