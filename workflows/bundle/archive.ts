// A bundle's zip and its manifest. Reading treats both as a stranger's.
import { type UnzipFileInfo, unzipSync, zipSync } from "fflate";
import { z } from "zod";
import { type AdapterError, messageOf, unreadable, usageError } from "../../core/errors.ts";
import { sha256 } from "../../core/hash.ts";
import { decode } from "../../core/text.ts";

/** Format 2 is format 1 with BibTeX and the user's own files. */
const BUNDLE_FORMAT = 2;
const MANIFEST = "manifest.json";
export const QUERY = "query.sql";
export const RESULT = "result.ndjson";
export const CITATION = "CITATION.txt";
export const BIBTEX = "CITATION.bib";
export const OWN_FILES = "own-files";
const MOST_BYTES = 2 ** 31;
const MOST_ENTRIES = 65_000;
/**
 * The zip's comment is this and the hash of all bytes before the comment, so that its headers are
 * covered too.
 */
const SEAL = "helios sha256 ";
const SEAL_LENGTH = SEAL.length + 64;
/** Nothing else is ever written to disk, so no entry can leave its folder. */
const ENTRY =
  /^(query\.sql|result\.ndjson|CITATION\.(txt|bib)|helios-cache\.json|\w+\/replies\/[0-9a-f]{64}|\w+\/\w+\/(definition\.json|receipts\/[\w-]+\.[0-9a-f]{16}\.ndjson))$/;
/** One of the user's own files, or a pattern for some. */
const OWN_FILE = /^own-files\/\d+(\/(?!\.\.?(\/|$))[^/\\:\p{Cc}]+)+$/u;

const manifestShape = z.object({
  format: z.literal([1, BUNDLE_FORMAT]),
  helios_version: z.string(),
  created_at: z.iso.datetime(),
  window: z.object({ start: z.iso.datetime(), end: z.iso.datetime() }).nullable(),
  /** Without a window, the spans of each table that the query bounds. */
  spans: z.record(
    z.string(),
    z.array(z.object({ start: z.iso.datetime(), end: z.iso.datetime().nullable() })),
  )
    .optional(),
  /** The time that `now()` gave. Without it, that is `created_at`. */
  now: z.iso.datetime().optional(),
  parameters: z.record(z.string(), z.string()),
  /** Where each path that the query names is in the bundle. */
  own_files: z.record(z.string(), z.string().regex(OWN_FILE)).optional(),
  tables: z.array(z.string()),
  /** The verdict on its author's answer, and what was wrong with that. helios 0.2 left them out. */
  verdict: z.enum(["complete", "cached", "partial"]).optional(),
  warnings: z.array(z.string()).optional(),
  /** Each table's parser version. helios 0.1 left it out. */
  parsers: z.record(z.string(), z.number()).optional(),
  gaps: z.array(z.object({ table: z.string(), start: z.string(), end: z.string() })),
  files: z.record(z.string(), z.object({ sha256: z.string(), size: z.number() })),
});

export type Manifest = z.infer<typeof manifestShape>;
export type Description = Omit<Manifest, "format" | "files">;

export async function packBundle(
  description: Description,
  files: ReadonlyMap<string, Uint8Array>,
): Promise<Uint8Array> {
  if (
    files.size >= MOST_ENTRIES ||
    [...files.values()].reduce((sum, { length }) => sum + length, 0) > MOST_BYTES
  ) {
    throw usageError(
      "the bundle would be past the limit of 2 GiB or 65,000 files",
      "choose a shorter window",
    );
  }
  const hashes = await Promise.all(
    [...files].map(async (
      [name, bytes],
    ) => [name, { sha256: await sha256(bytes), size: bytes.length }]),
  );
  const manifest = JSON.stringify(
    { format: BUNDLE_FORMAT, ...description, files: Object.fromEntries(hashes) },
    null,
    2,
  ) + "\n";
  const entries = [[MANIFEST, new TextEncoder().encode(manifest)] as const, ...files]
    .map(([name, bytes]) => [name, [bytes, { level: name.includes("/replies/") ? 0 : 6 }]]);
  const zip = zipSync(Object.fromEntries(entries));
  zip[zip.length - 2] = SEAL_LENGTH;
  const sealed = new Uint8Array(zip.length + SEAL_LENGTH);
  sealed.set(zip);
  sealed.set(new TextEncoder().encode(SEAL + await sha256(zip)), zip.length);
  return sealed;
}

export function refusal(
  problem: string,
  hint = "ask its author for the bundle again",
): AdapterError {
  return unreadable(`the bundle is refused: ${problem}`, { hint });
}

