// A HAPI server with ten made-up years of 1-minute rows of 10 doubles, each a noisy value of two
// decimals.
import { gzipSync } from "node:zlib";
import { DAY, formatDay, MINUTE } from "../core/time.ts";

const RECORD = 24 + 10 * 8;
const encoder = new TextEncoder();

let seed = 1;
const uniform = () => (seed = seed * 48271 % 2147483647) / 2147483647;
const noise = () =>
  Math.round(Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()) * 10_000) /
  100;

/**
 * 61 different days, as binary and as CSV with where each line starts. Their date is filled in when
 * they are served.
 */
const DAYS = Array.from({ length: 61 }, () => {
  const binary = new Uint8Array(1440 * RECORD);
  const view = new DataView(binary.buffer);
  const starts = [0];
  const lines = Array.from({ length: 1440 }, (_, minute) => {
    const time = new Date(minute * MINUTE).toISOString();
    const values = Array.from(
      { length: 10 },
      (_, i) => i === 0 && minute % 50 === 0 ? 9999.99 : noise(),
    );
    encoder.encodeInto(time, binary.subarray(minute * RECORD));
    values.forEach((value, i) => view.setFloat64(minute * RECORD + 24 + 8 * i, value, true));
    const line = `${time},${values.map((value) => value.toFixed(2))}\n`;
    starts.push(starts[minute] + line.length);
    return line;
  });
  return {
    binary: { bytes: binary, starts: starts.map((_, i) => i * RECORD) },
    csv: { bytes: encoder.encode(lines.join("")), starts },
  };
});

const packed = new Map<Uint8Array, Uint8Array<ArrayBuffer>>();
const bodies = new Map<string, Uint8Array<ArrayBuffer>>();

/** Whole days. A body is made once, so that serving it takes next to none of the machine. */
export function rows(
  start: number,
  end: number,
  format: "binary" | "csv",
): Uint8Array<ArrayBuffer> {
  const key = [start, end, format].join();
  if (bodies.has(key)) return bodies.get(key)!;
  const days = Array.from(
    { length: (end - start) / DAY },
    (_, i) => ({ time: start + i * DAY, ...DAYS[(start / DAY + i) % 61][format] }),
  );
  const body = new Uint8Array(days.reduce((sum, { bytes }) => sum + bytes.length, 0));
  days.reduce((offset, { time, bytes, starts }) => {
    const date = encoder.encode(formatDay(time));
    body.set(bytes, offset);
    for (let minute = 0; minute < 1440; minute++) body.set(date, offset + starts[minute]);
    return offset + bytes.length;
  }, 0);
  return bodies.set(key, body).get(key)!;
}

/** The host `csv.example.org` offers no binary, and `gzip.example.org` compresses its replies. */
export function minutesServer({ host, pathname, searchParams: query }: URL): Response {
  const head = { HAPI: "2.0", status: { code: 1200, message: "OK" } };
  if (pathname.endsWith("capabilities")) {
    return Response.json({
      ...head,
      outputFormats: host.startsWith("csv") ? ["csv"] : ["csv", "binary"],
    });
  }
  if (pathname.endsWith("data")) {
    const body = rows(
      Date.parse(query.get("time.min")!),
      Date.parse(query.get("time.max")!),
      query.get("format") as "csv",
    );
    if (!host.startsWith("gzip")) return new Response(body);
    if (!packed.has(body)) packed.set(body, new Uint8Array(gzipSync(body)));
    return new Response(packed.get(body), { headers: { "content-encoding": "gzip" } });
  }
  const values = Array.from(
    { length: 10 },
    (_, i) => ({ name: `p${i}`, type: "double", units: "nT", fill: "9999.99" }),
  );
  const parameters = [{ name: "Time", type: "isotime", length: 24, fill: null }, ...values];
  return Response.json({
    ...head,
    startDate: "2014-01-01Z",
    stopDate: "2024-01-01Z",
    cadence: "PT1M",
    parameters,
  });
}
