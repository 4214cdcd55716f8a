import { assertEquals } from "@std/assert";
import { gunzip } from "../../formats/gzip.ts";
import { uncompress } from "../../formats/lzw.ts";
import { sha256 } from "../../core/hash.ts";
import { capture, captureTest } from "../support/captures.ts";
import { World } from "../support/world.ts";

// The file, its day, the start of its text's SHA-256, its maps within the day, the sample's hour,
// TEC and RMS.
const CAPTURES = [
  ["IGS0OPSFIN_20243490000_01D_02H_GIM.INX.gz", "2024-12-14", "6e3b7dbbebc6", 12, 12, 9.8, 0.6],
  ["codg0080.20i.Z", "2020-01-08", "7a3054bfc05c", 24, 12, 4.6, 0.6],
  ["codg0090.20i.Z", "2020-01-09", "3e54f2ae5b0a", 24, 12, 4.5, 0.6],
  ["casg0010.99i.Z", "1999-01-01", "db9d2de6f186", 12, 13, 10.8, 0.3],
  ["igsg0950.19i.Z", "2019-04-05", "e6fc6bd8b748", 12, 12, 6.7, 0.9],
  ["igrg0950.19i.Z", "2019-04-05", "c6ad583ae9a5", 12, 12, 6.7, 1.1],
  ["jplg0950.19i.Z", "2019-04-05", "07d79e3d6ee8", 12, 12, 7.7, 2.3],
  ["esag0950.19i.Z", "2019-04-05", "83dddb1f9116", 12, 12, 5.2, 0.1],
  ["upcg0950.19i.Z", "2019-04-05", "42fc77780ebb", 12, 12, 5.7, 1],
  ["uqrg0950.19i.Z", "2019-04-05", "4d80efd32bc8", 96, 12, 5.5, 6.9],
  ["emrg0950.19i.Z", "2019-04-05", "29438a759e4e", 24, 12, 5.8, 1.1],
  ["c1pg0950.19i.Z", "2019-04-05", "1494ba3e9643", 24, 12, 6.4, null],
  ["upcg0010.00i", "2000-01-01", "094a49a06e22", 12, 13, 10.4, 0.6],
];

for (const [file, day, hash, maps, hour, ...sample] of CAPTURES) {
  captureTest(`gim/${file} unpacks to its known bytes, and gives its sample value`, async () => {
    const body = capture(`gim/${file}`);
    assertEquals((await sha256(uncompress(await gunzip(body)))).slice(0, 12), hash);
    await using world = new World(() => body);
    const here =
      `filter (hour(event_time) = ${hour} and minute(event_time) = 0 and latitude = 40 and longitude = -85)`;
    const { rows: [row] } = await world.helios({ token: "t" }).sql(
      `select count(*) / 5112, max(tec) ${here}, max(rms) ${here} from gim.tec`,
      { start: day, end: day },
    );
    assertEquals(Object.values(row), [maps, ...sample]);
  });
}

captureTest("a site between two cells has the interpolated value", async () => {
  await using world = new World(() => capture(`gim/${CAPTURES[0][0]}`));
  const options = {
    start: "2024-12-14T12:00",
    end: "2024-12-14T12:01",
    params: { lat: 40, lon: -83 },
  };
  assertEquals((await world.helios({ token: "t" }).sql("select tec from gim.tec", options)).rows, [{
    tec: 10.32,
  }]);
});
