// The scoreboard's units, each in one spelling.
const ORDER = ["MeV", "s", "cm", "sr"];
const IN_MEV: Record<string, number> = { ev: 1e-6, kev: 1e-3, mev: 1, gev: 1e3 };

/**
 * The powers of a unit's factors, however it is written: `cm^-2*s^-1`, `1/(cm2 s)`. Undefined if it
 * has others.
 */
function powersOf(units: string): Map<string, number> | undefined {
  const plain = units.normalize("NFKC").replaceAll("−", "-").replace(/pfu/i, "cm^-2*s^-1*sr^-1")
    .replace(/^(?:1|#|(?:protons?|particles?)\b)/i, "");
  const powers = new Map<string, number>();
  let [sign, inBrackets] = [1, false];
  for (
    const [token, name, power = "1"] of plain.matchAll(/([a-z]+)(?:(?:\^|\*\*)?([+-]?\d+))?|\S/gi)
  ) {
    if (token === "/") sign = -1;
    else if (token === "(" || token === ")") inBrackets = token === "(";
    else if (!"*.·".includes(token)) {
      const known = ORDER.find((one) => one.toLowerCase() === name?.toLowerCase());
      if (!known) return undefined;
      powers.set(known, (powers.get(known) ?? 0) + sign * Number(power));
    }
    if (!inBrackets && (name || token === ")")) sign = 1;
  }
  return powers;
}

/**
 * Integral flux is `pfu`, and any other product of MeV, s, cm and sr is spelt as CCMC's schema
 * spells it.
 */
export function unitsOf(value: unknown): string | null {
  const units = typeof value === "string" ? value.trim() : "";
  const powers = powersOf(units);
  if (!powers?.size) return units || null;
  const spelt = ORDER.filter((name) => powers.get(name)).map((name) =>
    `${name}^${powers.get(name)}`.replace(/\^1$/, "")
  );
  return spelt.join("*") === "s^-1*cm^-2*sr^-1" ? "pfu" : spelt.join("*");
}

/**
 * A channel's bound in MeV. Where its units are no energy, as when SEPSTER puts the flux's there,
 * it is in MeV.
 */
export function inMev(bound: number | null, units: unknown): number | null {
  const name = String(units).trim().toLowerCase();
  const factor = Object.hasOwn(IN_MEV, name) ? IN_MEV[name] : 1;
  return bound === null || factor === 1 ? bound : Number((bound * factor).toPrecision(15));
}
