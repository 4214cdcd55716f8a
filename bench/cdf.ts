// A day of a magnetometer at 2 Hz, like IMAP's: 172,800 rows, gzip blocks and TT2000.
import { DAY, formatDay, formatTime } from "../core/time.ts";
import { cdf, type MadeVariable, tt2000 } from "../fixtures/cdf.ts";
import type { Bench } from "./bench.ts";
import { race } from "./measure.ts";

const ROWS = 172_800;
const FIRST = Date.UTC(2026, 1, 1);
const PEER = `import sys, cdflib, pandas
file = cdflib.CDF(sys.argv[1])
frame = pandas.DataFrame(file.varget("b_gse"), columns=["b_gse_0", "b_gse_1", "b_gse_2"])
frame.insert(0, "event_time", cdflib.cdfepoch.to_datetime(file.varget("epoch")))
for name in ["magnitude", "quality_flags", "range"]: frame[name] = file.varget(name)
for name in frame.select_dtypes("float"): frame[name] = frame[name].where(frame[name] > -9e29)
frame.to_parquet(sys.argv[2])`;

function day(start: number): Uint8Array<ArrayBuffer> {
  const series = (
    type: MadeVariable["type"],
    cells: number,
    value: (i: number) => number,
  ): MadeVariable => ({
    type,
    shape: cells > 1 ? [cells] : [],
    values: Float64Array.from({ length: ROWS * cells }, (_, i) => value(i)),
    attributes: { VAR_TYPE: "data", DEPEND_0: "epoch" },
  });
  // As in the real file, over half of the field is fill.
  const field = (cells: number) => (i: number) =>
    i / cells % 28_800 > 12_000 ? -1e31 : 5 * Math.sin(i / 9000) + Math.sin(i * i);
  return cdf({
    blockCompression: 5,
    recordsABlock: 8192,
    nestedIndex: true,
    variables: {
      epoch: {
        type: "tt2000",
        values: Array.from({ length: ROWS }, (_, i) => tt2000(start + 500 * i)),
      },
      b_gse: series("float", 3, field(3)),
      magnitude: series("float", 1, field(1)),
      quality_flags: series("double", 1, (i) => Number(i % 50_000 < 100)),
      range: series("uint8", 1, () => 3),
    },
  });
}

export async function cdfs(bench: Bench): Promise<void> {
  const starts = Array.from({ length: 30 }, (_, i) => FIRST + i * DAY);
  const pathOf = (start: number) =>
    `${bench.folder}/${start < FIRST + 3 * DAY ? "few" : "more"}_${
      formatDay(start).replaceAll("-", "")
    }_v01.cdf`;
  for (const start of starts) Deno.writeFileSync(pathOf(start), day(start));
  const out = `${bench.folder}/out.parquet`;
  const own = bench.helios("cdf", ["sql", `from '${pathOf(FIRST)}'`, "--out", out]);
  const peer = {
    program: Deno.env.get("HELIOS_PYTHON") ?? "python3",
    args: ["-c", PEER, pathOf(FIRST), out],
  };
  if (await race([peer], 1).then(() => true, () => false)) {
    await bench.compare("a day of CDF to Parquet", own, ["cdflib with pandas", peer], 0.5);
  } else {await bench.compare("a day of CDF to Parquet (cdflib is missing)", own, [
      "empty `deno run`",
      bench.emptyRun,
    ]);}

  bench.answer = ({ pathname }) => {
    if (pathname.endsWith("/datasets")) {
      return Response.json({ DatasetDescription: [{ Id: "MAG" }] });
    }
    if (pathname.includes("MASTERS")) return new Response(null, { status: 404 });
    if (pathname.endsWith(".cdf")) return new Response(Deno.readFileSync(pathname));
    const listed = (start: number) => ({
      Name: `https://spdf.test${pathOf(start)}`,
      StartTime: formatTime(start),
      EndTime: formatTime(start + DAY - 500),
    });
    return Response.json({ FileDescription: starts.map(listed) });
  };
  const archive = (days: number) =>
    bench.cold(
      "cdf",
      `fetch cdaweb --type MAG --format none --start 2026-02-01 --end ${
        formatDay(starts[days - 1])
      }`,
    );
  const files = (pattern: string) =>
    bench.helios("cdf", ["sql", `select avg(magnitude) from '${bench.folder}/${pattern}.cdf'`]);
  const pairs = {
    "from CDAWeb": [archive(3), archive(30)],
    "in one query": [files("few*"), files("*")],
  };
  for (const [how, jobs] of Object.entries(pairs)) {
    const [few, measured] = await race(jobs, 2);
    bench.report({
      name: `30 such days ${how}`,
      measured,
      baseline: "3 days",
      baselineMs: few.ms,
      target: 11,
      mostMib: 1.3 * few.mib,
    });
  }
}
