// Which maps each analysis centre makes, and what their files are called.
import { usageError } from "../../core/errors.ts";
import type { Parameters } from "../../core/plan.ts";
import { DAY, ordinalDay, utcDay } from "../../core/time.ts";

interface Centre {
  /** Its three letters in a long name. */
  long: string;
  /** The short name of each spacing. The first is the default. */
  final: Record<string, string>;
  rapid?: Record<string, string>;
  /** How long after a day ends its final maps may take. */
  delay?: number;
  /** From when its files have long names. */
  longFrom?: number;
}

export const CENTRES: Record<string, Centre> = {
  igs: { long: "IGS", final: { "2h": "igsg" }, rapid: { "2h": "igrg" }, delay: 21 * DAY },
  code: { long: "COD", final: { "1h": "codg" }, rapid: { "1h": "corg" } },
  jpl: {
    long: "JPL",
    final: { "2h": "jplg" },
    rapid: { "2h": "jprg" },
    longFrom: ordinalDay(2023, 219),
  },
  esa: { long: "ESA", final: { "2h": "esag" }, rapid: { "2h": "esrg", "1h": "ehrg" } },
  upc: {
    long: "UPC",
    final: { "2h": "upcg" },
    rapid: { "2h": "uprg", "1h": "uhrg", "15m": "uqrg" },
  },
  emr: { long: "EMR", final: { "1h": "emrg" } },
  cas: { long: "CAS", final: { "30m": "casg" }, rapid: { "30m": "carg" } },
  whu: { long: "WHU", final: { "2h": "whug" }, rapid: { "2h": "whrg" }, longFrom: Infinity },
};

export const SPACINGS: Record<string, string> = {
  "2h": "02H",
  "1h": "01H",
  "30m": "30M",
  "15m": "15M",
};

function spacingsOf(center: string, solution: string): Record<string, string> | undefined {
  return CENTRES[center][solution as "final" | "rapid"];
}

/** The one product that a centre and the other parameters choose. */
export function productOf(center: string, { solution, spacing }: Parameters): Parameters {
  const offered = Object.keys(spacingsOf(center, solution) ?? {});
  if (offered.length === 0) {
    throw usageError(
      `${center} makes no ${solution} maps`,
      "use --param solution=final, or another center",
    );
  }
  if (!spacing || offered.includes(spacing)) {
    return { center, solution, spacing: spacing ?? offered[0] };
  }
  const others = Object.keys(CENTRES).flatMap((name) =>
    ["final", "rapid"].filter((kind) => spacingsOf(name, kind)?.[spacing]).map((kind) =>
      `center=${name} solution=${kind}`
    )
  );
  throw usageError(
    `${center}'s ${solution} maps are ${offered.join(" or ")} apart, not ${spacing}`,
    `${spacing} comes from ${others.join(", ")}`,
  );
}

export function delayOf({ center, solution }: Parameters): number {
  return solution === "rapid" ? 3 * DAY : CENTRES[center].delay ?? 5 * DAY;
}

/**
 * A day's addresses, the likelier name first. Without a login, only CODE's and JPL's final maps
 * have any.
 */
export function addressesOf(
  { center, solution, spacing }: Parameters,
  day: number,
  login: boolean,
): string[] {
  const { long: letters, longFrom = utcDay(2022, 11, 27) } = CENTRES[center];
  const year = new Date(day).getUTCFullYear();
  const ordinal = String((day - utcDay(year, 1, 1)) / DAY + 1).padStart(3, "0");
  const short = `${spacingsOf(center, solution)![spacing]}${ordinal}0.${String(year).slice(2)}i`;
  const long = `${letters}0OPS${solution === "final" ? "FIN" : "RAP"}_${year}${ordinal}0000_01D_${
    SPACINGS[spacing]
  }_GIM.INX.gz`;
  const under = (folder: string, old: string) =>
    (day >= longFrom ? [long, old] : [old, long]).map((name) => `${folder}/${name}`);

  if (login) {
    return under(
      `https://cddis.nasa.gov/archive/gnss/products/ionex/${year}/${ordinal}`,
      `${short}.Z`,
    );
  }
  if (solution !== "final") return [];
  if (center === "code") {
    return under(`https://www.aiub.unibe.ch/download/CODE/${year}`, `${short.toUpperCase()}.Z`);
  }
  if (center === "jpl") {
    return under(
      `https://sideshow.jpl.nasa.gov/pub/iono_daily/IONEX_final/y${year}`,
      `${short.toUpperCase()}.gz`,
    );
  }
  return [];
}
