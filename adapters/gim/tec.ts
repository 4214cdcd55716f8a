import type { Dataset } from "../../core/dataset.ts";
import { AdapterError, unreadable, usageError } from "../../core/errors.ts";
import { type Period, periods } from "../../core/period.ts";
import type { ParseContext, Parsed, PlanContext, Reply, Step } from "../../core/plan.ts";
import { decode, isHtml } from "../../core/text.ts";
import { DAY, formatDuration, formatTime, HOUR } from "../../core/time.ts";
import { gunzip } from "../../formats/gzip.ts";
import { parseIonex } from "../../formats/ionex.ts";
import { refuseHtml } from "../../formats/json.ts";
import { uncompress } from "../../formats/lzw.ts";
import { WAYS_OUT } from "./earthdata.ts";
import { addressesOf, CENTRES, delayOf, productOf, SPACINGS } from "./products.ts";
import { atSite } from "./site.ts";

/** The columns of `gim.tec`. */
export const tecColumns = {
  center: { type: "text", required: true, description: "The analysis centre" },
  solution: { type: "text", required: true, description: "final or rapid" },
  spacing: {
    type: "text",
    required: true,
    description: "The product's time between maps. Its older files may be coarser.",
  },
  latitude: { type: "double", units: "deg", required: true, description: "Geographic latitude" },
  longitude: {
    type: "double",
    units: "deg",
    required: true,
    description: "Geographic longitude, east positive, from -180 up to 180",
  },
  tec: {
    type: "double",
    units: "TECU",
    description: "Vertical total electron content. It can be slightly negative.",
  },
  rms: {
    type: "double",
    units: "TECU",
    description: "Its uncertainty, which is not comparable between centres",
  },
} as const;

/** Where the files are read from depends on whether there is an Earthdata Login. */
export function tec(login: boolean): Dataset<typeof tecColumns> {
  return {
    name: "tec",
    description: "Global maps of total electron content, a row for each cell of each map",
    credit: {
      text:
        "The International GNSS Service and its ionosphere analysis centres; archived by NASA CDDIS",
      licence: "Open. Acknowledge the IGS, the analysis centre and CDDIS.",
    },
    since: "1995-01-01",
    sampleDay: "2019-04-05",
    partition: "day",
    lag: DAY,
    // That of the default centre's maps.
    nominalCadence: 2 * HOUR,
    concurrency: 3,
    columns: tecColumns,
    key: ["event_time", "latitude", "longitude", "center", "solution", "spacing"],
    main: "tec",
    drawnAs: "map",
    parameters: {
      center: {
        description: "The analysis centre",
        values: Object.keys(CENTRES),
        default: "igs",
        column: "center",
        list: true,
      },
      solution: {
        description: "Final maps take days to weeks, and rapid ones a day",
        values: ["final", "rapid"],
        default: "final",
        column: "solution",
      },
      spacing: {
        description: "The time between maps, where a centre has several",
        values: Object.keys(SPACINGS),
        column: "spacing",
      },
      lat: {
        description: "With lon, a site whose series is interpolated from the grid",
        range: [-87.5, 87.5],
      },
      lon: { description: "The site's longitude, east positive", range: [-180, 360] },
    },
    products: (parameters) =>
      parameters.center.split(",").map((center) => ({ parameters: productOf(center, parameters) })),
    refine({ lat, lon }) {
      if (lat && lon) return atSite(Number(lat), Number(lon));
      if (lat || lon) {
        throw usageError("a site needs both lat and lon", "write --param lat=40 --param lon=-83");
      }
    },
    plan: (gap, context) => periods(gap, "day").map((day) => planDay(day, context, login)),
    parse,
  };
}

