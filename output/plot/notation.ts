// How this field writes its quantities, and which are of one kind. A quantity has one name in every
// table.

/**
 * Names, the title of one such column, and the title of several that share a panel. `$1` is what
 * the name matched.
 */
const NOTATION: [RegExp, one: string, kind?: string][] = [
  [/^bt$/, "|B|", "B"],
  [/^b([xyz])_gse$/, "B$1 GSE", "B"],
  [/^b([xyz])_gsm$/, "B$1 GSM", "B"],
  [/^h([pen])$/, "H$1", "B"],
  [/^theta_(gse|gsm)$/, "θ $1"],
  [/^phi_(gse|gsm)$/, "φ $1"],
  [/^speed$/, "Speed"],
  [/^v([xyz])_gse$/, "V$1 GSE", "V"],
  [/^v([xyz])_gsm$/, "V$1 GSM", "V"],
  [/^density$/, "Density"],
  [/^temperature$/, "Temperature"],
  [/^pressure$/, "Pdyn"],
  [/^electric_field$/, "Ey"],
  [/^beta$/, "β"],
  [/^alfven_mach$/, "Alfvén Mach", "Mach number"],
  [/^magnetosonic_mach$/, "Magnetosonic Mach", "Mach number"],
  [/^dst$/, "Dst", "Dst, SYM-H"],
  [/^sym_h$/, "SYM-H", "Dst, SYM-H"],
  [/^min_dst$/, "Minimum Dst"],
  [/^sym_d$/, "SYM-D"],
  [/^asy_h$/, "ASY-H", "ASY"],
  [/^asy_d$/, "ASY-D", "ASY"],
  [/^ae$/, "AE", "Electrojet"],
  [/^al$/, "AL", "Electrojet"],
  [/^au$/, "AU", "Electrojet"],
  [/^kp$/, "Kp", "Kp, Hp30"],
  [/^hp30$/, "Hp30", "Kp, Hp30"],
  [/^max_kp$/, "Maximum Kp"],
  [/^ap$/, "ap", "ap"],
  [/^ap_daily$/, "Ap", "ap"],
  [/^f107$/, "F10.7", "F10.7"],
  [/^f107_adj$/, "F10.7 at 1 AU", "F10.7"],
  [/^f107_centred81$/, "F10.7, 81-day mean", "F10.7"],
  [/^f107_(\w+)$/, "F10.7, $1", "F10.7"],
  [/^ssn$/, "Sunspot number", "Sunspot number"],
  [/^ssn_smoothed$/, "Smoothed sunspot number", "Sunspot number"],
  [/^flux_long$/, "0.1–0.8 nm", "X-ray flux"],
  [/^flux_short$/, "0.05–0.4 nm", "X-ray flux"],
  [/^peak_flux$/, "Peak X-ray flux"],
  [/^p(1|5|10|30|50|60|100|500)$/, "≥$1 MeV", "Protons"],
  [/^e2$/, "≥2 MeV", "Electrons"],
  [/^tec$/, "TEC"],
  [/^class_type$/, "class"],
];

/** Kinds whose columns are channels, and say nothing without the kind. */
const CHANNELS = ["X-ray flux", "Protons", "Electrons"];

/**
 * A particle flux must say so by its units, since a user's adapter may mean something else by
 * `p10`.
 */
export function isFamiliar(column: string, units: string | undefined): boolean {
  return !/^[pe]\d+$/.test(column) || /pfu|sr/i.test(units ?? "");
}

/** The name that an array's elements share: `flux` for `flux_3`. Any other column's is its own. */
export function arrayOf(column: string): string {
  return column.replace(/(_\d+)+$/, "");
}

export interface Notation {
  /** For a legend. */
  name: string;
  /** For an axis that has it alone. */
  title: string;
  /** What it may share a panel with, and that panel's title. */
  kind: string;
}

export function notationOf(column: string, units: string | undefined): Notation {
  const [names, written, kind] =
    NOTATION.find(([names]) => names.test(column) && isFamiliar(column, units)) ?? [];
  // The elements of an array are of one kind.
  if (!names) return { name: column, title: column, kind: arrayOf(column) };
  const name = column.replace(names, written!).replace(/\bgs[em]$/, (frame) => frame.toUpperCase());
  return { name, title: CHANNELS.includes(kind!) ? `${kind} ${name}` : name, kind: kind ?? name };
}
