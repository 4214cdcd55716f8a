// The versions in the names of CDF files, such as v07, v3.3.0 and v03_00.

const VERSION = /_v(\d+(?:[._-]\d+)*)\.cdf$/i;

/** A file's version as text that sorts. */
export function versionOf(name: string): string | undefined {
  return name.match(VERSION)?.[1].split(/\D/).map((part) => part.padStart(12, "0")).join(".");
}

/** Of some files, those that have no newer version among them. */
export function newestOf<T>(files: readonly T[], nameOf: (file: T) => string): T[] {
  const versions = Map.groupBy(files, (file) => nameOf(file).replace(VERSION, "").toLowerCase());
  const order = (file: T) => versionOf(nameOf(file)) ?? "";
  return [...versions.values()].map((own) => own.reduce((a, b) => order(b) > order(a) ? b : a));
}
