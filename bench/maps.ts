import { formatDay, ordinalDay } from "../core/time.ts";
import { compress, ionex } from "../fixtures/ionex.ts";
import type { Bench } from "./bench.ts";
import { race } from "./measure.ts";

const value = (hour: number, latitude: number, longitude: number) =>
  Math.round(
    20 + 200 * Math.cos(latitude / 57) ** 2 * (1 + Math.sin((longitude + 15 * hour) / 57)) +
      6 * Math.sin(latitude * longitude + hour),
  );

function text(day: string, mapsADay: number): string {
  return ionex({
    day,
    value,
    hours: Array.from({ length: mapsADay + 1 }, (_, i) => 24 * i / mapsADay),
  });
}

export async function maps(bench: Bench): Promise<void> {
  const env = { ...bench.env("maps"), EARTHDATA_TOKEN: "made-up" };
  const packed = compress(new TextEncoder().encode(text("2019-04-05", 96)));
  Deno.writeFileSync(`${bench.folder}/day.Z`, packed);
  bench.answer = () => new Response(packed);
  const product = "--param center=upc --param solution=rapid --param spacing=15m --format none";
  const day = {
    ...bench.cold(
      "maps",
      `fetch gim ${product} --start 2019-04-05 --end 2019-04-05`,
      "490,752 rows",
    ),
    env,
  };
  await bench.compare(
    "a day of 15-minute maps",
    day,
    ["`gzip -dc`", { program: "gzip", args: ["-dc", `${bench.folder}/day.Z`] }],
    30,
    7,
    500,
  );

  const template = text("2019-04-05", 12);
  bench.answer = ({ pathname }) => {
    const date = formatDay(ordinalDay(2019, Number(pathname.split("/").at(-2)))).split("-").map((
      part,
    ) => String(+part).padStart(6));
    return new Response(template.replaceAll("  2019     4     5", date.join("")));
  };
  const [measured] = await race([{
    ...bench.cold("maps", "fetch gim --start 2019 --end 2019 --format none", "365 requests"),
    env,
  }], 1);
  bench.report({
    name: "a year of 2-hour maps",
    measured,
    baseline: "the rate limit",
    baselineMs: 35_500,
    target: 1.15,
    mostMib: 500,
  });
}
