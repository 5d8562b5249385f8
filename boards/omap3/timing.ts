/** How quickly the analogue parts respond. All but the slew and the bias are assumed. Change them to play a faulty part. */
export class Timing {
  bypassNs = 1000;
  /** A lock takes this long, and 100 periods of the reference on top. */
  lockNs = 20_000;
  /** From FORCEUPDATE until the PMIC has the command. */
  transferNs = 10_000;
  pmicAnswers = true;
  slewMicrovoltsPerNs = 4;
  biasNs = 30_000;
  moduleReadyNs = 1000;
}
