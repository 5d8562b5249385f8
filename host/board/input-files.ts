// Finds out what the board's file and each overlay hold, before the devicetree reader sees them.

import { isAslPath } from "../acpi/path.js";
import { withOrigin } from "../common/diagnostic.js";
import type { Files } from "../common/files.js";
import { decodeText } from "../common/source.js";
import { isDtb } from "../devicetree/dtb/read.js";
import { LIMITS, type Translation } from "../devicetree/index.js";
import { isListing } from "./listing/lines.js";
import { translateListing } from "./listing/translate.js";
import { rejectOtherBinary, rejectOtherText } from "./other-formats.js";
import type { Reader } from "./read/reader.js";
import { isZephyrOverlay, translateZephyrOverlay } from "./zephyr-overlay.js";

/** A comment in a devicetree may quote a listing. No listing has these. */
const DEVICETREE_SYNTAX = /\/dts-v1\/|\}\s*;|^[ \t]*#[ \t]*include[ \t]*["<]/m;

/**
 * Returns the devicetree source for a listing or for an overlay that was written for Zephyr, or undefined for a file that
 * is read as it is. Throws an InputError for a format that the user has to convert. For an overlay, `readBoard` reads the
 * board that it applies to.
 */
export function translateInputFile(files: Files, path: string, readBoard?: () => Reader): Translation | undefined {
  const argument = readBoard ? { option: "overlay", text: path } : { text: path };
  const bytes = withOrigin({ argument }, () => files.read(path));
  if (!bytes) return undefined;
  rejectOtherBinary(path, bytes);
  if (bytes.length > LIMITS.inputBytes || isDtb({ path, identity: path, bytes })) return undefined;
  const text = decodeText(bytes);
  rejectOtherText(path, text);
  if (readBoard && isZephyrOverlay(text)) return translateZephyrOverlay(path, text, readBoard().tree);
  if (isAslPath(path) || DEVICETREE_SYNTAX.test(text) || !isListing(text)) return undefined;
  return translateListing(path, text, readBoard?.());
}
