import { InputError } from "../common/diagnostic.js";

/** The firmware returned an errno from a call or from boot. */
export class FirmwareError extends InputError {}
