import { assertEquals, assertMatch } from "@std/assert";
import { timelineWorld, TIMES, valueOf } from "../../support/timeline.ts";
import { at } from "../../support/world.ts";

const MAY = "event_time >= '2024-05-01' and event_time < '2024-06-01'";
const TWO = "(values (timestamp '2024-02-10 06:00', 1), ('2024-05-20 12:00', 2)) v(t, n)";

/**
 * Each query with what it needs: of `h` alone if that is text, and with no bound at all if it is
 * left out.
 */
function needing(name, cases) {
  Deno.test(name, async () => {
    await using world = timelineWorld();
    for (const [query, expected = {}, options] of cases) {
      assertEquals(
        await world.needs(query, options),
        typeof expected === "string" ? { h: expected } : expected,
        query,
      );
    }
  });
}

const where = (cases) =>
  cases.map(([condition, ...rest]) => [`from lab.h where ${condition}`, ...rest]);

needing(
  "comparisons bound a table, exactly to its rows",
  where([
    [MAY, "05-01/06-01"],
    ["event_time between '2024-05-01' and '2024-05-02'", "05-01/05-02T01:00"],
    ["'2024-05-01' <= event_time and date '2024-05-02' > event_time and v > 3", "05-01/05-02"],
    [
      "event_time in ('2024-05-01 03:00', '2024-03-01')",
      "03-01/03-01T01:00 05-01T03:00/05-01T04:00",
    ],
    [`(${MAY}) or (event_time::date = '2024-02-29' and v = 1)`, "02-29/03-01 05-01/06-01"],
    ["event_time >= '2024-06-20'", "06-20/07-01"],
    ["event_time < '2024-01-03'", "01-01/01-03"],
    ["event_time = timestamptz '2024-05-01 02:00:00+02'", "05-01/05-01T01:00"],
    ["event_time > '2024-06-01' and event_time < '2024-05-01'", ""],
    ["event_time = null", ""],
  ]),
);

needing(
  "a bound passes through dates, years, buckets and intervals",
  where([
    ["event_time::date > '2024-04-30' and event_time::date <= '2024-05-31'", "05-01/06-01"],
    ["event_time::date between '2024-05-01 05:00' and '2024-05-02'", "05-01/05-03"],
    ["year(event_time) = 2024 and month(event_time) in (2, 5)", "02-01/03-01 05-01/06-01"],
    ["extract(year from event_time) < 2024", ""],
    ["date_trunc('month', event_time) = '2024-05-01'", "05-01/06-01"],
    ["date_trunc('week', event_time) = '2024-05-06'", "05-06/05-13"],
    ["time_bucket(interval 6 hour, event_time) = '2024-05-06 06:00'", "05-06T06:00/05-06T12:00"],
    ["(event_time + interval 2 day)::date = '2024-05-03'", "05-01/05-02"],
    ["event_time::date - 1 = '2024-05-03'", "05-04/05-05"],
    ["event_time - interval '-1 day 90 minutes' = '2024-05-03 22:30'", "05-03/05-03T01:00"],
    [
      "event_time - timestamp '2024-05-10' between interval 0 day and interval 1 day",
      "05-10/05-11T01:00",
    ],
  ]),
);

needing("a bound may be a placeholder's value, or an alias's", [
  ["from lab.h where v > ? and event_time between ? and ?", "05-01/05-01T03:00", {
    bind: [1, "2024-05-01", new Date("2024-05-01T02:00Z")],
  }],
  ["from lab.h where event_time::date = $Day and v < $most", "05-09/05-10", {
    bind: { day: "2024-05-09", $most: 2 ** 40 },
  }],
  ["select event_time::date as day from lab.h where day = '2024-05-09'", "05-09/05-10"],
  ["from lab.h k(t) where t::date = '2024-05-09'", "05-09/05-10"],
]);

