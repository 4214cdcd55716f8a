// `/sql` and `/plot`: a query's result as a file, which is whole before its first byte is sent.
import { sizeOf } from "../../core/files.ts";
import { unknownName } from "../../core/nearest.ts";
import { join } from "../../core/path.ts";
import { type Format, FORMAT_NAMES, FORMATS } from "../../output/formats.ts";
import { writeResult } from "../../query/write.ts";
import { Sink } from "../../output/sink.ts";
import { bodyOf } from "./body.ts";
import { type Call, refused, reportHeaders } from "./call.ts";
import { Guarded } from "./guarded.ts";

const MOST_BYTES = 2 ** 30;
/** JSON comes first, as the default. */
const TABLES: Record<string, string> = Object.fromEntries(
  ["json" as const, ...FORMAT_NAMES].flatMap((name) =>
    FORMATS[name].mediaType ? [[name, FORMATS[name].mediaType]] : []
  ),
);
const PICTURES: Record<string, string> = {
  svg: "image/svg+xml",
  png: "image/png",
  pdf: "application/pdf",
};

/** The format that is asked for, or else the first. */
function formatIn({ given }: Call, types: Record<string, string>): string {
  const format = given.get("format")?.toLowerCase() || Object.keys(types)[0];
  if (!Object.hasOwn(types, format)) throw unknownName("format", format, Object.keys(types));
  return format;
}

function fileHeaders(extension: string, type: string): Record<string, string> {
  return {
    "content-type": type,
    "content-disposition": `inline; filename="helios.${extension}"`,
  };
}

export async function sql(call: Call): Promise<Response> {
  const format = formatIn(call, TABLES) as Format;
  const headers = fileHeaders(FORMATS[format].extensions[0], TABLES[format]);

  async function* pieces(): AsyncGenerator<Uint8Array, void> {
    using guarded = new Guarded(call, ["format"]);
    await using run = call.workspace.start(guarded.options);
    const { query, report } = await guarded.load(run);
    const to = join(run.scratch(), "result");
    const tooLarge = refused(
      413,
      "the result is past the server's limit of 1 GiB",
      "ask for less, or run it with helios sql",
    );
    using sink = new Sink(to, run.signal, false);
    const watch = setInterval(
      () => sizeOf(sink.temporary!)! > MOST_BYTES && guarded.fail(tooLarge),
      100,
    );
    await writeResult(query, { to, format, sink })
      .finally(() => clearInterval(watch));
    if (sizeOf(to)! > MOST_BYTES) throw tooLarge;
    guarded[Symbol.dispose]();
    query.database[Symbol.dispose]();

    Object.assign(headers, reportHeaders(report, run), { "content-length": String(sizeOf(to)) });
    using file = await Deno.open(to);
    for (let bytes, read; (read = await file.read(bytes = new Uint8Array(1 << 16))) !== null;) {
      yield bytes.subarray(0, read);
    }
  }
  return new Response(await bodyOf(pieces(), call.signal), { headers });
}

export async function plot(call: Call): Promise<Response> {
  const format = formatIn(call, PICTURES);
  using guarded = new Guarded(call, ["format", "x", "size"]);
  const [x, size] = ["x", "size"].map((key) => call.given.get(key) || undefined);
  const { plotLoaded } = await import("../plot/plot.ts");
  await using run = call.workspace.start(guarded.options);
  const { query, report } = await guarded.load(run);
  const figure = await plotLoaded(query, report, { ...guarded.options, x, size });
  const body = format === "svg"
    ? figure.svg
    : await figure[format as "png" | "pdf"]() as Uint8Array<ArrayBuffer>;
  return new Response(body, {
    headers: { ...fileHeaders(format, PICTURES[format]), ...reportHeaders(report, run) },
  });
}
