import { InputError } from "../../common/diagnostic.js";

/** The policy would not do on its target what it does in the simulator, so `build` writes nothing and exits 1. */
export class TargetMismatch extends InputError {}
