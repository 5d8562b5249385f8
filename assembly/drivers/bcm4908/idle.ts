import { IdleDriver } from "../../pm/cpuidle";

/** Plain WFI is the only state, and takes no setting up. */
export class Bcm4908IdleDriver extends IdleDriver {
  enter(_cpu: i32, _state: i32): void {}
}
