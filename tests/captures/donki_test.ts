import { assertEquals } from "@std/assert";
import { capture, captureTest } from "../support/captures.ts";
import { World } from "../support/world.ts";

const LINKS = "sum(len(linked_events))";
const FLR =
  `first(class_type order by peak_flux desc), count(*) filter (class_type like 'X%'), ${LINKS}`;
const GST = `max(max_kp), sum(json_array_length(kp_readings)), ${LINKS}`;
const CME = `sum(analyses), ${LINKS}`;
const ANALYSIS = "max(speed), arg_max(cme_id, speed), count(distinct cme_id)";
const IPS = `count(*) filter (location = 'Earth'), ${LINKS}`;
const SEP = `${LINKS}, count(*) filter (instruments[1] like 'MODEL:%')`;
const ENLIL = "first(id order by event_time), count(arrival_time)";

// The file, what to work out after the count of rows, and the right values.
const CAPTURES = [
  ["GST_2024-05-01_2024-05-31.json", GST, 5, 9, 20, 12],
  ["GST_2017-09-01_2017-09-30.json", GST, 4, 8, 13, 8],
  ["GST_2016-02-01_2016-02-29.json", GST, 3, 6, 4, 2],
  ["GST_2010_2023-05.reindented.json", GST, 129, 8, 270, 205],
  ["GST_2019-09-21_2019-09-21.empty-body", "count(id)", 0, 0],
  [
    "CME_2024-05-01_2024-05-31.json",
    `${CME}, max(speed) filter (id = '2024-05-20T05:36:00-CME-001')`,
    144,
    181,
    106,
    1927,
  ],
  ["CME_2017-09-01_2017-09-30.json", CME, 29, 39, 33],
  ["CME_2017-09-01_2017-09-30_as-of-2023-07.json", CME, 29, 37, 33],
  ["CME_2017-07-01_2017-07-31.json", CME, 19, 24, 11],
  ["CME_2026-06-01_2026-07-01.reindented.json", CME, 179, 202, 30],
  ["FLR_2024-05-01_2024-05-31.json", FLR, 179, "X8.7", 21, 100],
  ["FLR_2017-09-01_2017-09-30.json", FLR, 41, "X9.3", 4, 22],
  ["FLR_2021-12-01_2021-12-31.json", FLR, 18, "M1.8", 0, 13],
  ["FLR_2010_2023-05.reindented.json", FLR, 1169, "X9.3", 65, 660],
  ["IPS_2024-05-01_2024-05-31.json", IPS, 14, 10, 0],
  ["IPS_2017-09-01_2017-09-30.json", IPS, 4, 3, 0],
  ["IPS_2024-05-13_2024-05-24_as-of-2026-11.json", IPS, 5, 3, 5],
  ["IPS_2010_2023-05.reindented.json", IPS, 963, 423, 0],
  ["SEP_2024-05-01_2024-05-31.json", SEP, 14, 71, 4],
  ["SEP_2017-09-01_2017-09-30.json", SEP, 10, 23, 1],
  ["SEP_2010_2023-05.reindented.json", SEP, 238, 410, 36],
  ["MPC_2024-05-01_2024-05-31.json", LINKS, 2, 8],
  ["MPC_2017-09-01_2017-09-30.json", LINKS, 2, 4],
  ["MPC_2016-01-01_2016-01-31.json", "count(id)", 0, 0],
  ["RBE_2024-05-01_2024-05-31.json", LINKS, 1, 7],
  ["RBE_2017-09-01_2017-09-30.json", LINKS, 4, 4],
  ["HSS_2024-05-01_2024-05-31.json", LINKS, 3, 1],
  ["HSS_2017-09-01_2017-09-30.json", LINKS, 6, 4],
  ["HSS_2019-06-01_2019-06-30.json", LINKS, 6, 0],
  ["notifications_2024-05-01_2024-05-31.json", "count(*) filter (message_type = 'FLR')", 172, 72],
  [
    "notifications_2017-09-01_2017-09-30.json",
    "count(*) filter (event_time < '2017-09-01')",
    78,
    2,
  ],
  ["CMEAnalysis_2021-06-22_2021-07-22.json", ANALYSIS, 47, 2069, "2021-07-15T21:36:00-CME-001", 47],
  [
    "CMEAnalysis_2010_2023-05.reindented.json",
    ANALYSIS,
    4600,
    3435,
    "2012-07-23T02:36:00-CME-001",
    4575,
  ],
  ["WSAEnlilSimulations_2021-07-15_2021-07-22.json", ENLIL, 8, "WSA-ENLIL/17306/1", 1],
  ["WSAEnlilSimulations_2019-01-01_2019-01-05.json", ENLIL, 1, "WSA-ENLIL/14394/1", 0],
  ["WSAEnlilSimulations_2024-01-01_2024-02-21.merged.json", ENLIL, 150, "WSA-ENLIL/28426/1", 42],
];

const TABLES = {
  CMEAnalysis: "cme_analysis",
  WSAEnlilSimulations: "enlil",
  notifications: "notification",
};

for (const [file, figures, ...expected] of CAPTURES) {
  captureTest(`donki/${file} gives its known values`, async () => {
    const [type, first, last] = file.split(/[_.]/);
    const body = capture(`donki/${file}`);
    // A file of many years is cut to the days asked for, as the service would.
    const many = first.length === 4 && JSON.parse(new TextDecoder().decode(body));
    const dayOf = (record) =>
      (record.startTime ?? record.beginTime ?? record.eventTime ?? record.associatedCMEID).slice(
        0,
        10,
      );
    await using world = new World(({ searchParams: query }) =>
      many
        ? many.filter((one) =>
          dayOf(one) >= query.get("startDate") && dayOf(one) <= query.get("endDate")
        )
        : body
    );
    const start = type === "notifications" ? new Date(Date.parse(first) - 864e5) : first;
    const [row] = await world.rows(
      `select count(*), ${figures} from donki.${TABLES[type] ?? type}`,
      start,
      last,
      {
        strict: true,
      },
    );
    assertEquals(Object.values(row), expected);
  });
}
