// A built image's allocator, in place of the runtime's. It never reuses memory and never asks for more.

/** The compiler reads an object's class and then its size from just before it. */
const HEADER_BYTES: usize = 8;
const ALIGNMENT: usize = 8;

/** The build starts it past the static data. */
let heapEnd: usize = 0;

export function allocate(bytes: usize, classId: u32): usize {
  const object = (heapEnd + HEADER_BYTES + ALIGNMENT - 1) & ~(ALIGNMENT - 1);
  store<u32>(object - 8, classId);
  store<usize>(object - 4, bytes);
  heapEnd = object + bytes;
  return object;
}

export function reallocate(old: usize, bytes: usize): usize {
  const object = allocate(bytes, load<u32>(old - 8));
  memory.copy(object, old, min(bytes, load<usize>(old - 4)));
  return object;
}
