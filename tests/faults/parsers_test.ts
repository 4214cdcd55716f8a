import { assert } from "@std/assert";
import * as fc from "fast-check";
import { parseIndex } from "../../formats/listings.ts";
import { discovery } from "../../adapters/hapi/discovery.ts";
import { BASE } from "../../adapters/sep/tree.ts";
import { compress, ionex } from "../../fixtures/ionex.ts";
import { AdapterError, createAdapter } from "../../mod.ts";
import { fixture } from "../support/archives.ts";
import { double, packed, TIME } from "../support/hapi.ts";
import { ordinaryDay } from "../support/swpc.ts";
import { at } from "../support/world.ts";

const bytes = (value) =>
  value instanceof Uint8Array
    ? value
    : new TextEncoder().encode(typeof value === "string" ? value : JSON.stringify(value));
const reply = (body, url = "https://a.test/dst_final/2024/05/") => ({
  url,
  status: 200,
  body,
  fetchedAt: at("2024-06-01"),
});
const product = { center: "igs", solution: "final", spacing: "2h", model: "sepster" };

function parserOf(name, start = "2024-05-01", url?) {
  const [source, table] = name.split(".");
  const span = { start: at(start), end: at(start) + 31 * 864e5 };
  return async (body) =>
    (await createAdapter(source)).source.tables.find(({ name }) => name === table).parse(
      reply(body, url),
      {
        span,
        product,
        needs: [],
      },
    );
}

const parameters = [TIME, double("A", { size: [2] }), { name: "S", type: "string", length: 3 }, {
  name: "N",
  type: "integer",
}];
const rows = [1, 2, 3].map((n) => ({
  Time: `2024-05-0${n}T00:00:00.000Z`,
  A: [n, 0.5],
  S: "ab",
  N: n,
}));
const hapi = (format, body, info = bytes({ parameters })) =>
  discovery.declare("t", { columns: [] }).parse(
    reply(body, `https://a.test/data?format=${format}`),
    {
      needs: [reply(info)],
    },
  );
const maps = ionex({ day: "2024-05-01", hours: [0, 12], step: 45, value: (hour) => hour });
const feed = (pathname) => ordinaryDay(at("2024-05-20"), { pathname });
const forecast = {
  energy_channel: { min: 10, max: -1 },
  probabilities: [{ probability_value: 0.5, threshold: 10 }],
  all_clear: { all_clear_boolean: true },
};

const PARSERS = {
  "DONKI's CMEs": [fixture("donki/CME.json"), parserOf("donki.cme")],
  "DONKI's storms": [fixture("donki/GST.json"), parserOf("donki.gst")],
  "SWPC's X-rays": [feed("xrays").slice(0, 6), parserOf("swpc.xray")],
  "SWPC's solar wind": [feed("rtsw").slice(0, 4), parserOf("swpc.plasma")],
  "SWPC's scales": [feed("scales"), parserOf("swpc.scales")],
  "SWPC's alerts": [feed("alerts"), parserOf("swpc.alerts")],
  "GFZ's JSON": [fixture("gfz/Kp.json"), parserOf("gfz.kp")],
  "Kyoto's records": [fixture("kyoto/dst2405.for.request"), parserOf("kyoto.dst")],
  "HAPI's binary": [packed(parameters, rows), (body) => hapi("binary", body)],
  "HAPI's CSV": [
    rows.map(({ Time, A, N }) => `${Time},${A},"a,""b",${N}\n`).join(""),
    (body) => hapi("csv", body),
  ],
  "HAPI's /info": [{ parameters }, (info) => hapi("binary", packed(parameters, rows), info)],
  "IONEX": [maps, parserOf("gim.tec")],
  "IONEX in .Z": [compress(bytes(maps)), parserOf("gim.tec")],
  "netCDF-3": [fixture("dscovr/plasma.nc"), parserOf("dscovr.plasma", "2023-07-16")],
  "an SEP forecast": [{
    sep_forecast_submission: {
      model: { short_name: "M" },
      issue_time: "2024-05-01T00:00Z",
      forecasts: [forecast],
    },
  }, parserOf("sep.forecast", undefined, `${BASE}/a.json`)],
  "a listing": [
    '<title>Index of /2024/05</title><a href="a%2Bb.json">a</a></html>',
    (body) => parseIndex(reply(body)),
  ],
};

const edit = fc.tuple(
  fc.constantFrom("set", "insert", "delete", "cut"),
  fc.noBias(fc.nat()),
  fc.oneof(fc.nat(255), fc.constantFrom(...bytes('{}[]",:-.e09 \n'))),
);

for (const [name, [sample, parse]] of Object.entries(PARSERS)) {
  Deno.test(`the parser of ${name} ends on mutated input with rows or a named error`, async () => {
    assert(await parse(bytes(sample)));
    const property = fc.asyncProperty(
      fc.array(edit, { minLength: 1, maxLength: 3 }),
      async (edits) => {
        const body = [...bytes(sample)];
        for (const [kind, place, byte] of edits) {
          body.splice(
            place % (body.length + 1),
            { set: 1, insert: 0, delete: 1 + byte % 8, cut: Infinity }[kind],
            ...kind === "set" || kind === "insert" ? [byte] : [],
          );
        }
        await Promise.try(parse, new Uint8Array(body)).catch((error) =>
          assert(error instanceof AdapterError, error.stack)
        );
      },
    );
    await fc.assert(property, { seed: 13, numRuns: 300 });
  });
}
