export function isAslPath(path: string): boolean {
  return /\.[ad]sl$/i.test(path);
}