/**
 * Refuses a zip that is too large by its size alone. Its headers may add a little to what it holds.
 */
export function checkSize(bytes: number): void {
  if (bytes > MOST_BYTES + 2 ** 25) throw refusal("it is larger than the limit of 2 GiB");
}

/** The manifest and the files, each of which has the manifest's hash. */
export async function unpackBundle(
  zip: Uint8Array,
): Promise<{ manifest: Manifest; files: Map<string, Uint8Array> }> {
  const unzip = (filter: (entry: UnzipFileInfo) => boolean) => {
    try {
      return unzipSync(zip, { filter });
    } catch (error) {
      throw refusal(`it is not a whole zip file (${messageOf(error)})`);
    }
  };
  const listed: UnzipFileInfo[] = [];
  unzip((entry) => {
    if (listed.push(entry) > 2 * MOST_ENTRIES) {
      throw new Error("it has more than the limit of 65,000 files");
    }
    return false;
  });
  const escaping = listed.find(({ name }) => /^([/\\]|\w:)|(^|[/\\])\.\.([/\\]|$)/.test(name));
  if (escaping) throw refusal(`its entry ${escaping.name} would leave its folder`);
  if (listed.reduce((sum, { originalSize }) => sum + originalSize, 0) > MOST_BYTES) {
    throw refusal("it expands past the limit of 2 GiB");
  }

  // A bundle that was unpacked and zipped again has its folder around it, and perhaps the system's
  // own files.
  const entries = listed.filter(({ name }) =>
    !/\/$|^__MACOSX\/|(^|\/)(\.DS_Store|Thumbs\.db)$/.test(name)
  );
  const own = entries.find(({ name }) => name === MANIFEST) ??
    entries.find(({ name }) => name.endsWith(`/${MANIFEST}`) && !name.includes(`${OWN_FILES}/`));
  if (!own || own.originalSize > 2 ** 25) throw refusal(`it has no usable ${MANIFEST}`);
  const prefix = own.name.slice(0, -MANIFEST.length);
  const manifest = readManifest(
    unzip(({ name, originalSize }) =>
      name === own.name && originalSize === own.originalSize
    )[own.name],
  );

  const expected = new Map(
    Object.entries(manifest.files).map(([name, about]) => [prefix + name, about]),
  );
  const seen = new Set<string>();
  for (const { name, originalSize } of entries.filter((entry) => entry !== own)) {
    if (
      !expected.has(name) || ![ENTRY, OWN_FILE].some((shape) =>
        shape.test(name.slice(prefix.length))
      ) || seen.has(name)
    ) {
      throw refusal(`${name} does not belong in it`);
    }
    if (expected.get(name)!.size !== originalSize) {
      throw refusal(`${name} was changed: it is not of the size in the manifest`);
    }
    seen.add(name);
  }
  const unpacked = unzip(({ name }) => seen.has(name));
  const files = new Map<string, Uint8Array>();
  for (const [name, { sha256: hash }] of expected) {
    if (!seen.has(name)) throw refusal(`${name} is missing`);
    if (await sha256(unpacked[name]) !== hash) {
      throw refusal(`${name} was changed: it does not match its hash`);
    }
    files.set(name.slice(prefix.length), unpacked[name]);
  }
  const missing = [QUERY, RESULT].find((name) => !files.has(name));
  if (missing) throw refusal(`${missing} is missing`);

  const [before, comment] = [zip.subarray(0, -SEAL_LENGTH), decode(zip.subarray(-SEAL_LENGTH))];
  const hasSeal = comment.startsWith(SEAL) || decode(before.subarray(-22, -18)) === "PK\x05\x06";
  if (hasSeal && comment !== SEAL + await sha256(before)) {
    throw refusal("a byte of the zip was changed: it does not match its own hash");
  }
  return { manifest, files };
}

function readManifest(bytes: Uint8Array): Manifest {
  let document;
  try {
    document = JSON.parse(decode(bytes));
  } catch {
    throw refusal(`its ${MANIFEST} is damaged`);
  }
  if (document?.format > BUNDLE_FORMAT) {
    throw refusal(
      `it has the newer format ${document.format}, and this helios reads format ${BUNDLE_FORMAT}`,
      "upgrade helios",
    );
  }
  const { data, error } = manifestShape.safeParse(document);
  if (!data) {
    throw refusal(
      `its ${MANIFEST} is damaged at ${error.issues[0].path.join(".")}: ${error.issues[0].message}`,
    );
  }
  return data;
}
