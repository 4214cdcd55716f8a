import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { HostWatch } from "../../../core/net/hosts.ts";
import { HttpClient } from "../../../core/net/http.ts";
import { TokenBucket } from "../../../core/net/limiter.ts";
import { backoff, DEFAULT_RETRY } from "../../../core/net/retry.ts";
import { cutOff, failure, FakeClock, status, World } from "../../support/world.ts";

function getter(world, options = {}, credentials = []) {
  const client = new HttpClient({ ...world.options, retry: { jitter: 0 }, ...options }, {
    credentials,
  });
  const shared = {
    hosts: new HostWatch(),
    signal: new AbortController().signal,
    onAttempt() {},
    onRetry() {},
  };
  return (url = "https://data.test/a", more = {}) =>
    client.get(url, { ...shared, ...more, read: ({ body }) => new TextDecoder().decode(body) });
}

Deno.test("a bucket gives one second's burst, and then its rate", async () => {
  const clock = new FakeClock(0);
  const bucket = new TokenBucket(10, clock);
  await Promise.all(Array.from({ length: 30 }, () => bucket.take()));
  assertEquals(clock.time, 2000);
});

Deno.test("waits double up to the cap, with 30% jitter", () => {
  assertEquals([1, 2, 3, 9].map((attempt) => backoff(DEFAULT_RETRY, attempt, 0.5)), [
    1000,
    2000,
    4000,
    30_000,
  ]);
  assertEquals([0, 1].map((random) => backoff(DEFAULT_RETRY, 1, random)), [700, 1300]);
});

Deno.test("a 500, a cut body and a 429 are retried, and Retry-After is honoured", async () => {
  const replies = [status(500), cutOff("[1,"), status(429, "", { "retry-after": "20" }), "done"];
  await using world = new World(() => replies.shift());
  assertEquals(await getter(world)(), "done");
  assertEquals(world.clock.sleeps, [1000, 2000, 20_000]);
  assertMatch(world.headers[0].get("user-agent"), /^helios\/\d/);
});

Deno.test("a lasting 500 is tried four times, and a 400 once", async () => {
  await using world = new World(({ pathname }) =>
    status(Number(pathname.slice(1)), "no such luck")
  );
  for (const [code, tries] of [[500, 4], [400, 1]]) {
    assertStringIncludes(
      (await failure(getter(world)(`https://data.test/${code}`))).message,
      `answered ${code}: no such luck`,
    );
    assertEquals(world.asked().length, tries);
  }
});

Deno.test("a wait of over two minutes fails at once, and says when to come back", async () => {
  await using world = new World(() => status(429, "", { "retry-after": "3600" }));
  const error = await failure(getter(world)());
  assertEquals([error.code, world.requests.length], ["RATE_LIMITED", 1]);
  assertStringIncludes(error.hint, "2026-12-21T13:00:00Z");
});

Deno.test("a server that sends nothing is a timeout", async () => {
  await using world = new World(() => world.stall());
  assertEquals(
    (await failure(getter(world, { timeoutMs: 1, retry: { attempts: 1 } })())).code,
    "TIMEOUT",
  );
});

Deno.test("a host that is plainly down is not tried again in that run", async () => {
  await using world = new World();
  let calls = 0;
  const get = getter(world, {
    fetch: () => (calls++, Promise.reject(new TypeError("connection refused"))),
  });
  for (const path of "abc") {
    assertEquals((await failure(get(`https://data.test/${path}`))).code, "CONNECTION_FAILED");
  }
  assertEquals(calls, 4);
});

Deno.test("redirects go through the mirror, and credentials stay with their host", async () => {
  await using world = new World(({ host }) =>
    host === "data.test" ? status(302, "", { location: "https://other.test/b" }) : "moved"
  );
  const credential = {
    host: "data.test",
    headers: { Authorization: "Bearer s3cret" },
    query: { key: "k3y" },
  };
  assertEquals(await getter(world, {}, [credential])(), "moved");
  assertEquals(world.requests, ["data.test/a?key=k3y", "other.test/b"]);
  assertEquals(world.headers.map((headers) => headers.get("authorization")), [
    "Bearer s3cret",
    null,
  ]);
});

Deno.test("a secret that the server echoes is not in the error, and none goes over plain http", async () => {
  await using world = new World(({ search }) => status(403, `bad key ${search}`));
  const get = getter(world, {}, [{ host: "data.test", query: { key: "k3y/+" } }]);
  const error = await failure(get());
  assertEquals(error.code, "AUTHENTICATION_FAILED");
  assert(!JSON.stringify(error).includes("k3y"));
  world.asked();
  assertMatch(
    (await failure(
      getter(world, {}, [{ host: "data.test", query: { key: "k" } }])("http://data.test/a"),
    )).message,
    /plain http/,
  );
  assertEquals(world.requests, []);
});

Deno.test("endless redirects and a reply past 1 GiB are refused by name", async () => {
  await using world = new World(() => status(302, "", { location: "/again" }));
  assertMatch((await failure(getter(world)())).message, /10 redirects/);
  const huge = () =>
    Promise.resolve(new Response("", { headers: { "content-length": String(2 ** 31) } }));
  assertMatch((await failure(getter(world, { fetch: huge })())).message, /1 GiB/);
});

Deno.test("a Retry-After that is a date is waited for", async () => {
  const replies = [status(503, "", { "retry-after": "Mon, 21 Dec 2026 12:00:45 GMT" }), "done"];
  await using world = new World(() => replies.shift());
  assertEquals([await getter(world)(), world.clock.sleeps], ["done", [45_000]]);
});

Deno.test("a request is conditional on the date too, and a 408 is tried again", async () => {
  const replies = [status(408), status(304)];
  await using world = new World(() => replies.shift());
  const lastModified = "Fri, 10 May 2024 00:00:00 GMT";
  await getter(world)(undefined, { validators: { lastModified } });
  assertEquals(world.headers.map((headers) => headers.get("if-modified-since")), [
    lastModified,
    lastModified,
  ]);
});

Deno.test("an idle bucket saves up no more than its burst", async () => {
  const clock = new FakeClock(0);
  const bucket = new TokenBucket(10, clock);
  clock.time = 60_000;
  await Promise.all(Array.from({ length: 30 }, () => bucket.take()));
  assertEquals(clock.time, 62_000);
});

Deno.test("a cookie from a host with no login is not sent back", async () => {
  await using world = new World(() => status(200, "ok", { "set-cookie": "visitor=123456" }));
  const get = getter(world);
  await get();
  await get();
  assertEquals(world.headers.map((headers) => headers.get("cookie")), [null, null]);
});

Deno.test("a host that answers other requests meanwhile is not taken for down", async () => {
  await using world = new World(() => "ok");
  let other;
  const send = async (url, init) => {
    if (!url.endsWith("/bad")) return fetch(url, init);
    await (other ??= get());
    throw new TypeError("connection reset");
  };
  const get = getter(world, { fetch: send });
  await failure(get("https://data.test/bad"));
  assertEquals(await get(), "ok");
});
