// The compiler reads this file unless it compiles a user's SoC. It then finds a generated ../records.ts first, which has
// the classes of that SoC's `config`. An editor finds ../records.d.ts first.

@unmanaged
export class SocConfig {}