needing("what cannot be proved is no bound", [
  ...where([
    [`(${MAY}) or v = 1`],
    [`not (${MAY})`],
    ["event_time <> '2024-05-01'"],
    ["hour(event_time) = 0"],
    ["day(event_time) = 5"],
    ["coalesce(month(event_time), 5) = 5"],

    ["event_time > timestamp '2024-05-01' + to_days((9 * random())::int)"],
    ["event_time in (select t from (values (timestamp '2024-05-01')) v(t) using sample 1)"],
    [`${MAY} and v = (select max(v) from lab.h)`],
    ["not exists (from (values (date '2024-05-01')) v(d) where event_time::date = d)"],
    ["exists (select count(*) from (values (date '2024-05-01')) v(d) where event_time::date = d)"],
  ]),
  [`from (from lab.h order by v limit 9) where ${MAY}`],
  [`from (select max(event_time) as event_time from lab.h) where ${MAY}`],
  [`from (select *, rank() over (order by event_time) from lab.h) where ${MAY}`],
  [`from (select *, sum(v) over (order by event_time) from lab.h) where ${MAY}`],
  [`from (select *, lag(v) over (order by event_time) from lab.m) where ${MAY}`],
  [`from (select distinct on (v) * from lab.h) where ${MAY}`],
  [`from (select * replace (event_time - interval (v) day as event_time) from lab.h) where ${MAY}`],
  [`from lab.h where ${MAY} using sample 5`],
  [`from lab.h left join ${TWO} on ${MAY}`],
  [`from lab.h anti join ${TWO} on event_time = t`],
  [`from lab.h positional join ${TWO} where ${MAY}`],
  [`set TimeZone = 'Asia/Tokyo'; from lab.h where ${MAY}`],
  [`create table x as from lab.h; insert into x from x; from x where ${MAY}`],
  [`create table x as from lab.h; from x where ${MAY} union all from main.x`],
  ["from lab.h join lab.m using (event_time)"],
  [`from ${TWO} left join (select v, concat(month(event_time)) m from lab.h) on n = v where m is null or m = '2'`],
]);

needing("bounds pass through CTEs, subqueries, groups, unions and scripts", [
  [
    `with a as (select v, event_time as t from lab.h) from (from a) where t::date = '2024-05-09'`,
    "05-09/05-10",
  ],
  [
    `with a as (from lab.h) from a where ${MAY} union all from a where event_time::date = '2024-02-02'`,
    "02-02/02-03 05-01/06-01",
  ],
  [`from (from lab.h union all by name from lab.m) where ${MAY}`, {
    h: "05-01/06-01",
    m: "05-01/06-01",
  }],
  [
    "from (select date_trunc('month', event_time) m, avg(v) from lab.h group by 1) where m = '2024-03-01'",
    "03-01/04-01",
  ],
  [
    "select event_time::date d, avg(v) from lab.h group by d having d = '2024-03-01'",
    "03-01/03-02",
  ],
  [`create table x as from lab.h; create view y as from x; from y where ${MAY}`, "05-01/06-01"],
  [`pivot (select v % 2 as odd from lab.h where ${MAY}) on odd`, "05-01/06-01"],
  [`summarize from lab.h where ${MAY}`, "05-01/06-01"],
  [
    `with recursive r(n) as (select 1 union all select n + 1 from r where n < 3) from r, lab.h where ${MAY}`,
    "05-01/06-01",
  ],
]);

needing("a frame widens the span by its reach", [
  [
    `from (select *, avg(v) over (order by event_time range between interval 40 day preceding and interval 9 day following) from lab.h) where ${MAY}`,
    "03-22/06-10",
  ],
  [
    `select avg(v) over (order by event_time desc range interval 2 day preceding) from lab.h qualify ${MAY}`,
    "05-01/06-03",
  ],
  [
    `from (select *, rank() over (partition by event_time::date order by v) from lab.h) where event_time = '2024-05-09 03:00'`,
    "05-09/05-10",
  ],
  [
    `from (select *, lag(v, 3) over (order by event_time) from lab.h) where ${MAY}`,
    "04-30T21:00/06-01",
  ],
]);

