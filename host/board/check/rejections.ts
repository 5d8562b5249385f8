import { describeRejection } from "../bins/parts.js";
import type { Findings } from "../findings.js";
import type { BinnedDomain } from "../tables.js";

/** Reports every reason for which Linux would not use the table. */
export function checkRejections(findings: Findings, { parts }: BinnedDomain): void {
  for (const rejection of parts.flatMap(({ rejections = [] }) => rejections)) {
    const { rule, entry, place, remedy } = rejection;
    findings.about(entry === undefined ? {} : { entry }, () =>
      findings.add("error", rule, place, describeRejection(rejection), remedy),
    );
  }
}
