import type { Entity } from "./entity.js";

/** A linked list of entities. A Set would leave garbage at each change. An entity can be in one list at a time. */
export class EntityList {
  length = 0;
  private first: Entity | undefined = undefined;
  private last: Entity | undefined = undefined;

  append(entity: Entity): void {
    this.link(this.last, entity);
    this.link(entity, undefined);
    this.length++;
  }

  remove(entity: Entity): void {
    this.link(entity.previousInList, entity.nextInList);
    this.length--;
  }

  /** Returns a copy of the start of the list. */
  take(maxCount: number): Entity[] {
    const entities: Entity[] = [];
    for (let entity = this.first; entity !== undefined && entities.length < maxCount; entity = entity.nextInList) {
      entities.push(entity);
    }
    return entities;
  }

  private link(before: Entity | undefined, after: Entity | undefined): void {
    if (before === undefined) this.first = after;
    else before.nextInList = after;
    if (after === undefined) this.last = before;
    else after.previousInList = before;
  }
}
