import { assertEquals, assertMatch } from "@std/assert";
import { capture, captureTest, captureText } from "../support/captures.ts";
import { failure, status, World } from "../support/world.ts";

async function figures(world, table, column, order, start, end) {
  const query =
    `select count(*), arg_min(${column}, event_time), first(${column} order by ${column} ${order}),
    strftime(first(event_time order by ${column} ${order}, event_time), '%m-%dT%H:%M'), arg_max(${column}, event_time) from ${table}`;
  return Object.values((await world.rows(query, start, end, { strict: true }))[0]);
}

// The file, its address, its span, and its count, first value, minimum with its time, and last
// value.
const KYOTO = [
  [
    "dst2405.provisional.for.request",
    /provisional/,
    "2024-05",
    "2024-05",
    744,
    -19,
    -406,
    "05-11T02:00",
    -19,
  ],
  [
    "dst2611.realtime.for.request",
    /realtime/,
    "2026-11",
    "2026-11-04T06:00",
    78,
    -45,
    -49,
    "11-01T04:00",
    -23,
  ],
  ["dst5701.final.html", /index.html/, "1957-01", "1957-01", 744, 11, -250, "01-21T22:00", -42],
  ["dst2000.ncei.txt", /final/, "2000", "2000", 8784, -46, -301, "07-16T00:00", 8],
];

for (const [file, address, start, end, ...expected] of KYOTO) {
  captureTest(`indices/${file} gives its known values`, async () => {
    const lines = captureText(`indices/${file}`).split("\n");
    await using world = new World(({ pathname }) => {
      if (!address.test(pathname)) return status(404);
      return lines.filter((line) =>
        !file.includes("ncei") || line.startsWith(`DST${pathname.match(/dst(\d{4})/)[1]}`)
      )
        .join("\n");
    });
    assertEquals(await figures(world, "kyoto.dst", "dst", "asc", start, end), expected);
  });
}

const GFZ = [
  [
    "gfz-Kp.2024-05.json",
    "kp",
    "2024-05-10",
    "2024-05-12T03:00",
    17,
    2.667,
    9,
    "05-11T00:00",
    6.333,
  ],
  [
    "gfz-Hp30.2009-01.json",
    "hp30",
    "2009-01",
    "2009-02-01T00:30",
    1489,
    1.667,
    5.333,
    "01-19T02:30",
    1.667,
  ],
  ["gfz-Fobs.2009-01.json", "f107", "2009-01", "2009-02-01", 32, 68.9, 71.9, "01-17T00:00", 69.5],
];

for (const [file, table, start, end, ...expected] of GFZ) {
  captureTest(`indices/${file} gives its known values`, async () => {
    await using world = new World(() => capture(`indices/${file}`));
    assertEquals(await figures(world, `gfz.${table}`, table, "desc", start, end), expected);
  });
}

captureTest("GFZ's empty reply and the real-time file's 42 last fills are gaps", async () => {
  await using world = new World(({ host, pathname }) => {
    if (host.includes("gfz")) return capture("indices/gfz-Hp30.empty.json");
    return pathname.includes("realtime")
      ? capture("indices/dst2611.realtime.for.request")
      : status(404);
  });
  assertMatch((await failure(world.rows("from gfz.hp30", "1985-01"))).message, /no value/);
  await failure(world.rows("from kyoto.dst", "2026-11", "2026-11-05"));
  const [{ start, end }] = world.report.datasets[0].gaps;
  assertEquals([start, (Date.parse(end) - Date.parse(start)) / 36e5], ["2026-11-04T06:00:00Z", 42]);
});

captureTest("ap worked out from Kp is the ap of GFZ's own files", async () => {
  const lines = captureText("indices/Kp_ap_nowcast.2024-05.txt").split("\n").filter((line) =>
    /^\d/.test(line)
  ).map((
    line,
  ) => line.split(/ +/));
  await using world = new World(() => ({
    datetime: lines.map(([year, month, day, hour]) =>
      `${year}-${month}-${day}T${hour.slice(0, 2)}:00:00Z`
    ),
    Kp: lines.map((cells) => Number(cells[7])),
    status: lines.map(() => "pre"),
  }));
  const rows = await world.rows(
    "select coalesce(ap, -1) as ap from gfz.kp order by event_time",
    "2024-04",
    "2024-05",
    {
      allowGaps: true,
    },
  );
  assertEquals([rows.length, rows.map(({ ap }) => ap)], [
    240,
    lines.map((cells) => Number(cells[8])),
  ]);
});
