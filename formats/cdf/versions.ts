// The versions in the names of CDF files, such as v07, v3.3.0, v03_00 and v04_r03.

const AT_END = /[_-]v(\d+(?:[._-]\d+)*)(?:[._-]?r(\d+))?(?=\.cdf$)/i;
/** Here digits after an underscore may be the date, so only a point goes on with the version. */
const IN_MIDDLE = /[_-]v(\d+(?:\.\d+)*)(?:[._-]?r(\d+))?(?=[_-])/i;

/** A file's name without its version, and the version as text that sorts. */
function partsOf(path: string): { rest: string; version?: string } {
  const name = path.split(/[\\/]/).at(-1)!;
  const atEnd = name.match(AT_END);
  // In lab_v02_20240510.cdf, the version is 2.
  const found = atEnd && !/[_-]\d{4}/.test(atEnd[1]) ? atEnd : name.match(IN_MIDDLE);
  if (!found) return { rest: path };
  const numbers = [...found[1].split(/\D/), ...found[2] ? [found[2]] : []];
  return {
    rest: name.replace(found[0], "").toLowerCase(),
    version: numbers.map((part) => part.padStart(12, "0")).join("."),
  };
}

/** A file's version as text that sorts. */
export function versionOf(path: string): string | undefined {
  return partsOf(path).version;
}

/** Of some files, those that have no newer version among them, in whatever folder. */
export function newestOf<T>(files: readonly T[], pathOf: (file: T) => string): T[] {
  const parts = files.map((file) => partsOf(pathOf(file)));
  const newest = new Map<string, string>();
  for (const { rest, version = "" } of parts) {
    if (version >= (newest.get(rest) ?? "")) newest.set(rest, version);
  }
  return files.filter((_, i) => (parts[i].version ?? "") === newest.get(parts[i].rest));
}
