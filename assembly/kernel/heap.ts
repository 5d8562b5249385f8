// A bump allocator that replaces the runtime's in a built image. It never reuses memory and never grows it.

/** The header before each object holds the class ID and then the size, as the compiler expects. */
const HEADER_BYTES: usize = 8;
const ALIGNMENT: usize = 8;

/** The build step initialises this to the end of the static data. */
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
