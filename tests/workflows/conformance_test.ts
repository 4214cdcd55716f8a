import { assert, assertEquals, assertMatch, assertStringIncludes, assertThrows } from "@std/assert";
import { LabAdapter } from "../../docs/tutorial/lab.ts";
import * as helios from "../../mod.ts";
import { checkAdapter } from "../../testing.ts";
import { BUILT_IN } from "../support/sources.ts";
import { failure, ROOT, World } from "../support/world.ts";

const check = (world, create, start, end = start, more = {}) =>
  checkAdapter(create, {
    start,
    end,
    mirror: world.mirror,
    clock: world.clock,
    rate: 1e6,
    ...more,
  });

for (const name of helios.SOURCES) {
  Deno.test(`the built-in ${name} adapter conforms`, async () => {
    const { world: makeWorld, start, end, ...more } = BUILT_IN[name];
    await using world = makeWorld();
    const Adapter = (await helios.createAdapter(name)).constructor;
    const create = (options) => new Adapter({ ...options, token: "t0ken-t0ken" });
    assertEquals(
      (await check(world, create, start, end, { ...more, secrets: ["t0ken-t0ken"] })).length,
      15,
    );
  });
}

const lab = ({ pathname }) =>
  `time,bz\n${pathname.slice(5, 15)}T00:00,-3.5\n${pathname.slice(5, 15)}T12:00,4.5\n`;
const { source } = new LabAdapter();
const [sound] = source.tables;
const withTable = (changes) => (options) =>
  new helios.BaseAdapter({ ...source, tables: [{ ...sound, ...changes }] }, options);
const withRows = (change) =>
  withTable({
    parse: (reply, context) => ({
      rows: sound.parse(reply).rows.map((row) => ({ ...row, ...change(row, context) })),
    }),
  });
const withMethods = (methods) => (options) => Object.assign(new LabAdapter(options), methods);

const leniently = (body) =>
  new TextDecoder().decode(body).split("\n").slice(1).filter(Boolean).map((line) => line.split(","))
    .map((
      [time, bz],
    ) => ({ event_time: Date.parse(`${time}Z`), bz: Number(bz) }));

const BROKEN = {
  "sound declarations": withTable({ description: "" }),
  "ordered rows inside the window": withMethods({
    async fetchAll(...args) {
      return (await Array.fromAsync(this.fetch(...args))).reverse();
    },
  }),
  "UTC times": withRows(({ event_time }) => ({
    event_time: Date.parse(new Date(event_time).toISOString().slice(0, -1)),
  })),
  "stable and unique ids": withTable({
    columns: { id: { type: "text", description: "An id" } },
    main: "id",
    key: ["id"],
    parse: (reply) => ({
      rows: sound.parse(reply).rows.map((row) => ({ ...row, id: crypto.randomUUID() })),
    }),
  }),
  "split windows equal to one": withTable({
    plan: (covers) => [{ url: "https://lab.example.org/mag/2024-05-10.csv", covers }],
    parse: (reply, { span }) => ({
      rows: sound.parse(reply).rows.filter(({ event_time }) => event_time > span.start),
    }),
  }),
  "no second download": withTable({ revisedFor: Infinity, askAgainAfter: 0 }),
  "errors as AdapterError": withTable({
    parse: (reply) => reply.body[0] === 116 ? sound.parse(reply) : { rows: [] },
  }),
  "a clean close on early exit": withMethods({ close: () => Promise.resolve() }),
  "a short reply is no whole answer": withTable({
    parse: (reply) => ({ ...sound.parse(reply), whole: true }),
  }),
  "a cut reply is no answer": withTable({
    parse: ({ body }) => ({ rows: leniently(body), whole: true }),
  }),
  "an error text is no data": withTable({
    parse: ({ body }) => ({ rows: leniently(body), whole: true }),
  }),
  "held rows never get worse": withTable({
    parse: (reply) => ({ ...sound.parse(reply), edition: String(1e6 - reply.body.length) }),
  }),
  "an event is one row": withTable({ events: true, merge: "upsert" }),
  "no secret in a receipt": withTable({
    plan: (gap) =>
      [...sound.plan(gap)].map((step) => ({ ...step, url: `${step.url}?pass=hunter2` })),
  }),
};

for (const [name, create] of Object.entries(BROKEN)) {
  Deno.test(`an adapter that is broken on purpose fails "${name}"`, async () => {
    await using world = new World(lab);
    const { context: { failures }, message } = await failure(
      check(world, create, "2024-05-10", "2024-05-11", { secrets: ["hunter2"] }),
    );
    assert(
      name in failures && Object.keys(failures).length <= 7 && !message.includes("hunter2"),
      message,
    );
  });
}

Deno.test("a declaration that cannot work, and a row of the wrong type, are named", async () => {
  assertThrows(
    () => withTable({ name: "Readings", key: ["station"], partition: "week" })({}),
    Error,
    'Readings: "Readings" is not in snake case; Readings: it has no column station',
  );
  await using world = new World(lab);
  assertMatch(
    (await failure(
      withRows(() => ({ bz: "1.5" }))(world.options).fetchAll("2024-05-10", "2024-05-10"),
    )).message,
    /gives "1.5" for bz, which is declared double/,
  );
});

Deno.test("the tutorial's code is under 60 lines, is what the page shows, and conforms", async () => {
  const page = Deno.readTextFileSync(`${ROOT}docs/custom-adapters.md`);
  const code = ["lab.ts", "check.ts"].map((name) =>
    Deno.readTextFileSync(`${ROOT}docs/tutorial/${name}`)
  );
  for (const text of code) assertStringIncludes(page, text);
  assert(code.join("").split("\n").length < 60);
  const { success, stdout } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "-P=helios", "docs/tutorial/check.ts"],
    cwd: ROOT,
  }).output();
  assert(success && new TextDecoder().decode(stdout).includes("no secret in a receipt"));
});

Deno.test("an adapter in a file outside the project has SQL, plots, doctor and bundles, and only when it is named", async () => {
  await using world = new World((url) => url.host.startsWith("lab") ? lab(url) : undefined);
  Deno.copyFileSync(`${ROOT}docs/tutorial/lab.ts`, `${world.folder}/lab.ts`);
  const run = (...args) => world.cli([...args, "--adapter", "./lab.ts"]);
  const day = ["--start", "2024-05-10", "--end", "2024-05-10"];
  const query = "select bz, kp from lab.readings join gfz.kp using (event_time) order by bz";
  assertEquals((await run("sql", query, ...day)).json(), [{ bz: -3.5, kp: 2.667 }, {
    bz: 4.5,
    kp: 3.667,
  }]);
  assertMatch((await run("plot", "lab.readings", ...day)).out, /\(nT\)[^]*Data: The lab/);
  assertMatch((await run("doctor", "lab")).out, /^ok +lab\.readings/);
  assertEquals([
    (await run("bundle", "create", query, ...day, "--out", "a.zip")).code,
    (await run("bundle", "verify", "a.zip")).code,
  ], [0, 0]);
  assertMatch((await world.cli("bundle verify a.zip")).err, /--adapter/);
  assertMatch((await world.cli(["sql", query])).err, /unknown table "lab.readings"/);
});
