import { assert, assertEquals, assertMatch, assertNotMatch } from "@std/assert";
import { DAY, hourly, labWorld, wholeDay } from "../support/lab.ts";
import { ordinaryDay } from "../support/swpc.ts";
import { failure, ROOT, status, World } from "../support/world.ts";

/** A lab, and a receiver each of whose `replies` answers one post. */
function alerting(lines = wholeDay(1), changes = {}) {
  const world = labWorld(lines, changes);
  const serve = world.answer;
  const [posts, replies] = [[], []];
  world.answer = async (url, request) => {
    if (request.method !== "POST") return serve(url, request);
    posts.push({ id: request.headers.get("idempotency-key"), body: await request.json() });
    return await replies.shift()?.() ?? status(200);
  };
  const target = {
    from: "high",
    url: `${world.mirror}/hook.test/in`,
    key: ["event_time"],
    state: `${world.folder}/state`,
  };
  const run = (sql = "select event_time, v from lab.t where v > 6", more = {}, options = {}) =>
    world.lab().run({
      start: DAY,
      end: DAY,
      step: [{ name: "high", sql }],
      target: [{ ...target, ...more }],
    }, options);
  const sent = () => posts.splice(0).map(({ body }) => body.rows?.map(({ v }) => v) ?? body.text);
  return Object.assign(world, { posts, replies, run, sent });
}

const storm = (...values) => hourly([...values, ...Array(24 - values.length).fill(1)]);
const MANY = "select range as event_time, range as v from range(250)";

Deno.test("each key is sent once, also by two runs at the same time, and in batches", async () => {
  await using world = alerting(storm(7, 1, 8));
  await Promise.all([world.run(), world.run()]);
  assertEquals(world.posts.map(({ body }) => body), [{
    rows: [{ event_time: `${DAY}T00:00:00Z`, v: 7 }, { event_time: `${DAY}T02:00:00Z`, v: 8 }],
  }]);
  world.sent();
  world.lines = storm(7.5, 9, 8);
  assertEquals([(await world.run(undefined, {}, { refresh: true })).status, world.sent()], [
    "complete",
    [[9]],
  ]);
  await world.run(MANY);
  assertEquals(world.sent().map(({ length }) => length), [100, 100, 50]);
});

Deno.test("an outage is retried with one key, fails the run, and loses nothing when the rows have gone", async () => {
  await using world = alerting(storm(7));
  world.replies.push(
    () => status(429, "", { "retry-after": "50" }),
    ...Array(3).fill(() => status(503)),
  );
  const { status: first, targets: [{ problem }] } = await world.run();
  assertEquals([first, world.clock.sleeps.includes(50_000)], ["failed", true]);
  assertMatch(problem, /status 503/);
  assertEquals((await world.run("select event_time, v from lab.t where false")).status, "complete");
  assertEquals([new Set(world.posts.map(({ id }) => id)).size, world.sent()], [
    1,
    Array(5).fill([7]),
  ]);
});

Deno.test("a refused batch is a dead letter that holds up no other, and can be sent again", async () => {
  await using world = alerting();
  world.replies.push(() => status(422));
  assertEquals([(await world.run(MANY)).status, world.sent().length], ["failed", 3]);
  assertMatch((await world.run(MANY)).targets[0].problem, /1 dead letter.*--resend/);
  assertEquals(world.sent(), []);
  const { targets: [{ problem, rows_out }] } = await world.run(MANY, {}, { resend: true });
  assertEquals([problem, rows_out, world.sent()[0][0]], [undefined, 100, 0]);
});

Deno.test("a gap elsewhere holds back no alert, and is reported", async () => {
  await using world = alerting(storm(7).slice(0, 12), { complete: true, interval: 36e5 });
  const { status, targets: [{ problem }] } = await world.run();
  assertEquals([status, world.sent()], ["partial", [[7]]]);
  assertMatch(problem, /lab.t has a gap/);
});

