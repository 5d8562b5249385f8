/**
 * Finds import cycles with a depth-first search. Each cycle is reported once for the import that closes it.
 * @param {ReadonlyMap<string, readonly string[]>} importsByFile
 * @returns {string[][]} the files of each cycle, with the first file repeated at the end
 */
export function findCycles(importsByFile) {
  /** @type {string[][]} */
  const cycles = [];
  /** @type {string[]} */
  const stack = [];
  const visited = new Set();
  /** @param {string} file */
  const visit = (file) => {
    if (stack.includes(file)) cycles.push([...stack.slice(stack.indexOf(file)), file]);
    if (visited.has(file)) return;
    visited.add(file);
    stack.push(file);
    for (const imported of new Set(importsByFile.get(file))) visit(imported);
    stack.pop();
  };
  for (const file of importsByFile.keys()) visit(file);
  return cycles;
}
