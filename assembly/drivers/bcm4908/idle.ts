import { IdleDriver } from "../../pm/cpuidle";

/** Plain WFI is the only state, and needs no setup. */
export class Bcm4908IdleDriver extends IdleDriver {
  enter(_cpu: i32, _state: i32): void {}
}