needing("bounds pass through joins", [
  [`from lab.h join lab.m using (event_time) where ${MAY}`, { h: "05-01/06-01", m: "05-01/06-01" }],
  [`from lab.h full join lab.m using (event_time) where ${MAY}`, {
    h: "05-01/06-01",
    m: "05-01/06-01",
  }],
  [
    "from lab.h a left join lab.h b on b.event_time = a.event_time - interval 27 day where a.event_time::date = '2024-05-28'",
    "05-01/05-02 05-28/05-29",
  ],
]);

needing("the other side of a join is run first, and asks for the times around its rows alone", [
  [
    `from ${TWO} join lab.h on event_time between t - interval 1 day and t + interval 2 hour`,
    "02-09T06:00/02-10T09:00 05-19T12:00/05-20T15:00",
  ],
  [
    `from ${TWO}, lab.h where t >= event_time and t < event_time + interval 1 day and n = 2`,
    "05-19T12:00/05-20T13:00",
  ],
  [
    `select (select min(v) from lab.h where event_time::date = t::date) from ${TWO}`,
    "02-10/02-11 05-20/05-21",
  ],
  [
    `from ${TWO}, lateral (from lab.h where event_time = t)`,
    "02-10T06:00/02-10T07:00 05-20T12:00/05-20T13:00",
  ],
  [
    `from lab.h where exists (from ${TWO} where event_time = t and n = 1)`,
    "02-10T06:00/02-10T07:00",
  ],
  [`from lab.h where event_time::date in (select t::date from ${TWO})`, "02-10/02-11 05-20/05-21"],
  [
    `from ${TWO} join lab.h on date_diff('hour', t, event_time) between 0 and 3 and n = 1`,
    "02-10T05:00/02-10T11:00",
  ],
  // The events of May are on the 1st at 01:30, the 10th at 09:00, the 19th at 16:30 and the 29th at
  // 00:00.
  [
    "from lab.e join lab.h on h.event_time::date = e.event_time::date where e.event_time >= '2024-05-05' and e.event_time < '2024-05-25'",
    { e: "05-05/05-25", h: "05-10/05-11 05-19/05-20" },
  ],
]);

needing("any condition on a time is tried on the values that it may have", [
  ...where([
    ["strftime(event_time, '%Y-%m-%d') = '2024-05-09'", "05-09/05-10"],
    ["epoch(event_time) = 1715223600", "05-09T03:00/05-09T04:00"],
    [
      "(event_time at time zone 'UTC' at time zone 'Asia/Tokyo')::date = '2024-05-09'",
      "05-08T15:00/05-09T15:00",
    ],
    ["month(event_time) = 2 and day(event_time) = 29", "02-29/03-01"],
    ["event_time::varchar like '2024-05-09%'", "05-09/05-10"],
  ]),
  ["from lab.e where strftime(event_time, '%m-%d %H') = '05-09 03'", {
    e: "05-09T03:00/05-09T04:00",
  }],
  ["from lab.m where dayofyear(event_time) = 130", { m: "05-09/05-10" }],
  // An uneven series has no stamps to try, and its minutes are too many.
  ["from lab.m where epoch(event_time) = 1715223600"],
  ["from lab.m where strftime(event_time, '%m-%d %H:%M') = '05-09 03:30'"],
  [
    "from (select strftime(event_time, '%m') m, avg(v) from lab.h group by 1) where m = '02'",
    "02-01/03-01",
  ],
]);

needing("a lag is a bound, wherever it is made", [
  [
    `with j as (select date_diff('hour', t, event_time) as lag, n from ${TWO}, lab.h)
      from j where lag between 0 and 3 and n = 1`,
    "02-10T05:00/02-10T11:00",
  ],
  [
    `select round(epoch(event_time - t) / 3600) as lag, avg(v) from ${TWO}, lab.h where n = 1
      group by lag having lag between 0 and 3`,
    "02-10T04:00/02-10T12:00",
  ],
  [
    `from range(-2, 4) r(lag), ${TWO} join lab.h on event_time - to_hours(lag) = t where n = 1`,
    "02-10T04:00/02-10T10:00",
  ],
  [
    `from (select date_diff('hour', t, event_time) lag, count(*) n from ${TWO}, lab.h group by 1) where lag between 0 and n`,
    "02-10T05:00/07-01",
  ],
]);