Deno.test("a message has upstream's text as text, and a wrong field is found before any request", async () => {
  await using world = alerting(storm("7,<!channel> @all [a](b) & {v}"));
  assertMatch((await failure(world.run("from lab.t", { text: "{kp}" }))).message, /text.*kp/s);
  assertEquals(world.requests, []);
  await world.run("from lab.t where v > 6", { text: "<b>{v}</b> {status}" });
  assertEquals(world.sent(), ["<b>7</b> &lt;!channel&gt; @\u200ball [a]\u200b(b) &amp; {v}"]);
});

Deno.test("the documented alert fires once through a crash, a restart and cron, and keeps its address secret", async () => {
  const page = Deno.readTextFileSync(`${ROOT}docs/operations.md`);
  const [posts, arrived] = [[], Promise.withResolvers()];
  await using world = new World(async (url, request) => {
    if (request.method !== "POST") {
      return ordinaryDay(Date.now(), url).map((row, i) => ({ ...row, Kp: i === 55 ? 6.67 : 2 }));
    }
    posts.push([request.headers.get("idempotency-key"), (await request.json()).text]);
    return posts.length === 1 ? (arrived.resolve(), world.stall()) : "ok";
  });
  const env = { ALERT_URL: `${world.mirror}/hook.test/T0PSECRET?a=1&b=2` };
  const here = (text) => text.replaceAll("/opt/alerts", world.folder);
  Deno.writeTextFileSync(`${world.folder}/storm.toml`, page.match(/```toml\n([^]*?)```/)[1]);
  const service = () => world.spawn(here(page.match(/^ExecStart=\S+ (.*)/m)[1]).split(" "), env);

  const crashed = service();
  await arrived.promise;
  crashed.kill("SIGKILL");
  await crashed.output();
  const restarted = service();
  const log = restarted.stderr.pipeThrough(new TextDecoderStream()).getReader();
  assertMatch((await log.read()).value, /^\S+Z complete: .* 1 to webhook ALERT_URL\n$/);
  assertEquals(
    JSON.parse(Deno.readTextFileSync(`${world.folder}/last.json`)).targets[0].rows_out,
    1,
  );
  restarted.kill("SIGTERM");
  assertEquals([(await restarted.status).code, (await log.read()).done], [0, true]);
  await restarted.stdout.cancel();

  Deno.mkdirSync(`${world.folder}/.deno/bin`, { recursive: true });
  const launcher =
    `#!/bin/sh\nexec "${Deno.execPath()}" run -q "--config=${ROOT}deno.json" -P=helios "${ROOT}cli.ts" "$@"\n`;
  Deno.writeTextFileSync(`${world.folder}/.deno/bin/helios`, launcher, { mode: 0o755 });
  Deno.writeTextFileSync(`${world.folder}/env`, `ALERT_URL="${env.ALERT_URL}"\n`);
  const line = here(page.match(/^\*\/5 \* \* \* \* (.*)/m)[1]).replace("$HOME", world.folder);
  const cron = await new Deno.Command("/bin/sh", {
    args: ["-c", line],
    env: { HELIOS_MIRROR: world.mirror, HELIOS_CACHE_ROOT: world.root },
  }).output();
  assertEquals([cron.code, cron.stderr.length, posts.length, posts[0]], [0, 0, 2, posts[1]]);
  assertMatch(posts[0][1], /^Kp 6.667 in the three hours from \S+Z$/);

  const stored = world.files(world.folder).filter((path) => !path.endsWith("/env"));
  assert(stored.some((path) => path.includes("storm.state")));
  for (const path of stored) assertNotMatch(path + Deno.readTextFileSync(path), /T0PSECRET/);
});

Deno.test("an address that cannot be reached is not shown", async () => {
  await using world = alerting(storm(7));
  Deno.env.set("HELIOS_TEST_HOOK", "http://127.0.0.1:9/T0PSECRET");
  const result = await world.run(undefined, { url: undefined, url_env: "HELIOS_TEST_HOOK" });
  assertMatch(result.targets[0].problem, /cannot be reached/);
  assertNotMatch(JSON.stringify([result, world.events]), /T0PSECRET|127.0.0.1:9\b/);
});

