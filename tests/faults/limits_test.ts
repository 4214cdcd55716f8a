import { assertEquals, assertMatch, assertThrows } from "@std/assert";
import { gzipSync } from "fflate";
import { readBody } from "../../core/net/body.ts";
import { decode } from "../../core/text.ts";
import { runtimeProblem } from "../../core/version.ts";
import { flare, flareWorld } from "../support/donki.ts";
import { labWorld, wholeDay } from "../support/lab.ts";
import { patched } from "../support/patch.ts";
import { at, failure, World } from "../support/world.ts";

Deno.test("a body is read whole at any size, gzip-encoded or in chunks", async () => {
  for (const size of [0, 1, 65_536, 65_537, 700_001]) {
    const body = Uint8Array.from({ length: size }, (_, i) => i % 251);
    await using world = new World(({ pathname }) =>
      pathname === "/gzip"
        ? new Response(gzipSync(body), { headers: { "content-encoding": "gzip" } })
        : new Response(ReadableStream.from([body.subarray(0, 9), body.subarray(9)]))
    );
    for (const path of ["gzip", "chunks"]) {
      const read = await readBody(await fetch(`${world.mirror}/a.test/${path}`), "", () => {});
      assertEquals([read.length, read.every((byte, i) => byte === body[i])], [size, true]);
    }
  }
});

Deno.test("text past its limit is refused by name, also in a user's parser", async () => {
  assertThrows(() => decode(new Uint8Array(500 * 2 ** 20 + 1)), Error, "limit of 500 MiB");
  await using world = labWorld(wholeDay(), { parse: () => "x".repeat(2 ** 30) });
  await world.fetch();
  assertMatch(world.report.datasets[0].gaps[0].error.message, /limit of 500 MiB/);
});

Deno.test("JSON may be nested 200 deep, and a deeper reply is refused and not kept", async () => {
  const nested = (depth) => JSON.parse("[".repeat(depth) + "]".repeat(depth));
  const note = `"${"[".repeat(300)}`;
  await using world = flareWorld([flare("2024-05-14T16:46", "X8.7", { note, x: nested(199) })]);
  assertMatch(
    (await failure(world.rows("from donki.flr", "2024-05"))).message,
    /deeper than the limit of 200 levels/,
  );
  assertEquals(world.files().filter((path) => path.includes("/donki/")), []);
  world.flares[0].x = nested(198);
  assertEquals((await world.rows("from donki.flr", "2024-05")).length, 1);
});

Deno.test("a bundle that is too large is refused unread", async () => {
  await using world = new World();
  Deno.writeTextFileSync(`${world.folder}/b.zip`, "");
  Deno.truncateSync(`${world.folder}/b.zip`, 2_300_000_000);
  using _ = patched(Deno, "readFile", () => Promise.reject(new Error("it was read")));
  assertMatch(
    (await failure(world.helios().verifyBundle(`${world.folder}/b.zip`))).message,
    /limit of 2 GiB/,
  );
});

Deno.test("too many rows for a sheet are refused before any is written", async () => {
  const event_time = Float64Array.from({ length: 1_048_576 }, (_, i) => at("2024-05-10") + i * 50);
  const parse = () => ({
    rows: { length: event_time.length, columns: { event_time } },
    whole: true,
  });
  await using world = labWorld(wholeDay(), { parse });
  let writes = 0;
  const output = { to: { write: () => writes++ }, format: "xlsx" };
  const errors = [
    await failure(world.lab().fetchTo("lab", output, { start: "2024-05-10", end: "2024-05-10" })),
    await failure(world.lab().sqlTo("from range(1e15::bigint)", output)),
  ];
  assertEquals([errors.map(({ message }) => /limit of 1,048,576/.test(message)), writes], [[
    true,
    true,
  ], 0]);
});

Deno.test("a row or a window outside the years 1000 to 9998 is refused by name", async () => {
  const rows = [at("2024-05-10"), at("0001-01-01"), 9e15].map((event_time) => ({
    event_time,
    v: 1,
  }));
  await using world = labWorld(wholeDay(), {
    merge: "upsert",
    parse: () => ({ rows, whole: true }),
  });
  assertEquals(await world.values(), [1]);
  assertEquals(
    world.report.datasets[0].rejects.map(({ reason }) => reason),
    Array(2).fill("its year is not from 1000 to 9998"),
  );
  for (const end of ["9999-12-31", new Date("+012000-01-01")]) {
    assertMatch(
      (await failure(world.fetch("2024", end))).message,
      /outside the years 1000 to 9998/,
    );
  }
});

Deno.test("a Deno older than 2.9 is named before anything is done", async () => {
  assertEquals(
    ["1.46.3", "2.8.9", "2.9.0", "2.10.1", "3.0.0"].map((one) => Boolean(runtimeProblem(one))),
    [
      true,
      true,
      false,
      false,
      false,
    ],
  );
  await using world = new World();
  const own = Object.getOwnPropertyDescriptor(Deno, "version");
  Object.defineProperty(Deno, "version", { value: { deno: "2.8.0" } });
  try {
    assertMatch(
      (await failure(world.rows("select 1"))).message,
      /needs Deno 2.9 or later, and this is Deno 2.8.0/,
    );
  } finally {
    Object.defineProperty(Deno, "version", own);
  }
});