function planDay(covers: Period, plan: PlanContext, login: boolean): Step {
  const { product, now } = plan;
  const { center, solution } = product;
  const url = addressesOf(product, covers.start, login);
  const delay = delayOf(product);
  const sooner = solution === "final" ? "; --param solution=rapid comes sooner" : "";
  const unpublished = {
    covers,
    unpublished: `${center}'s ${solution} maps take up to ${formatDuration(delay)}${sooner}`,
  };
  const recent = now < covers.end + delay;
  if (url.length === 0) {
    const message = `${center}'s ${solution} maps are at CDDIS, which needs an Earthdata Login`;
    return {
      covers,
      failed: new AdapterError("AUTHENTICATION_FAILED", message, {
        hint: WAYS_OUT + (recent ? `. ${unpublished.unpublished}` : ""),
      }),
    };
  }
  if (now < covers.end) return unpublished;
  return {
    url,
    covers,
    instead({ code, context, message }) {
      // A login that has expired need not stand in the way of the maps that need none.
      if (
        code === "AUTHENTICATION_FAILED" && login &&
        addressesOf(product, covers.start, false).length > 0
      ) {
        plan.note(
          `CDDIS refused the Earthdata Login, so ${center}'s maps come from its own server; a token lasts 60 days`,
        );
        return [planDay(covers, plan, false)];
      }
      if (context.status !== 404 && (login || context.status !== 403)) return undefined;
      const hint = `${center} may not have made this day; try another center${
        now < covers.end + 90 * DAY ? sooner : ""
      }`;
      return [
        recent ? unpublished : {
          covers,
          failed: new AdapterError("NOT_FOUND", `no file under either name: ${message}`, {
            context,
            hint,
          }),
        },
      ];
    },
  };
}

async function parse(
  { body }: Reply,
  { span, product: { center, solution, spacing } }: ParseContext,
): Promise<Parsed> {
  if (isHtml(body) && /Earthdata Login|id="login"/i.test(decode(body.subarray(0, 65_536)))) {
    throw new AdapterError(
      "AUTHENTICATION_FAILED",
      "it is the Earthdata Login page, so the credentials were not accepted (a token lasts 60 days)",
      { hint: WAYS_OUT },
    );
  }
  const text = uncompress(await gunzip(body));
  refuseHtml(text, "IONEX");
  const { latitudes, longitudes, maps: all } = parseIonex(text);
  // The 24:00 map repeats the next day's first, with other values.
  const maps = all.filter(({ time }) => time >= span.start && time < span.end).sort((a, b) =>
    a.time - b.time
  );
  if (maps.length === 0 || (maps.length === 1 && all[0].time < span.start)) {
    throw unreadable(`it holds another day: ${formatTime(all[0].time)}`);
  }

  // The grid's cells from south to north and west to east. Longitude 180 is -180 again.
  const wrapped = longitudes.map((east) => east >= 180 ? east - 360 : east);
  const west = [...wrapped.keys()].filter((i) =>
    (longitudes.includes(wrapped[i]) ? longitudes : wrapped).indexOf(wrapped[i]) === i
  )
    .sort((a, b) => wrapped[a] - wrapped[b]);
  const south = [...latitudes.keys()].sort((a, b) => latitudes[a] - latitudes[b]);
  const cells = Int32Array.from(
    south.flatMap((row) => west.map((column) => row * longitudes.length + column)),
  );
  const grid = [
    south.flatMap((row) => west.map(() => latitudes[row])),
    south.flatMap(() => west.map((column) => wrapped[column])),
  ];

  const length = maps.length * cells.length;
  const [event_time, latitude, longitude, tec, rms] = Array.from(
    { length: 5 },
    () => new Float64Array(length),
  );
  maps.forEach((map, n) => {
    const first = n * cells.length;
    event_time.fill(map.time, first, first + cells.length);
    latitude.set(grid[0], first);
    longitude.set(grid[1], first);
    for (let i = 0; i < cells.length; i++) {
      tec[first + i] = map.tec[cells[i]];
      rms[first + i] = map.rms ? map.rms[cells[i]] : NaN;
    }
  });
  const constant = (text: string) => new Array<string>(length).fill(text);
  const columns = {
    event_time,
    center: constant(center),
    solution: constant(solution),
    spacing: constant(spacing),
    latitude,
    longitude,
    tec,
    rms,
  };
  // Its header counts its maps.
  return { rows: { length, columns }, whole: true };
}