// Of lab.p, a peak is up to two days after its event, an id a day either side, and a link five
// days.
needing("a table's other times and its ids are bounds, as far as it declares them", [
  ["from lab.p where peak::date = '2024-05-09'", { p: "05-07/05-10T01:00" }],
  ["with p as (select peak as t from lab.p) from p where month(t) = 2", { p: "01-30/03-01T01:00" }],
  ["from lab.p where id like '2024-05-09%'", { p: "05-08/05-11" }],
  ["from lab.p where id = '2024-05-09T12:00:00-P-001'", { p: "05-08T12:00/05-10T12:00:00.001" }],
  ["from lab.p where '2024-05-09T12:00:00-P-001' in links", {
    p: "05-04T12:00/05-14T12:00:00.001",
  }],
  ["from lab.p where id = 'none'"],
  ["from lab.p where contains(id, '2024-05-09T12:00:00')"],
  ["from lab.p where id > '2024-05-09T12:00:00'"],
  // The rows with no peak are one partition, whenever they are.
  [`from (select *, count(*) over (partition by peak::date) from lab.p) where ${MAY}`],
]);

Deno.test("a filter above an outer join rules out no row of a table inside it", async () => {
  const inner = `(${TWO} join lab.h on event_time = t and v > 50)`;
  const outer = "(values (1), (2)) o(k)";
  for (
    const sides of [
      `${outer} left join ${inner}`,
      `${inner} right join ${outer}`,
      `${outer} full join ${inner}`,
    ]
  ) {
    await using world = timelineWorld();
    const { rows } = await world.ask(`select k from ${sides} on k = n where n is null`);
    const quiet = [at("2024-02-10T06:00"), at("2024-05-20T12:00")].flatMap((time, i) =>
      valueOf(TIMES.h.indexOf(time)) > 50 ? [] : [{ k: i + 1 }]
    );
    assertEquals([rows, rows.length, world.said("warning")], [quiet, 1, ""], sides);
  }
});

Deno.test("an ASOF join looks back until it finds its row, and no further", async () => {
  await using world = timelineWorld();
  const nearest = (right, time, operator = ">=") =>
    `select event_time from (values (timestamp '${time}')) v(t) asof left join ${right} on t ${operator} event_time`;
  assertEquals(await world.needs(nearest("lab.h", "2024-05-01 00:30")), { h: "05-01/05-01T01:00" });

  // m is silent from the 18th of January to the 31st.
  const around = [TIMES.m[59], TIMES.m[60]].map((time) => [{ event_time: new Date(time) }]);
  assertEquals((await world.ask(nearest("lab.m", "2024-01-30"))).rows, around[0]);
  assertEquals((await world.ask(nearest("lab.m", "2024-01-20", "<"))).rows, around[1]);
  const last = TIMES.h.findLast((time, row) => valueOf(row) === 100 && time <= at("2024-03-09"));
  assertEquals((await world.ask(nearest("(from lab.h where v = 100)", "2024-03-09"))).rows, [{
    event_time: new Date(last),
  }]);
  assertEquals((await world.ask(nearest("(from lab.h where v < 0)", "2024-02-01"))).rows, [{
    event_time: null,
  }]);
  assertEquals(world.said("warning"), "");
});

Deno.test("an ASOF join that finds no row in two years says so", async () => {
  await using world = timelineWorld();
  world.answer = () => [];
  await world.ask(
    "from (values (timestamp '2024-05-01')) v(t) asof join donki.gst on t >= event_time",
  );
  assertMatch(world.said("warning"), /found no row of donki\.gst within 2 years of 2024-05-01/);
});
