import { assert, assertEquals, assertMatch } from "@std/assert";
import { failure, status, World } from "../support/world.ts";

const STORM = "2024-05-10T15:00:00-GST-001";

/** A DONKI of events given as id and links. */
function catalogue(events) {
  return ({ pathname, searchParams: query }) =>
    Object.entries(events).filter(([id]) =>
      pathname.endsWith(id.slice(20, 23)) && id.slice(0, 10) >= query.get("startDate") &&
      id.slice(0, 10) <= query.get("endDate")
    )
      .map(([id, links]) => {
        const time = `${id.slice(0, 16)}Z`;
        const fields = {
          startTime: time,
          beginTime: time,
          eventTime: time,
          classType: "X1",
          location: "Earth",
          cmeAnalyses: null,
          allKpIndex: [],
        };
        return {
          ...fields,
          activityID: id,
          flrID: id,
          gstID: id,
          linkedEvents: links.map((activityID) => ({ activityID })),
        };
      });
}

Deno.test("the storm leads to its five CMEs and to the X2.2 flare, in the order of cause", async () => {
  await using world = new World();
  const { code, out } = await world.cli(`lineage ${STORM.toLowerCase()} --format json`);
  const { events, links } = JSON.parse(out);
  assertEquals([code, events.map(({ type }) => type).join()], [
    0,
    "FLR,FLR,FLR,FLR,CME,CME,CME,CME,CME,IPS,GST",
  ]);
  assert(
    links.some(({ cause, effect }) =>
      cause === "2024-05-09T08:45:00-FLR-001" && effect === "2024-05-09T09:24:00-CME-001"
    ),
  );
  assertMatch(
    (await world.cli(`lineage ${STORM} --offline`)).out,
    /FLR-001 {2}X2\.2\n└─ 2024-05-09T09:24:00-CME-001 {2}1330 km\/s\n {3}└─ .*GST/,
  );
});

Deno.test("one-sided, cyclic and dangling links are followed across months, and what is missing is shown", async () => {
  const [flare, cme, shock, storm] = [
    "2023-11-01T00:00:00-FLR-001",
    "2023-12-30T00:00:00-CME-001",
    "2024-01-02T03:00:00-IPS-001",
    "2024-01-02T00:00:00-GST-001",
  ];
  await using world = new World(
    catalogue({
      [flare]: [],
      [cme]: [shock, flare, cme, "none", "2023-12-29T00:00:00-FLR-009"],
      [shock]: [],
      [storm]: [shock, storm],
    }),
  );
  const { events, missing, truncated } = await world.helios().lineage(storm);
  assertEquals([events.map(({ id }) => id), truncated], [[flare, cme, shock, storm], false]);
  assertEquals(missing.map(({ id, reason }) => [id, reason]), [["none", "it is no event's id"], [
    "2023-12-29T00:00:00-FLR-009",
    "DONKI has no such event",
  ]]);
  assertEquals((await world.helios().lineage(cme)).events.map(({ relation }) => relation), [
    "cause",
    "self",
    "effect",
    "effect",
  ]);
});

Deno.test("an endless chain stops at the limit, and says so", async () => {
  const id = (n) => `${new Date(Date.UTC(2024, -n)).toISOString().slice(0, 19)}-CME-001`;
  await using world = new World(
    catalogue(Object.fromEntries(Array.from({ length: 100 }, (_, n) => [id(n), [id(n + 1)]]))),
  );
  const lineage = await world.helios().lineage(id(0));
  assertEquals([lineage.events.length, lineage.truncated], [12, true]);
  assertMatch(lineage.tree(), /stopped at its limit/);
});

Deno.test("an unknown id, a malformed one and one that could not be fetched are told apart", async () => {
  await using world = new World();
  assertMatch(
    (await failure(world.helios().lineage("2024-05-10T16:00:00-GST-001"))).hint,
    new RegExp(`did you mean ${STORM}`),
  );
  assertEquals((await failure(world.helios().lineage("the big storm"))).code, "INVALID_CONFIG");
  world.answer = () => status(400);
  assertMatch(
    (await failure(world.helios().lineage("2020-01-15T00:00:00-GST-001", { allowGaps: true })))
      .message,
    /nothing could be fetched/,
  );
});
