type Members<Enum> = Readonly<Record<keyof Enum, number>>;

/**
 * The names that users see for the members of one of the firmware's enums. The type checker reports a member that has
 * no name, so a new member cannot be forgotten.
 */
export class EnumNames<Enum extends Members<Enum>, const Names extends Readonly<Record<keyof Enum, string>>> {
  /** In the order of the enum's values. */
  readonly names: readonly Names[keyof Enum][];
  private readonly values: readonly Enum[keyof Enum][];

  constructor(members: Enum, nameByMember: Names) {
    const keys = (Object.keys(nameByMember) as (keyof Enum)[]).sort((a, b) => members[a] - members[b]);
    this.names = keys.map((key) => nameByMember[key]);
    this.values = keys.map((key) => members[key]);
  }

  /** Undefined if `value` is not a member, which can happen with an image from a later release. */
  toName(value: number): Names[keyof Enum] | undefined {
    return this.names[(this.values as readonly number[]).indexOf(value)];
  }

  toValue(name: Names[keyof Enum]): Enum[keyof Enum] {
    return this.values[this.names.indexOf(name)] as Enum[keyof Enum];
  }

  has(text: string): text is Names[keyof Enum] {
    return (this.names as readonly string[]).includes(text);
  }
}

/** The union of the names in an `EnumNames`. */
export type NameIn<Named extends { readonly names: readonly string[] }> = Named["names"][number];
