// Reads and writes one partition's Parquet file, with its footer.
import type { Dataset } from "../core/dataset.ts";
import { schemaOf } from "../core/declaration.ts";
import { putInPlace } from "../core/durable.ts";
import { remove, temporaryBeside, writeAll } from "../core/files.ts";
import { join } from "../core/path.ts";
import type { Period } from "../core/period.ts";
import type { Parameters } from "../core/plan.ts";
import { encodeFooter, type Footer, FOOTER_KEY, footerOf, layoutOf } from "./footer.ts";
import { checkedBytes, checksumOf, MOST_CHECKED } from "./parquet/checksum.ts";
import { ParquetFile } from "./parquet/read.ts";
import type { Contents } from "./belief/contents.ts";
import { holesOf } from "./belief/holes.ts";
import { writing } from "./root.ts";

/** What a file is a partition of. */
export interface Identity {
  /** `<source>/<dataset>/<period>.<fingerprint>` */
  readonly id: string;
  readonly root: string;
  readonly dataset: Dataset;
  readonly parameters: Parameters;
}

export interface Loaded {
  footer: Footer;
  contents: Contents;
}

/** Where a partition's files lie in its dataset's folder. */
export function filesOf(
  folder: string,
  period: Period,
  fingerprint: string,
): Record<"path" | "receiptsPath" | "lockPath", string> {
  const name = `${period.name}.${fingerprint}`;
  const [receiptsPath, lockPath] = ["ndjson", "lock"].map((ending) =>
    join(folder, "receipts", `${name}.${ending}`)
  );
  return { path: join(folder, `${name}.parquet`), receiptsPath, lockPath };
}

function checkedFooter(file: ParquetFile, { id }: Identity): Footer {
  const footer = footerOf(file);
  if (footer.partition !== id) throw new Error(`it belongs at ${footer.partition}`);
  if (footer.checksum !== undefined && footer.checksum !== file.checksum()) {
    throw new Error("it does not match its checksum");
  }
  return footer;
}

export function readFooter(path: string, identity: Identity): Footer {
  using file = new ParquetFile(path);
  return checkedFooter(file, identity);
}

/** All that a file holds, as it is. */
export async function loadFile(path: string, identity: Identity): Promise<Loaded> {
  using file = new ParquetFile(path);
  const footer = checkedFooter(file, identity);
  const table = await file.read(schemaOf(identity.dataset));
  return {
    footer,
    contents: { table, coverage: footer.coverage, rejects: footer.rejects, flaws: footer.flaws },
  };
}

/** Replaces a file in one step, and gives its footer. */
export async function writeFile(
  path: string,
  { id, root, dataset, parameters }: Identity,
  contents: Contents,
  applied: Pick<Footer, "receipts" | "receiptBytes">,
  lasting: boolean,
): Promise<Footer> {
  const { table, coverage, rejects, flaws } = contents;
  const schema = schemaOf(dataset);
  const footer: Footer = {
    partition: id,
    parameters,
    layout: layoutOf(dataset),
    units: Object.fromEntries(
      Object.entries(schema).flatMap(([name, { units }]) => units ? [[name, units]] : []),
    ),
    rolling: dataset.feed !== undefined,
    rows: table.length,
    ...applied,
    coverage,
    rejects,
    flaws,
    holes: holesOf(dataset, contents),
  };
  // The writer's package is heavy, and a cached answer does not need it.
  const { ParquetEncoder } = await import("./parquet/write.ts");
  const encoder = await ParquetEncoder.create(schema, table.length);
  const temporary = temporaryBeside(path);

  function writeRows(): void {
    using file = Deno.openSync(temporary, { write: true, createNew: true });
    const start = new Uint8Array(MOST_CHECKED);
    let size = 0;
    for (const bytes of encoder.add(table)) {
      if (size < start.length) start.set(bytes.subarray(0, start.length - size), size);
      size += bytes.length;
      writeAll(file, bytes);
    }
    if (size > 0) footer.checksum = checksumOf(start.subarray(0, checkedBytes(size)));
    writeAll(file, encoder.finish({ [FOOTER_KEY]: encodeFooter(footer) }));
  }

  try {
    await writing(root, () => (writeRows(), putInPlace(temporary, path, lasting)));
  } catch (error) {
    remove(temporary);
    throw error;
  }
  return footer;
}
