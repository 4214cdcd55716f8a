// Quantities that several sources give, so that each has one name, one unit and one spelling.
import { DAY } from "./time.ts";

/** Kp in exact thirds, to three decimals: SWPC's 8.67, GFZ's 8.667 and OMNI's 8.7 are all 8.667. */
export function kpInThirds(kp: number): number {
  return Math.round(Math.round(kp * 3) / 3 * 1000) / 1000;
}

/** The peak flux in W/m² that a flare class such as `X8.7` stands for. */
export function flareFlux(classType: string): number | null {
  const [, letter, factor] =
    classType.trim().toUpperCase().match(/^([ABCMX]) ?(\d+(?:\.\d+)?)?\+?$/) ?? [];
  return letter ? Number(`${factor ?? 1}e${"ABCMX".indexOf(letter) - 8}`) : null;
}

/** A flux's class, cut off and not rounded, as NOAA does. SQL's `flare_class` is the same. */
export function flareClass(flux: number): string {
  // The small step keeps a flux such as 8.7e-4, which a double holds as a little less, in its own
  // class.
  const raised = Math.max(0, flux) * (1 + 1e-7);
  const decade = Math.max(-8, Math.min(-4, Math.floor(Math.log10(raised))));
  return "ABCMX"[decade + 8] + (Math.floor(raised / 10 ** (decade - 1)) / 10).toFixed(1);
}

/** ap for each third of Kp, from 0 to 9. */
// deno-fmt-ignore
export const AP: readonly number[] = [0, 2, 3, 4, 5, 6, 7, 9, 12, 15, 18, 22, 27, 32, 39, 48, 56, 67, 80, 94, 111, 132, 154, 179, 207, 236, 300, 400];

/**
 * A NOAA region's number in full, as DONKI has it. Since region 10000, in June 2002, many lists
 * give four digits.
 */
export function fullRegion(number: number | null, time: number): number | null {
  const wrapped = time >= Date.UTC(2002, 5) && !(time < Date.UTC(2003, 0) && number! > 9000);
  if (number === null || (number === 0 && !(wrapped && time < Date.UTC(2002, 6)))) return null;
  return wrapped && number < 10_000 ? number + 10_000 : number;
}

/** Kp as a service gives it: a negative value is its fill, and one above 9 is an error. */
export function readKp(kp: number | null): number | null {
  if (kp !== null && kp > 9.01) throw new Error(`Kp runs from 0 to 9, and is ${kp}`);
  return kp === null || !(kp >= 0) ? null : kpInThirds(kp);
}

export const kpColumn = {
  type: "double",
  description: "The planetary K index, 0 to 9 in thirds",
} as const;
export const apColumn = {
  type: "integer",
  units: "2 nT",
  description: "Kp as a linear amplitude",
} as const;
export const dstColumn = {
  type: "integer",
  units: "nT",
  description: "The ring current's depression of the field",
} as const;
export const f107Column = {
  type: "double",
  units: "sfu",
  description: "The Sun's 10.7 cm radio flux, as observed",
} as const;

export const fieldColumns = {
  bt: { type: "double", units: "nT", description: "The field's magnitude" },
  bx_gse: { type: "double", units: "nT", description: "Sunward component, GSE" },
  by_gse: { type: "double", units: "nT", description: "Duskward component, GSE" },
  bz_gse: { type: "double", units: "nT", description: "Northward component, GSE" },
  bx_gsm: { type: "double", units: "nT", description: "Sunward component, GSM" },
  by_gsm: { type: "double", units: "nT", description: "Duskward component, GSM" },
  bz_gsm: { type: "double", units: "nT", description: "Northward component, GSM" },
  theta_gse: { type: "double", units: "deg", description: "The field's latitude, GSE" },
  phi_gse: { type: "double", units: "deg", description: "The field's longitude, GSE" },
  theta_gsm: { type: "double", units: "deg", description: "The field's latitude, GSM" },
  phi_gsm: { type: "double", units: "deg", description: "The field's longitude, GSM" },
} as const;

export const windColumns = {
  speed: { type: "double", units: "km/s", description: "The protons' bulk speed" },
  density: { type: "double", units: "cm⁻³", description: "The protons' density" },
  temperature: { type: "double", units: "K", description: "The protons' temperature" },
  vx_gse: { type: "double", units: "km/s", description: "Sunward velocity, GSE" },
  vy_gse: { type: "double", units: "km/s", description: "Duskward velocity, GSE" },
  vz_gse: { type: "double", units: "km/s", description: "Northward velocity, GSE" },
  vx_gsm: { type: "double", units: "km/s", description: "Sunward velocity, GSM" },
  vy_gsm: { type: "double", units: "km/s", description: "Duskward velocity, GSM" },
  vz_gsm: { type: "double", units: "km/s", description: "Northward velocity, GSM" },
} as const;

export const satelliteColumn = {
  type: "integer",
  description: "The GOES satellite's number",
} as const;

export const xrayFluxColumns = {
  flux_short: { type: "double", units: "W/m²", description: "X-ray flux at 0.05-0.4 nm" },
  flux_long: {
    type: "double",
    units: "W/m²",
    description: "X-ray flux at 0.1-0.8 nm, which sets a flare's class",
  },
} as const;

export const protonFluxColumns = {
  p1: { type: "double", units: "pfu", description: "Protons of 1 MeV and above" },
  p5: { type: "double", units: "pfu", description: "Protons of 5 MeV and above" },
  p10: {
    type: "double",
    units: "pfu",
    description: "Protons of 10 MeV and above, which set the S level",
  },
  p30: { type: "double", units: "pfu", description: "Protons of 30 MeV and above" },
  p50: { type: "double", units: "pfu", description: "Protons of 50 MeV and above" },
  p60: { type: "double", units: "pfu", description: "Protons of 60 MeV and above" },
  p100: { type: "double", units: "pfu", description: "Protons of 100 MeV and above" },
  p500: { type: "double", units: "pfu", description: "Protons of 500 MeV and above" },
} as const;

/** How far from its start a GOES flare peaks and ends, with room for a mistyped day. */
export const NEAR_FLARE: readonly [number, number] = [-DAY, 2 * DAY];
