// How this field draws its quantities. A quantity has one name in every table, so the name is
// enough to tell.
import { isFamiliar } from "./notation.ts";

export interface Look {
  log?: boolean;
  /** The least that the axis shows. */
  atLeast?: readonly [number, number];
  zeroLine?: boolean;
  /** Bars in the colours of the storm levels. */
  stormBars?: boolean;
  levels?: readonly (readonly [value: number, name: string])[];
}

const LOOKS: [RegExp, Look][] = [
  [/^(flux|observed)_(long|short)$|^peak_flux$/, {
    log: true,
    atLeast: [1e-8, 1e-3],
    levels: [..."ABCMX"].map((name, i) => [Number(`1e${i - 8}`), name]),
  }],
  [/^p10$/, {
    log: true,
    atLeast: [0.1, 1000],
    levels: [1, 2, 3, 4, 5].map((level) => [10 ** level, `S${level}`]),
  }],
  [/^(p(1|5|30|50|60|100|500)|e2)$/, { log: true }],
  [/^temperature$/, { log: true }],
  [/^(kp|hp30|max_kp)$/, {
    stormBars: true,
    atLeast: [0, 9],
    levels: [1, 2, 3, 4, 5].map((level) => [level + 4, `G${level}`]),
  }],
  [/^b[xyz]_gs[em]$|^(dst|sym_[hd]|al|h[pen]|electric_field)$/, { zeroLine: true }],
];

/** The panels that a table named alone gets, of the columns that it has. */
const USUAL = [
  ["flux_long", "flux_short"],
  ["p10", "p50", "p100"],
  ["hp", "he", "hn"],
  ["bt", "bz_gsm"],
  ["speed"],
  ["density"],
  ["sym_h"],
  ["kp"],
  ["dst"],
];

/** The first look that any of a panel's columns has. */
export function lookOf(columns: readonly string[], units: string | undefined): Look {
  const telling = columns.filter((name) => isFamiliar(name, units));
  return LOOKS.find(([names]) => telling.some((name) => names.test(name)))?.[1] ?? {};
}

export function usualPanels(columns: readonly string[]): string[][] {
  return USUAL.filter(([first]) => columns.includes(first)).filter(([first]) =>
    !(first === "bt" && columns.includes("hp"))
  )
    .map((panel) => panel.filter((name) => columns.includes(name)));
}

/**
 * SWPC starts a level at the minus third, and keeps 9- in G4. A higher level is darker, whatever
 * one sees of hues.
 */
export function stormColour(kp: number): string {
  const level = kp >= 8.9 ? 5 : Math.max(0, Math.min(4, Math.round(kp) - 4));
  return ["#a6c8e0", "#fed976", "#fe9929", "#ec7014", "#cc3311", "#8b0000"][level];
}