Deno.test("auth is sent, and a batch whose sender is refused waits for the next run", async () => {
  await using world = alerting(storm(7));
  Deno.env.set("HELIOS_TEST_BEARER", "letmein-123");
  const run = () => world.run(undefined, { auth: { bearer_env: "HELIOS_TEST_BEARER" } });
  world.replies.push(() => status(401));
  assertMatch((await run()).targets[0].problem, /status 401: check its auth/);
  assertEquals([(await run()).status, world.sent(), world.headers.at(-1).get("authorization")], [
    "complete",
    [[7], [7]],
    "Bearer letmein-123",
  ]);
});

Deno.test("a dead letter fails a strict run, and shows in a dry run", async () => {
  await using world = alerting(storm(7));
  world.replies.push(() => status(422));
  await world.run();
  assertEquals([
    (await world.run()).status,
    (await world.run(undefined, {}, { strict: true })).status,
  ], ["complete", "failed"]);
  assertMatch(
    (await world.run(undefined, {}, { dryRun: true })).targets[0].problem,
    /1 dead letter/,
  );
});

Deno.test("the list of delivered keys is trimmed, and still no key is sent twice or held back", async () => {
  await using world = alerting();
  const keys = (from, to) => `select range as event_time, range as v from range(${from}, ${to})`;
  for (const from of [0, 1100]) await world.run(keys(from, from + 1100));
  world.sent();
  const [lines] = world.files(`${world.folder}/state`).filter((path) => path.endsWith(".ndjson"));
  assertEquals(Deno.readTextFileSync(lines), "");
  await world.run(keys(-1, 2201));
  assertEquals(world.sent(), [[-1, 2200]]);
});

Deno.test("each chat tool gets its own shape, escaping, length and pace, by its name or by its address", async () => {
  const sql =
    "select range as event_time, '@all *a* <b>' || repeat('é', range * 50000) as v from range(2)";
  const tools = {
    slack: [
      "hooks.slack.com/services/T",
      ({ text }) => text,
      "@\u200ball *a* &lt;b&gt;",
      40_000,
      1000,
    ],
    discord: [
      "discord.com/api/webhooks/1/t",
      ({ content }) => content,
      "@\u200ball \\*a\\* \\<b\\>",
      2000,
      500,
    ],
    teams: [
      "a.westus.logic.azure.com/w",
      ({ attachments }) => attachments[0].content.body[0].text,
      "@\u200ball \\*a\\* <\u200bb>",
      14_000,
      500,
    ],
  };
  for (const [chat, [address, textOf, escaped, longest, pace]] of Object.entries(tools)) {
    for (const named of [{ chat }, { url: `https://${address}` }]) {
      await using world = alerting();
      const target = {
        from: "high",
        url: `${world.mirror}/hook.test/in`,
        key: ["event_time"],
        text: "{v}",
        state: `${world.folder}/state`,
      };
      const toReceiver = (_, init) =>
        fetch(`${world.mirror}/hook.test/in`, { ...init, client: undefined });
      await world.helios({ fetch: toReceiver }).run({
        step: [{ name: "high", sql }],
        target: [{ ...target, ...named }],
      });
      const [short, long] = world.posts.map(({ body }) => textOf(body));
      assertEquals([short, world.clock.sleeps], [escaped, [pace]]);
      assert(
        long.length <= longest && long.length > longest / 2 &&
          /cut from \d+ characters\)$/.test(long),
      );
    }
  }
});

Deno.test("a message that was refused is sent again in the shape of the tool that has been named since", async () => {
  await using world = alerting(storm(7));
  world.replies.push(() => status(400));
  await world.run(undefined, { text: "Kp {v}" });
  await world.run(undefined, { text: "Kp {v}", chat: "discord" }, { resend: true });
  assertEquals(world.posts.at(-1).body, { content: "Kp 7", allowed_mentions: { parse: [] } });
});
