import { assertEquals, assertMatch } from "@std/assert";
import { parseIndex } from "../../formats/listings.ts";
import { apache, bucket, dscovrKey, GOES_R, goesPath } from "../support/archives.ts";
import { capture, captureTest, captureText } from "../support/captures.ts";
import { failure, World } from "../support/world.ts";

const when = (order) => `strftime(first(event_time order by ${order}, event_time), '%m-%dT%H:%M')`;
const first = (column) => `first(${column} order by event_time)`;
const last = (column) => `last(${column} order by event_time)`;

function hapiCapture(info, data) {
  // Where there is no /info of its own, the data file's header is one.
  const described = info
    ? captureText(info)
    : captureText(data).match(/^(#.*\n)+/)[0].replace(/^#/gm, "");
  return new World(({ pathname }) => {
    if (pathname.endsWith("capabilities")) {
      return { HAPI: "2.0", outputFormats: [data.endsWith("bin") ? "binary" : "csv"] };
    }
    return pathname.endsWith("info") ? described : capture(data);
  });
}

const INDICES = "F10_INDEX1800,KP1800,DST1800,AP_INDEX1800";
// The /info, the data, the parameters in it, its span, what to work out after the count of rows,
// and the right values.
const HAPI = [
  [
    "cdaweb/OMNI_HRO2_1MIN.info.json",
    "cdaweb/OMNI_HRO_1MIN.2024-10-10.excerpt.csv",
    "F,BZ_GSM,flow_speed,proton_density,T",
    "2024-10-10",
    "max(flow_speed) filter (minute(event_time) = 23), min(bz_gsm), count(*) - count(flow_speed)",
    30,
    842.9,
    -17.06,
    6,
  ],
  [
    "cdaweb/OMNI2_H0_MRG1HR.info-2022.json",
    "cdaweb/OMNI2_H0_MRG1HR.2021-11-25.bin",
    "DST1800,Proton_QI1800",
    "2021-11-25/2021-12-04",
    `${first("proton_qi1800")}, min(dst1800), ${when("dst1800")}`,
    240,
    0.012799999676644802,
    -41,
    "12-01T17:30",
  ],
  [
    "cdaweb/OMNI2_H0_MRG1HR.info-2026-subset.json",
    "cdaweb/OMNI2_H0_MRG1HR.1963-01-01.csv",
    INDICES,
    "1963-01-01",
    `count(f10_index1800), ${first("dst1800")}, ${last("dst1800")}`,
    24,
    0,
    -6,
    -12,
  ],
  [
    "cdaweb/OMNI2_H0_MRG1HR.info-2026-subset.json",
    "cdaweb/no-data-1201.txt",
    INDICES,
    "2020",
    "count(kp1800)",
    0,
    0,
  ],
  [
    "cdaweb/DSCOVR_ORBIT_PRE.info.json",
    "cdaweb/DSCOVR_ORBIT_PRE.2021-11-25.bin",
    "GSE_POS,MOON_GSE_POS",
    "2021-11-25/2021-12-04",
    `${first("gse_pos_0")}, ${last("moon_gse_pos_2")}`,
    14400,
    1552224.266679,
    -11817.032891,
  ],
  [
    undefined,
    "cdaweb/AC_H2_MFI.with-header.csv",
    undefined,
    "1997-09",
    `${first("magnitude")}, ${last("magnitude")}`,
    48,
    2.658,
    14.743,
  ],
  [
    "iswa/goesp_part_flux_P5M.info.json",
    "iswa/goesp_part_flux_P5M.2026-11-14.csv",
    undefined,
    "2026-11-14",
    `${first("p10")}, count(e_8), ${first("satelliteproton")}`,
    24,
    0.2318393588066101,
    0,
    "GOES-18",
  ],
  [
    "sscweb/moon.info.json",
    "sscweb/moon.2022-01-01.bin",
    "X_GEO,Y_GEO,Z_GEO",
    "2022-01",
    `${first("x_geo")}, ${last("z_geo")}`,
    12960,
    -46.014340862,
    6.2426410014,
  ],
  [
    "vires/SW_OPER_MAGA_LR_1B.info.json",
    "vires/SW_OPER_MAGA_LR_1B.2013-11-25.bin",
    "B_NEC",
    "2013-11-25",
    `${first("b_nec_1")}, max(event_time)::text`,
    14400,
    2347.5995000000003,
    "2013-11-25 15:02:51",
  ],
  [
    "testdata/2.0-dataset1.info.json",
    "testdata/2.0-dataset1.bin",
    "scalar,vector",
    "1970-01-01",
    `${first("vector_1")}, ${last("scalar")}`,
    10,
    -0.7071067811865475,
    0.04710645070964266,
  ],
  [
    undefined,
    "testdata/3.0-dataset1.with-header.bin",
    undefined,
    "1970-01-01",
    `${first("frequency_ranges_time_varying_1")}, ${last("frequency_ranges_time_varying_1")}, ${
      first("spectra_2")
    }`,
    71,
    12,
    2,
    0.5,
  ],
];

for (const [info, data, parameters, span, figures, ...expected] of HAPI) {
  captureTest(`hapi/${data} gives its known values`, async () => {
    await using world = hapiCapture(info && `hapi/${info}`, `hapi/${data}`);
    const [start, end = start] = span.split("/");
    const { datasets: [{ table }] } = await world.helios().fetchTo("hapi", {}, {
      types: ["D"],
      start,
      end,
      params: { server: "cdaweb", parameters },
    });
    assertEquals(
      Object.values((await world.rows(`select count(*), ${figures} from ${table}`))[0]),
      expected,
    );
  });
}

captureTest("CDAWeb's catalogue, a split /info and its broken error are read", async () => {
  await using world = hapiCapture(
    "hapi/cdaweb/DSCOVR_H0_MAG.info.json",
    "hapi/cdaweb/error-1411.txt",
  );
  const params = { server: "cdaweb" };
  assertEquals(
    (await world.helios().describe("hapi", "DSCOVR_H0_MAG", { params })).columns.b1gse_2.units,
    "nT",
  );
  assertMatch(
    (await failure(
      world.helios().fetchTo("hapi", {}, { types: ["D"], start: "2020", end: "2020", params }),
    )).message,
    /1411/,
  );
  world.answer = () => capture("hapi/cdaweb/catalog.json");
  const entries = await world.helios().catalog("hapi", { params });
  assertEquals([entries.length, entries[0].id], [2950, "A1_K0_MPA"]);
});

captureTest("omni.hourly has the storm's Dst at the hour's start", async () => {
  await using world = hapiCapture(
    "hapi/cdaweb/OMNI2_H0_MRG1HR.info-2026-subset.json",
    "hapi/cdaweb/OMNI2_H0_MRG1HR.2024-05-10.csv",
  );
  const query = `select count(*), min(dst), ${when("dst")}, arg_min(kp, dst), arg_min(ap, dst), ${
    first("f107_adj")
  } from omni.hourly`;
  assertEquals(Object.values((await world.rows(query, "2024-05-10", "2024-05-11"))[0]), [
    48,
    -406,
    "05-11T02:00",
    9,
    400,
    227.9,
  ]);
});

captureTest("goes.protons reads ISWA's JSON", async () => {
  await using world = hapiCapture(
    "goes/iswa_goesp_part_flux_P5M_info.json",
    "goes/iswa_goesp_part_flux_P5M_20240510_0000_0030.json",
  );
  const query = `select count(*), round(${first("p10")}, 7), round(${
    first("p100")
  }, 8), max(satellite) from goes.protons`;
  assertEquals(Object.values((await world.rows(query, "2024-05-10"))[0]), [
    6,
    1.0343434,
    0.18834338,
    18,
  ]);
});

const XRAY = [
  ["g16_d20220330_v2-1-0", 1440, 1362, 1.3559996e-6, 1.3797796e-4, "03-30T17:37"],
  ["g16_d20210101_truncated", 100, 100, 4.0336136e-8, 7.0677068e-8, "01-01T23:38"],
  ["g15_d20190102_truncated", 51, 51, 3.0768788e-8],
];
for (const [name, ...expected] of XRAY) {
  captureTest(`goes/sci_xrsf-l2-avg1m_${name}.nc gives its known values`, async () => {
    const [, satellite, day] = name.match(/g(\d+)_d(\d+)/);
    await using world = new World(
      apache({ [goesPath(satellite, day)]: capture(`goes/sci_xrsf-l2-avg1m_${name}.nc`) }),
    );
    const [row] = await world.rows(
      `select count(*), count(flux_long), ${first("flux_long")}, max(flux_long), ${
        when("flux_long desc")
      } from goes.xray`,
      day,
    );
    const float32 = (values) =>
      values.map((value) => typeof value === "number" ? Math.fround(value) : value);
    assertEquals(float32(Object.values(row).slice(0, expected.length)), float32(expected));
  });
}

captureTest("a real listing gives its 31 files and no other link", () => {
  const body = capture("goes/listing_goes16_xrsf-l2-flx1s_science_2020_08.html");
  const names = parseIndex({
    url: `https://${GOES_R}/goes16/l2/data/xrsf-l2-flx1s_science/2020/08/`,
    body,
  });
  assertEquals([names.length, names[0]], [31, "sci_xrsf-l2-flx1s_g16_d20200801_v2-1-0.nc"]);
});

const DSCOVR = [
  [
    "oe_m1m_dscovr_s20251204000000_e20251204235959_p20251205020036_pub.nc",
    "mag",
    `count(*) - count(bt), ${first("bt")}, ${first("bz_gse")}, min(bz_gsm), ${when("bz_gsm")}`,
    1440,
    296,
    17.89,
    6.23,
    -11.98,
    "12-04T01:28",
  ],
  [
    "oe_f1m_dscovr_s20230716000000_e20230716235959_p20230717022205_pub.nc",
    "plasma",
    `${
      first("temperature")
    }, max(speed), arg_max(quality, speed), count(*) filter (reduced_quality)`,
    1440,
    595096,
    722.3,
    2,
    1243,
  ],
];
for (const [file, table, figures, ...expected] of DSCOVR) {
  captureTest(`dscovr/${file} gives its known values`, async () => {
    const [, product, day] = file.match(/oe_(\w+)_dscovr_s(\d{8})/);
    await using world = new World(bucket({ [dscovrKey(product, day)]: capture(`dscovr/${file}`) }));
    assertEquals(
      Object.values((await world.rows(`select count(*), ${figures} from dscovr.${table}`, day))[0]),
      expected,
    );
  });
}
