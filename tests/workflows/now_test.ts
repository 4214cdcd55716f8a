import { assert, assertEquals, assertMatch } from "@std/assert";
import { inForce } from "../../adapters/swpc/in_force.ts";
import { conditionsText, valueText } from "../../output/conditions.ts";
import { ordinaryDay } from "../support/swpc.ts";
import { at, status, World } from "../support/world.ts";

/** An ordinary day, with scales that were issued just now and a warning in force. */
function today(now, url) {
  const feed = ordinaryDay(now, url);
  const iso = new Date(now - 6e4).toISOString();
  if (url.pathname.includes("scales")) {
    feed[0] = {
      ...feed[0],
      DateStamp: iso.slice(0, 10),
      TimeStamp: iso.slice(11, 19),
      G: { Scale: "3" },
    };
    // The forecast for the day has the same stamp.
    feed[1] = { ...feed[0], G: { Scale: "1" } };
  }
  const message =
    "Space Weather Message Code: WARK07\r\nSerial Number: 9\r\nWARNING: Geomagnetic K-index of 7 or greater expected\r\n" +
    "Valid To: 2199 Jan 02 0300 UTC\r\nNOAA Scale: G3";
  return url.pathname.includes("alerts")
    ? [{ product_id: "K07W", issue_datetime: iso.slice(0, 19), message }, ...feed]
    : feed;
}

const states = ({ readings }) =>
  Object.fromEntries(
    readings.filter(({ state }) => state !== "fresh").map(({ name, state }) => [name, state]),
  );

Deno.test("each reading has its value and age, and one that is stale or has failed is marked beside the rest", async () => {
  const start = at("2026-12-21T12:00");
  await using world = new World((url) => today(start, url));
  const first = await world.helios().now();
  const shown = Object.fromEntries(first.readings.map(({ name, text }) => [name, text]));
  assertEquals([first.status, shown.g_level, shown.kp, shown.dst, shown.speed, shown.bz_gsm], [
    "complete",
    "G3 strong",
    "2.33",
    "-5 nT",
    "400 km/s",
    "-5 nT",
  ]);
  assertEquals(first.alerts.in_force.map(({ code, until }) => [code, until]), [[
    "WARK07",
    "2199-01-02T03:00:00Z",
  ]]);

  world.clock.time = start + 45 * 6e4;
  world.answer = (url) =>
    url.pathname.includes("dst")
      ? status(500)
      : today(url.pathname.includes("mag") ? start : world.clock.time, url);
  const later = await world.helios().now({ refresh: true });
  assertEquals([later.status, states(later)], ["partial", { dst: "failed", bz_gsm: "stale" }]);
  assertEquals(
    later.readings.filter(({ state }) => state !== "fresh").map((
      { value, age_seconds },
    ) => [value, age_seconds]),
    [[-5, 2700], [-5, 2700]],
  );
});

Deno.test("the screen fits 80 columns, and its JSON says the same", async () => {
  await using world = new World((url) =>
    url.pathname.includes("xrays") ? status(404) : today(Date.now(), url)
  );
  const { code, out } = await world.cli("now");
  assert(out.split("\n").every(({ length }) => length <= 80));
  assertMatch(
    `${code} ${out}`,
    /^3 .*X-ray class +none +FAILED.*WARNING G3: Geomagnetic K-index of 7/s,
  );
  assertEquals(states(JSON.parse((await world.cli("now --format json")).out)), {
    flux_long: "failed",
  });
  assertEquals((await world.cli("now --offline --cache-root empty")).code, 1);
  assertEquals([8.688e-4, 1e-5, 9.99e-6, 2.8e-3].map((flux) => valueText("flux_long", flux, "")), [
    "X8.6",
    "M1.0",
    "C9.9",
    "X28.0",
  ]);
});

Deno.test("extensions, cancellations and later watches decide what is in force", () => {
  const messages = [
    ["WARNING", "WARK04", 1, "Valid To: 2026 Dec 31 0600 UTC"],
    [
      "EXTENDED WARNING",
      "WARK04",
      2,
      "Extension to Serial Number: 1\nNow Valid Until: 2026 Dec 31 1800 UTC",
    ],
    ["WARNING", "WARK05", 1, "Valid To: 2026 Dec 31 1200 UTC"],
    [
      "EXTENDED WARNING",
      "WARK05",
      2,
      "Extension to Serial Number: 1\nNow Valid Until: 2026 Dec 31 2359 UTC",
    ],
    ["CANCEL WARNING", "WARK05", 3, "Cancel Serial Number: 1"],
    ["WATCH", "WATA50", 1, "Dec 31:  G3 (Strong)"],
    [
      "WATCH",
      "WATA20",
      1,
      "Dec 31:  None (Below G1)   Jan 01:  G1 (Minor)   Jan 02:  None (Below G1)",
    ],
    ["ALERT", "ALTK04", 1, ""],
    ["CANCEL WATCH", "WATA20", 2, "Cancel Serial Number: 1"],
  ].map(([kind, code, serial_number, message]) => ({
    kind,
    code,
    serial_number,
    message,
    event_time: at("2026-12-31"),
  }));
  const at_ = (time, count = 8) =>
    inForce(messages.slice(0, count), at(time)).map(({ code, until }) => `${code} ${until}`);
  assertEquals(at_("2026-12-31T05:00"), [
    "WARK04 2026-12-31T18:00:00Z",
    "WATA20 2027-01-02T00:00:00Z",
  ]);
  assertEquals([at_("2026-12-31T18:00").length, at_("2026-12-31T18:00", 9), at_("2027-01-02")], [
    1,
    [],
    [],
  ]);
});

Deno.test("an empty list of messages is no all-clear, and a warning's end stays on one line", async () => {
  await using world = new World((url) =>
    url.pathname.includes("alerts") ? [] : today(Date.now(), url)
  );
  const { code, out } = await world.cli("now");
  assertMatch(`${code} ${out}`, /^3 .*STALE.*none known.*no\s+message\s+for\s+30/s);
  world.answer = (url) => today(world.clock.time, url);
  const conditions = await world.helios({ cache: false }).now();
  for (let length = 30; length < 60; length++) {
    conditions.alerts.in_force[0].title = "x".repeat(length);
    assertMatch(conditionsText(conditions), /2199-01-02 03:00,/);
  }
});
